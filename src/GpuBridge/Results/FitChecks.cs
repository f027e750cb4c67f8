using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;
using OxyPlot;

namespace GpuBridge.Results;

/// <summary>The part of a report that sets a fit beside its data.</summary>
internal sealed class FitChecks
{
    private const int MostRows = 2000,
        Replicates = 200,
        Drawn = 30,
        Bins = 10,
        CurvePoints = 40;

    private readonly RegressionData data;
    private readonly ModelDraws draws;
    private readonly Predictive predictive;
    private readonly int[] rows;

    private FitChecks(FitResult fit, RegressionData data)
    {
        (this.data, draws) = (data, ModelDraws.Of(fit, data, ModelDraws.Affordable(data, Drawn, Replicates)));
        predictive = new(fit, data, draws);
        int[] weighted = [.. Enumerable.Range(0, data.Rows).Where(i => data.Weight(i) > 0)];
        new SeededRandom(0, HostStream.Prediction).Shuffle(weighted);
        rows = [.. weighted.Take(MostRows)];
    }

    private static OxyColor Model => Chart.Colour(0, 70);

    public static OxyColor Seen => Chart.Colour(6);

    public static void Add(Page page, FitResult fit, RegressionData? data)
    {
        if (data is null || fit.FamilyModel is not { } family)
        {
            return;
        }

        var checks = new FitChecks(fit, data);
        page.Heading("Does the model fit?");
        page.Text(
            "The data, in black, should look like what the model makes of the same rows, in blue. The model has seen them, so it fits them better than it would fit new rows."
                + (checks.rows.Length < data.Rows ? Invariant($" These are {checks.rows.Length} of the {data.Rows} rows.") : "")
        );
        page.Figures(
            Hazards.Apply(fit) ? new SurvivalChecks(fit, data, checks.draws, checks.rows).Figures(checks.predictive)
            : family is TextFamily { IsCensored: true, Text.HasEvent: true } times
                ? checks.OfTimes(times, family.Observed(fit.Model.Encoder, data.Outcomes).Flags!.Value.Values)
            : family is ClassFamily classes ? checks.OfClasses(classes)
            : checks.OfResponses(family)
        );
    }

    private IEnumerable<(string, Chart)> OfClasses(ClassFamily family)
    {
        double[][] fitted = Array.ConvertAll(rows, i => Array.ConvertAll(predictive.Probabilities(i, family), own => own.Average())),
            replicates = Dense.Transpose(Array.ConvertAll(rows, predictive.Replicate), draws.Count);
        static double[] Are(IEnumerable<double> classes, int k) => [.. classes.Select(own => own == k ? 1.0 : 0)];
        return family.Classes.Select(
            (label, k) =>
                (
                    $"Calibration: the share of '{label}' in tenths of the rows, and the model's 90% range",
                    Calibration(
                        Array.ConvertAll(fitted, own => own[k]),
                        Are(rows.Select(i => data.Response[i]), k),
                        Array.ConvertAll(replicates, own => Are(own, k))
                    )
                )
        );
    }

    private IEnumerable<(string, Chart)> OfTimes(TextFamily family, bool[] events)
    {
        var (chart, each) = (new Chart("time", "survival"), Array.ConvertAll(rows, predictive.Row));
        double last = rows.Max(i => data.Response[i]);
        foreach (int[] third in Groups(Array.ConvertAll(each, own => own.Eta.Average()), 3))
        {
            int[] some = Array.ConvertAll(RunReport.Spread(third.Length, Math.Min(third.Length, Replicates)), k => third[k]);
            double Alive(double time) =>
                some.Sum(k => data.Weight(rows[k]) * family.Survival(time, each[k]).Average()) / some.Sum(k => data.Weight(rows[k]));
            chart.Line(
                Blas.Generate(CurvePoints + 1, k => k * last / CurvePoints).Select(time => (time, Alive(time))),
                Chart.Colour(0, 150),
                3
            );
            chart.Line(
                SurvivalChecks.KaplanMeier(data, Array.ConvertAll(third, k => rows[k]), data.Response, i => events[i] ? 1 : 0),
                Seen,
                1
            );
        }

        return [(SurvivalChecks.Title, chart)];
    }

    private IEnumerable<(string, Chart)> OfResponses(FamilyModel family)
    {
        double[] seen = Array.ConvertAll(rows, i => data.Response[i]),
            fitted = Array.ConvertAll(rows, i => family.Means(data.Outcomes, i, predictive.Row(i)).Average());
        if (!family.CanSimulate)
        {
            string axis = family.MeanIsEta ? "linear predictor" : "fitted mean";
            return [($"The response against the {axis}", new Chart(axis, "response").Dots(fitted.Zip(seen), Seen))];
        }

        double[][] byRow = Array.ConvertAll(rows, predictive.Replicate),
            replicates = Dense.Transpose(byRow, draws.Count);
        var calibration = (
            "Calibration: the mean response in tenths of the rows, and the model's 90% range",
            Calibration(fitted, seen, replicates)
        );
        if (family.Support == Support.Binary && data.Trials is null)
        {
            return [calibration];
        }

        // A count's place among its replicates is spread over its ties, which makes it uniform under the model.
        var random = new SeededRandom(1, HostStream.Prediction);
        double Residual(int k) =>
            MathNet.Numerics.Distributions.Normal.InvCDF(
                0,
                1,
                (byRow[k].Count(y => y < seen[k]) + 0.5 + random.NextDouble() * byRow[k].Count(y => y == seen[k])) / (draws.Count + 1)
            );
        var residuals = new Chart("fitted mean", "quantile residual")
            .Line([(fitted.Min(), 0), (fitted.Max(), 0)], Chart.Colour(0), 1)
            .Dots(fitted.Select((mean, k) => (mean, Residual(k))), Chart.Colour(6, 130), 2);
        return
        [
            ("Posterior predictive check: the share of rows up to each response", Distributions(seen, replicates)),
            ("Residuals, which should be a standard normal band", residuals),
            calibration,
        ];
    }

    private static Chart Distributions(double[] seen, double[][] replicates)
    {
        static IEnumerable<(double, double)> Steps(double[] values)
        {
            double[] sorted = Order.Sorted(values);
            return RunReport.Spread(sorted.Length, 3 * CurvePoints).Select(k => (sorted[k], (k + 1.0) / sorted.Length));
        }

        var chart = replicates
            .Take(Drawn)
            .Aggregate(new Chart("response", "share"), (sofar, replicate) => sofar.Line(Steps(replicate), Model, 1));
        double margin = (seen.Max() - seen.Min()) / 4;
        (chart.X.AbsoluteMinimum, chart.X.AbsoluteMaximum) = (seen.Min() - margin - 1e-9, seen.Max() + margin + 1e-9);
        return chart.Line(Steps(seen), Seen, 2);
    }

    private Chart Calibration(double[] fitted, double[] seen, double[][] replicates)
    {
        int[][] bins = Groups(fitted, Bins);
        double Mean(int[] bin, double[] values) => bin.Sum(k => data.Weight(rows[k]) * values[k]) / bin.Sum(k => data.Weight(rows[k]));
        (double, double, double) Range(int[] bin)
        {
            double[] means = Order.Sorted(Array.ConvertAll(replicates, replicate => Mean(bin, replicate)));
            return (Mean(bin, fitted), Order.Quantile(means, 0.05), Order.Quantile(means, 0.95));
        }

        return new Chart("fitted mean", "mean response")
            .Band(bins.Select(Range), Model)
            .Dots(bins.Select(bin => (Mean(bin, fitted), Mean(bin, seen))), Seen, 3.5);
    }

    /// <summary>The places of some values, in groups of equal size from the smallest to the largest.</summary>
    public static int[][] Groups(double[] values, int count) =>
        [
            .. Enumerable
                .Range(0, values.Length)
                .OrderBy(k => values[k])
                .Index()
                .GroupBy(each => each.Index * count / values.Length, each => each.Item)
                .Select(group => group.ToArray()),
        ];
}
