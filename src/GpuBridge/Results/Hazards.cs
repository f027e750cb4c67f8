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

    public Hazards(FamilyModel family, RegressionData fitted, ModelDraws draws, double[] times, ulong seed)
    {
        InputException.Require(
            times.All(time => time >= 0 && double.IsFinite(time)) && times.Distinct().Count() == times.Length,
            $"--times must be different numbers, from zero up."
        );
        (Times, centres) = ([.. times.Order()], new double[draws.Count]);
        cumulative = [.. Enumerable.Range(0, (int)(fitted.Strata?.Max() ?? 0) + 1).Select(_ => Dense.Zeros(times.Length, draws.Count))];
        int[] firstTimes = Array.ConvertAll(fitted.Times!, own => Times.Count(time => time < own));
        var loss = LossOf(family, fitted);
        Workers.For(
            draws.Count,
            Environment.ProcessorCount,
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
                        cumulative[(int)(fitted.Strata?[i] ?? 0)][k][s] += step;
                    }
                }
            }
        );
    }

    public double[] Times { get; }

    public static CoxLoss LossOf(FamilyModel family, RegressionData data) => (CoxLoss)family.Loss(family.Pointwise(0), data.Outcomes);

    /// <summary>The times by which these shares of the events had happened.</summary>
    public static double[] Quantiles(RegressionData data, params double[] shares)
    {
        double[] sorted = [.. data.Times!.Where((_, i) => data.Response[i] > 0).Order()];
        return [.. shares.Select(share => sorted[(int)(share * (sorted.Length - 1))]).Distinct()];
    }

    /// <summary>A row's hazard over that of the mean row, for each draw.</summary>
    public double[] Relative(double[] eta) => Blas.Generate(eta.Length, s => Math.Exp(eta[s] - centres[s]));

    public SurvivalPoint[] Curve(int stratum, double[] eta, double tail)
    {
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
}
