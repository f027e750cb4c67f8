using MathNet.Numerics;

namespace GpuBridge.Tests;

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

    /// <summary>The run converged, and its first parameters have these means.</summary>
    public static void Matches(RunResult result, double[] means, double[]? errors = null)
    {
        Assert.True(result.Converged, string.Join(" ", result.Warnings));
        Assert.True(means.Length <= result.Parameters.Count);
        double distance = Distance(result.Parameters, means, errors);
        Assert.True(
            distance < Tolerance,
            $"{distance:0.0} standard errors: {string.Join(", ", result.Parameters.Zip(means, (p, mean) => $"{p.Name} {p.Mean:G6} for {mean:G6}"))}"
        );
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

    /// <summary>Posterior means of some figures, by the midpoint rule on a product grid.</summary>
    public static double[] Quadrature(
        (double X, double Width)[][] axes,
        Func<double[], double> logDensity,
        Func<double[], double[]>? figures = null
    )
    {
        var (point, at) = (new double[axes.Length], new int[axes.Length]);
        var mean = new WeightedMean();
        for (int carry = 0; carry < axes.Length;)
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

        return mean.Means;
    }

    /// <summary>Posterior means and their standard errors, by weighting draws from the prior, in twenty batches.</summary>
    public static (double[] Means, double[] Errors) Importance(int draws, Func<Random, (double LogLikelihood, double[] Figures)> draw)
    {
        var random = new Random(5);
        double[][] batches =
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

                    return mean.Means;
                }),
        ];
        double[][] byFigure = Dense.Transpose(batches, batches[0].Length);
        return (
            Array.ConvertAll(byFigure, values => values.Average()),
            Array.ConvertAll(byFigure, values => Math.Sqrt(Blas.Variance(values) / 20))
        );
    }

    private sealed class WeightedMean
    {
        private double top = double.NegativeInfinity,
            total;
        private double[]? sums;

        public double[] Means => Array.ConvertAll(sums!, sum => sum / total);

        public void Add(double log, Func<double[]> figures)
        {
            if (log > top - 40)
            {
                double[] values = figures();
                double shrink = Math.Exp(Math.Min(top - log, 0)),
                    weight = Math.Exp(Math.Min(log - top, 0));
                Blas.Scale(sums ??= new double[values.Length], shrink);
                Blas.Add(weight, values, sums);
                (total, top) = (total * shrink + weight, Math.Max(top, log));
            }
        }
    }
}
