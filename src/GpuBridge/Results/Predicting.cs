using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;

namespace GpuBridge.Results;

/// <summary>Sums up what a fit's draws say of new rows. Survival needs its hazards.</summary>
internal sealed class Predicting(FitResult fit, RegressionData data, Predictive predictive, Hazards? hazards)
{
    private readonly FamilyModel? family = fit.FamilyModel;

    /// <summary>Whether the draws are the fit's own, so that its summary has their means.</summary>
    public required bool IsWhole { get; init; }

    /// <summary>The times of the survival curves, where the family itself gives those.</summary>
    public double[] Times { get; init; } = [];

    private bool IsDiscrete => family is { Support: not Support.Real };

    /// <summary>The warning for a file's rows that the data lack, if there are any.</summary>
    public static string[] Gaps(RegressionData data, int tableRows) =>
        data.Rows < tableRows ? [Invariant($"{tableRows - data.Rows} of {tableRows} rows have missing predictors, and no prediction.")] : [];

    /// <summary>A prediction for every row of the file, which is empty for those that the data lack. Intervals need their level.</summary>
    public Predictions Predict(double? level, int tableRows, List<string> warnings)
    {
        FitOptions.CheckLevel(level);
        warnings.AddRange(fit.Doubts);
        warnings.AddRange(Gaps(data, tableRows));
        var unknown = new Prediction(0, double.NaN, double.NaN, double.NaN, double.NaN, double.NaN)
        {
            Survival = [.. (hazards?.Times ?? Times).Select(time => new SurvivalPoint(time, double.NaN, double.NaN, double.NaN))],
            Classes =
            [
                .. ((family as ClassFamily)?.Classes ?? []).Select(label => new ClassProbability(
                    label,
                    double.NaN,
                    double.NaN,
                    double.NaN
                )),
            ],
        };
        Prediction[] predictions = [.. Enumerable.Range(1, tableRows).Select(row => unknown with { Row = row })];

        // With the identity link, the mean follows from all the draws.
        double[]? middles = IsWhole && family is not { MeanIsEta: false } ? fit.MeanPredictor(data) : null;
        double? tail = (1 - level) / 2;
        Workers.For(
            data.Rows,
            fit.Threads,
            i =>
            {
                ref var own = ref predictions[data.Positions[i] - 1];
                own =
                    family is ClassFamily classes ? own with { Classes = OfClasses(i, classes, tail) }
                    : tail is null ? own with { Mean = middles?[i] ?? Blas.Mean(Expected(i, predictive.Row(i))) }
                    : WithIntervals(i, middles?[i], tail.Value);
            }
        );
        if (family is TextFamily && predictions.Count(own => double.IsNaN(own.Mean)) - (tableRows - data.Rows) is > 0 and var outside)
        {
            warnings.Add(
                Invariant($"In {outside} rows some draws of the linear predictor lie where the mean is no number, so they have none.")
            );
        }

        return new(predictions, level ?? double.NaN, warnings);
    }

    public static double[] Expected(FamilyModel? family, Hazards? hazards, RegressionData data, int i, RowDraws row) =>
        hazards?.Relative(row.Eta) ?? family?.Means(data.Outcomes, i, row) ?? [.. row.Eta];

    private double[] Expected(int i, RowDraws row) => Expected(family, hazards, data, i, row);

    private static SurvivalPoint Survival(TextFamily times, double time, RowDraws row, double tail)
    {
        double[] draws = Order.Sorted(times.Survival(time, row));
        return new(time, Blas.Mean(draws), Order.Quantile(draws, tail), Order.Quantile(draws, 1 - tail));
    }

    private Prediction WithIntervals(int i, double? middle, double tail)
    {
        // Every row gets the same noise, so its prediction does not depend on its place in the file.
        var row = predictive.Row(i);
        double[] eta = row.Eta,
            expected = Expected(i, row),
            simulated = family is { CanSimulate: true } ? predictive.Simulate(i, eta, 0) : [double.NaN];
        double mean = middle ?? Blas.Mean(expected);
        Array.Sort(expected);
        Array.Sort(simulated);
        double New(double probability) =>
            IsDiscrete ? simulated[(int)Math.Ceiling(probability * simulated.Length) - 1] : Order.Quantile(simulated, probability);
        return new(data.Positions[i], mean, Order.Quantile(expected, tail), Order.Quantile(expected, 1 - tail), New(tail), New(1 - tail))
        {
            Survival = hazards?.Curve(data, i, eta, tail) ?? [.. Times.Select(time => Survival((TextFamily)family!, time, row, tail))],
        };
    }

    private ClassProbability[] OfClasses(int i, ClassFamily classes, double? tail)
    {
        ClassProbability Of(string label, double[] draws)
        {
            double mean = Blas.Mean(draws);
            return tail is { } own && Order.Sorted(draws) is var sorted
                ? new(label, mean, Order.Quantile(sorted, own), Order.Quantile(sorted, 1 - own))
                : new(label, mean, double.NaN, double.NaN);
        }

        return [.. classes.Classes.Zip(predictive.Probabilities(i, classes), Of)];
    }
}
