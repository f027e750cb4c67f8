using GpuBridge.Core;

namespace GpuBridge.Results;

/// <summary>
/// Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao and Gabry), for draws that are taken as independent.
/// </summary>
internal static class Psis
{
    /// <summary>One row's leave-one-out figures, from its log likelihood under each draw. The array is sorted in place.</summary>
    public static LooPoint Point(int row, double[] logLikelihood)
    {
        // The importance ratio is 1 / likelihood, so the largest ratios come first.
        Array.Sort(logLikelihood);
        int draws = logLikelihood.Length,
            tail = (int)Math.Ceiling(Math.Min(0.2 * draws, 3 * Math.Sqrt(draws)));
        double[] logWeights = Array.ConvertAll(logLikelihood, value => logLikelihood[0] - value);
        double cutoff = Math.Exp(logWeights[tail]),
            k = 0;
        if (logWeights[tail - 1] < 0)
        {
            (k, double scale) = FitPareto(Blas.Generate(tail, i => Math.Exp(logWeights[tail - 1 - i]) - cutoff));
            for (int i = 0; i < tail && double.IsFinite(k); i++)
            {
                logWeights[i] = Math.Min(0, Math.Log(cutoff + scale * (Math.Pow((i + 0.5) / tail, -k) - 1) / k));
            }
        }

        double elpd = LogSum(Blas.Generate(draws, s => logWeights[s] + logLikelihood[s])) - LogSum(logWeights);
        return new(row, elpd, LogMean(logLikelihood) - elpd, k);
    }

    /// <summary>
    /// Zhang and Stephens's (2009) estimate for ascending exceedances, with the shape drawn towards ½ by ten pseudo-observations.
    /// </summary>
    private static (double Shape, double Scale) FitPareto(double[] x)
    {
        int count = x.Length,
            points = 30 + (int)Math.Sqrt(count);
        double Shape(double theta) => x.Average(value => Math.Log(1 - theta * value));
        double[] thetas = Blas.Generate(
            points,
            j => 1 / x[^1] + (1 - Math.Sqrt(points / (j + 0.5))) / (3 * x[(int)(count / 4.0 + 0.5) - 1])
        );
        double[] profile = Array.ConvertAll(
            thetas,
            theta => Shape(theta) is var shape ? count * (Math.Log(-theta / shape) - shape - 1) : 0
        );
        double total = LogSum(profile),
            best = Blas.Dot(thetas, Array.ConvertAll(profile, value => Math.Exp(value - total))),
            k = Shape(best);
        return (double.IsNaN(k) ? double.PositiveInfinity : (count * k + 5) / (count + 10), -k / best);
    }

    /// <summary>The logarithm of the mean of some numbers, from their logarithms.</summary>
    public static double LogMean(double[] logs) =>
        logs.Max() is var largest && double.IsInfinity(largest) ? largest : LogSum(logs) - Math.Log(logs.Length);

    private static double LogSum(double[] logs)
    {
        double largest = logs.Max();
        return largest + Math.Log(logs.Sum(log => Math.Exp(log - largest)));
    }
}
