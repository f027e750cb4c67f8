using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;

namespace GpuBridge.Results;

/// <summary>
/// A Cox fit's cumulative baseline hazards at some times. Given the coefficients, each of Breslow's steps is multiplied by an exponential
/// variable, which is their posterior under a vague gamma process, so that intervals hold the baseline's own uncertainty.
/// </summary>
internal sealed class Hazards
{
    /// <summary>As [stratum][time][draw], for a row whose linear predictor is the centre.</summary>
    private readonly double[][][] cumulative;
    private readonly double[] centres;

    public Hazards(FitResult fit, RegressionData fitted, ModelDraws draws, double[] times)
    {
        var seed = (ulong)fit.Settings["seed"]!;
        (Times, centres) = (Checked(times), new double[draws.Count]);
        cumulative = [.. Enumerable.Range(0, Stratum(fitted, fitted.Rows - 1) + 1).Select(_ => Dense.Zeros(times.Length, draws.Count))];
        int[] firstTimes = Array.ConvertAll(TimesOf(fitted), own => Times.Count(time => time < own));
        var loss = (CoxLoss)fitted.Loss(fit.FamilyModel!);
        Workers.For(
            draws.Count,
            fit.Threads,
            s =>
            {
                var random = new SeededRandom(seed, HostStream.Prediction, s);
                double[] eta = draws.LinearPredictor(fitted, s);
                centres[s] = fitted.Weighted(eta).Sum() / fitted.TotalWeight;
                foreach (var (i, logStep) in loss.LogSteps(eta).Index().Where(each => double.IsFinite(each.Item)))
                {
                    double weight = fitted.Weight(i),
                        step = Math.Exp(logStep + centres[s]) * MathNet.Numerics.Distributions.Gamma.Sample(random, weight, weight);
                    for (int k = firstTimes[i]; k < times.Length; k++)
                    {
                        cumulative[Stratum(fitted, i)][k][s] += step;
                    }
                }
            }
        );
    }

    public double[] Times { get; }

    /// <summary>The times of a curve, in order.</summary>
    public static double[] Checked(double[] times) =>
        times.All(time => time >= 0 && double.IsFinite(time)) && times.Distinct().Count() == times.Length
            ? [.. times.Order()]
            : throw new InputException("--times must be different numbers, from zero up.");

    public static bool Apply(FitResult fit) => fit.FamilyModel?.Support == Support.Events;

    /// <summary>The same draws for any rows: as many as can go through the fit's own. Null for a fit of another family.</summary>
    public static Func<RegressionData, ModelDraws>? Draws(FitResult fit) =>
        Apply(fit) && ModelDraws.Affordable(fit.RequireData(), 256, Predictive.MostDraws) is var most
            ? data => ModelDraws.Of(fit, data, most)
            : null;

    /// <summary>For a prediction at these times, by default the events' quartiles. Null for a fit of another family.</summary>
    public static Hazards? Of(FitResult fit, double[]? times, List<string> warnings, Func<RegressionData, ModelDraws>? draws)
    {
        if (!Apply(fit))
        {
            return null;
        }

        var fitted = fit.RequireData();
        var hazards = new Hazards(fit, fitted, draws!(fitted), times ?? Quantiles(fitted, 0.25, 0.5, 0.75));
        if (hazards.Times.LastOrDefault() > TimesOf(fitted).Max())
        {
            warnings.Add(Invariant($"The data end at time {TimesOf(fitted).Max()}. Past it they say nothing, and the curves stay level."));
        }

        return hazards;
    }

    public static double[] TimesOf(RegressionData data) => data.Columns[CoxFamily.Times];

    public static double EntryOf(RegressionData data, int row) =>
        data.Columns.GetValueOrDefault(CoxFamily.Entries)?[row] ?? double.NegativeInfinity;

    /// <summary>The times by which these shares of the events had happened.</summary>
    public static double[] Quantiles(RegressionData data, params double[] shares)
    {
        double[] sorted = [.. TimesOf(data).Where((_, i) => data.Response[i] > 0).Order()];
        return [.. shares.Select(share => sorted[(int)(share * (sorted.Length - 1))]).Distinct()];
    }

    /// <summary>A row's hazard over that of the mean row, for each draw.</summary>
    public double[] Relative(double[] eta) => Array.ConvertAll(Centred(eta), Math.Exp);

    public double[] Centred(double[] eta) => Blas.Generate(eta.Length, s => eta[s] - centres[s]);

    /// <summary>Each row's event less the hazard that it had gathered by its time.</summary>
    public static double[] Martingales(FitResult fit, RegressionData data, double[] eta) =>
        [.. data.Loss(fit.FamilyModel!).Slopes(eta).Select((slope, i) => -slope / data.Weight(i))];

    public SurvivalPoint[] Curve(RegressionData data, int row, double[] eta, double tail)
    {
        int stratum = Stratum(data, row);
        double[] relative = Relative(eta);
        return
        [
            .. Times.Select(
                (time, k) =>
                {
                    double[] alive = Order.Sorted(Blas.Generate(eta.Length, s => Math.Exp(-cumulative[stratum][k][s] * relative[s])));
                    return new SurvivalPoint(time, Blas.Mean(alive), Order.Quantile(alive, tail), Order.Quantile(alive, 1 - tail));
                }
            ),
        ];
    }

    private static int Stratum(RegressionData data, int row) => (int)(data.Columns.GetValueOrDefault(CoxFamily.Strata)?[row] ?? 0);

    /// <summary>Harrell's C of a fit on some rows with their outcomes. Their weights play no part.</summary>
    public static double Concordance(FitResult fit, Table table)
    {
        InputException.Require(Apply(fit), $"--concordance applies to the cox family only.");
        var encoder = fit.Model.Encoder with { Weights = null };
        var rows = Releases.Door.NewRows(table, encoder);
        return Concordance(fit, encoder.Encode(rows, encoder.CompleteRows(rows, withResponse: true), fit.FamilyModel, []));
    }

    public static double Concordance(FitResult fit, RegressionData data) =>
        Results.Concordance.Of(
            TimesOf(data),
            data.Response,
            fit.MeanPredictor(data),
            row => Stratum(data, row),
            row => EntryOf(data, row),
            data.Weights
        );
}
