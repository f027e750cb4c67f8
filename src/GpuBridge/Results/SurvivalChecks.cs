using GpuBridge.Core;
using GpuBridge.Regression;

namespace GpuBridge.Results;

/// <summary>The figures that set a Cox fit beside some rows of its data.</summary>
internal sealed class SurvivalChecks(FitResult fit, RegressionData data, ModelDraws draws, int[] rows)
{
    public const string Title = "Posterior predictive check: thirds of the rows by risk, and their Kaplan-Meier curves";

    private const int CurvePoints = 40;

    public IEnumerable<(string, Chart)> Figures(Predictive predictive)
    {
        double[] eta = data.LinearPredictor(Array.ConvertAll(draws.Coefficients, own => own.Average())),
            residuals = Hazards.Martingales(fit, data, eta);
        double[] times = [.. Hazards.Quantiles(data, Blas.Generate(CurvePoints + 1, k => (double)k / CurvePoints)).Prepend(0).Distinct()];
        var hazards = new Hazards(fit, data, draws, times);
        var chart = new Chart("time", "survival");
        foreach (
            int[] third in FitChecks.Groups(Array.ConvertAll(rows, i => eta[i]), 3).Select(group => Array.ConvertAll(group, k => rows[k]))
        )
        {
            var curves = Array.ConvertAll(third, i => hazards.Curve(data, i, predictive.LinearPredictor(i), 0.05));
            chart.Line(
                times.Select(
                    (time, k) => (time, third.Zip(curves, (i, curve) => data.Weight(i) * curve[k].Mean).Sum() / third.Sum(data.Weight))
                ),
                Chart.Colour(0, 150),
                3
            );
            chart.Line(KaplanMeier(data, third, Hazards.TimesOf(data), i => data.Response[i]), FitChecks.Seen, 1);
        }

        double centre = eta.Average();
        return
        [
            (Title, chart),
            (
                "Martingale residuals, which should have no trend",
                new Chart("log relative hazard", "events less expected").Dots(
                    rows.Select(i => (eta[i] - centre, residuals[i])),
                    Chart.Colour(6, 130),
                    2
                )
            ),
        ];
    }

    public static IEnumerable<(double, double)> KaplanMeier(RegressionData data, int[] group, double[] times, Func<int, double> ended)
    {
        double alive = 1;
        yield return (0, 1);
        foreach (var tied in group.GroupBy(i => times[i]).OrderBy(tied => tied.Key))
        {
            yield return (tied.Key, alive);
            double atRisk = group.Where(i => Hazards.EntryOf(data, i) < tied.Key && tied.Key <= times[i]).Sum(data.Weight);
            alive *= 1 - tied.Sum(i => data.Weight(i) * ended(i)) / atRisk;
            yield return (tied.Key, alive);
        }
    }
}
