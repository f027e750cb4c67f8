using GpuBridge.Core;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Regression;

/// <summary>
/// Notices data that are far sparser than their prior. The posterior cannot show that, since it has shrunk the evidence away. So this takes the
/// ridge regression of the same variances, and asks whether the prior could have given its largest coefficient.
/// </summary>
internal static class Sparsity
{
    /// <summary>How often data that do come from the prior may get the warning.</summary>
    private const double FalseAlarms = 1e-3;

    /// <summary>Fewer columns than the first cannot be sparse. The largest ridge coefficient is nearly always among the second number.</summary>
    private const int FewestColumns = 20,
        Tried = 3;

    /// <summary>The median of the size of a standard normal number.</summary>
    private const double MedianSize = 0.6745;

    /// <summary>A warning or null, given the value or the posterior median of any parameter.</summary>
    public static string? Warning(Approximation approximation, Func<Parameter, double> value)
    {
        var (model, basis, _, laplace, _) = approximation;
        if (model.Bridges is not [{ Adaptive: null, Correlation: null, Count: >= FewestColumns } block] || !(value(block.Shape) > 0))
        {
            return null;
        }

        // A sampled σ² scales the curvature, which is as if the prior's variance were scaled the other way.
        double tau2 = value(block.Scale),
            variance = model.Outcome.Noise is { } noise ? tau2 * noise.Value / value(noise) : tau2;
        double[] variances = [.. Enumerable.Repeat(variance, block.Count), .. laplace.Variances[block.Count..]];
        var solve = laplace.Curvature.Solver(variances);
        double[] step = solve(
                Blas.Generate(
                    basis.Count,
                    j => laplace.Gradient[j] + laplace.Mode[j] * (j < block.Count ? 1 / variance : laplace.Precisions[j])
                )
            ),
            sizes = Blas.Generate(block.Count, j => Math.Abs(laplace.Mode[j] - step[j]));
        foreach (int column in Enumerable.Range(0, block.Count).OrderByDescending(j => sizes[j]).Take(Tried))
        {
            // The share of the coefficient's variance that the data see. Where most estimates are too large, it is τ that is wrong.
            double seen = 1 - solve(Blas.Generate(basis.Count, j => j == column ? 1 : 0))[column] / variance,
                score = sizes[column] / Math.Max(Math.Sqrt(tau2 * seen), Order.Quantile(Order.Sorted(sizes), 0.5) / MedianSize);
            if (seen > 1e-9 && block.Count * Tail(value(block.Shape), Math.Min(seen, 1), score) < FalseAlarms)
            {
                return $"The data are far sparser than this prior: '{basis.Order[column].Name}' has a larger effect than it expects of any column. It shrinks such effects too much, and the rest too little. Use --prior adaptive.";
            }
        }

        return null;
    }

    /// <summary>P(|√seen · u + √(1 − seen) · e| &gt; score), for u from the prior of variance one and a standard normal e.</summary>
    private static double Tail(double q, double seen, double score)
    {
        const double Step = 0.02;
        double lambda = ExponentialPower.WithVariance(q, 1).Lambda;
        double Beyond(double u) => u < 0 ? 1 - Beyond(-u) : SpecialFunctions.GammaUpperRegularized(1 / q, lambda * Math.Pow(u, q)) / 2;
        return double.IsFinite(score)
            ? Enumerable
                .Range(-400, 1000)
                .Select(k => k * Step)
                .Sum(e => 2 * Step * Normal.PDF(0, 1, e) * Beyond((score - Math.Sqrt(1 - seen) * e) / Math.Sqrt(seen)))
            : 1;
    }
}
