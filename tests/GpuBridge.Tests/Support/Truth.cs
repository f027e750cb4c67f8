using MathNet.Numerics;

namespace GpuBridge.Tests;

/// <summary>True means and standard deviations, with the standard errors of those that are estimates.</summary>
internal sealed record Moments(double[] Means, double[] Sds, double[]? MeanErrors = null, double[]? SdErrors = null);

/// <summary>Answers that the sampler had no part in, and comparisons with them in Monte Carlo standard errors.</summary>
internal static class Truth
{
    public const double Tolerance = 4.5;

    /// <summary>λ for a prior of variance τ².</summary>
    public static double Rate(double q, double tau2) =>
        Math.Pow(SpecialFunctions.Gamma(3 / q) / (tau2 * SpecialFunctions.Gamma(1 / q)), q / 2);

    public static double LogPrior(double z, double q, double rate) =>
        Math.Log(q * Math.Pow(rate, 1 / q) / (2 * SpecialFunctions.Gamma(1 / q))) - rate * Math.Pow(Math.Abs(z), q);

    public static double[] Numbers(this JsonElement json, string name) =>
        [.. json.GetProperty(name).EnumerateArray().Select(value => value.GetDouble())];

    /// <summary>The largest distance of a mean from its true value, in combined standard errors.</summary>
    public static double Distance(IEnumerable<ParameterSummary> parameters, double[] means, double[]? errors = null) =>
        parameters
            .Zip(means)
            .Select((pair, j) => Math.Abs(pair.First.Mean - pair.Second) / double.Hypot(pair.First.McseMean, errors?[j] ?? 0))
            .Max();

    /// <summary>The run converged, and its first parameters have these means and standard deviations.</summary>
    public static void Matches(RunResult result, Moments truth)
    {
        Assert.True(result.Converged, string.Join(" ", result.Warnings));
        Assert.True(truth.Means.Length <= result.Parameters.Count);
        foreach (var (j, p) in result.Parameters.Take(truth.Means.Length).Index())
        {
            // Chains are independent, so the spread of their own mean squares gives the standard error.
            double[] squares = Array.ConvertAll(result.GetDraws(p.Name), chain => chain.Average(x => (x - p.Mean) * (x - p.Mean)));
            double sdError = Math.Sqrt(Blas.Variance(squares) / squares.Length) / (2 * p.Sd);
            double mean = (p.Mean - truth.Means[j]) / double.Hypot(p.McseMean, truth.MeanErrors?[j] ?? 0),
                sd = (p.Sd - truth.Sds[j]) / double.Hypot(sdError, truth.SdErrors?[j] ?? 0);
            Assert.True(
                Math.Abs(mean) < Tolerance,
                $"{p.Name}: the mean is {p.Mean:G6} for {truth.Means[j]:G6}, {mean:0.0} standard errors off"
            );
            Assert.True(Math.Abs(sd) < Tolerance, $"{p.Name}: the sd is {p.Sd:G6} for {truth.Sds[j]:G6}, {sd:0.0} standard errors off");
        }
    }

    /// <summary>Midpoints and widths of equal cells.</summary>
    public static (double X, double Width)[] Even(double low, double high, int cells) =>
        [.. Enumerable.Range(0, cells).Select(i => (low + (i + 0.5) * (high - low) / cells, (high - low) / cells))];

    /// <summary>Cells from −limit to limit that crowd at zero, as z = limit · t^power does, which smooths a cusp there.</summary>
    public static (double X, double Width)[] Crowded(double limit, int cells, double power) =>
        Array.ConvertAll(
            Even(-1, 1, cells),
            t => (Math.Sign(t.X) * limit * Math.Pow(Math.Abs(t.X), power), limit * power * Math.Pow(Math.Abs(t.X), power - 1) * t.Width)
        );

    /// <summary>Posterior moments of some figures, by the midpoint rule on a product grid.</summary>
    public static Moments Quadrature(
        (double X, double Width)[][] axes,
        Func<double[], double> logDensity,
        Func<double[], double[]>? figures = null
    )
    {
        var (point, at) = (new double[axes.Length], new int[axes.Length]);
        var mean = new WeightedMean();
        int carry = 0;
        while (carry < axes.Length)
        {
            double width = 1;
            for (int k = 0; k < axes.Length; k++)
            {
                (point[k], width) = (axes[k][at[k]].X, width * axes[k][at[k]].Width);
            }

            double log = logDensity(point) + Math.Log(width);
            mean.Add(log, () => figures?.Invoke(point) ?? point);
            for (carry = 0; carry < axes.Length && ++at[carry] == axes[carry].Length; carry++)
            {
                at[carry] = 0;
            }
        }

        return mean.Moments;
    }

    /// <summary>Posterior moments and their standard errors, by weighting draws from the prior, in twenty batches.</summary>
    public static Moments Importance(int draws, Func<Random, (double LogLikelihood, double[] Figures)> draw)
    {
        var random = new Random(5);
        Moments[] batches =
        [
            .. Enumerable
                .Range(0, 20)
                .Select(_ =>
                {
                    var mean = new WeightedMean();
                    for (int i = 0; i < draws / 20; i++)
                    {
                        var (log, figures) = draw(random);
                        mean.Add(log, () => figures);
                    }

                    return mean.Moments;
                }),
        ];
        double[] Over(Func<Moments, double[]> part, Func<double[], double> summary) =>
            Array.ConvertAll(Dense.Transpose([.. batches.Select(part)], batches[0].Means.Length), values => summary(values));
        static double Error(double[] values) => Math.Sqrt(Blas.Variance(values) / values.Length);
        return new(
            Over(m => m.Means, Enumerable.Average),
            Over(m => m.Sds, Enumerable.Average),
            Over(m => m.Means, Error),
            Over(m => m.Sds, Error)
        );
    }

    private sealed class WeightedMean
    {
        private double top = double.NegativeInfinity,
            total;
        private double[] sums = [],
            squares = [];

        public Moments Moments =>
            new(
                [.. sums.Select(sum => sum / total)],
                [.. sums.Zip(squares, (sum, square) => Math.Sqrt(square / total - Math.Pow(sum / total, 2)))]
            );

        public void Add(double log, Func<double[]> figures)
        {
            if (log > top - 40)
            {
                double[] values = figures();
                double shrink = Math.Exp(Math.Min(top - log, 0)),
                    weight = Math.Exp(Math.Min(log - top, 0));
                if (sums.Length == 0)
                {
                    (sums, squares) = (new double[values.Length], new double[values.Length]);
                }

                for (int k = 0; k < values.Length; k++)
                {
                    sums[k] = sums[k] * shrink + weight * values[k];
                    squares[k] = squares[k] * shrink + weight * values[k] * values[k];
                }

                (total, top) = (total * shrink + weight, Math.Max(top, log));
            }
        }
    }
}
