using GpuBridge.Core;

namespace GpuBridge.Results;

/// <summary>Histograms and density estimates for the reports.</summary>
internal static class Curves
{
    private const int Points = 120;

    /// <summary>The count in each of some equal bins; values outside are left out.</summary>
    public static double[] Histogram(IEnumerable<double> values, double low, double high, int bins)
    {
        var counts = new double[bins];
        foreach (double value in values.Where(value => value >= low && value <= high))
        {
            counts[high > low ? Math.Min(bins - 1, (int)((value - low) / (high - low) * bins)) : bins / 2]++;
        }

        return counts;
    }

    /// <summary>A binned kernel estimate over the central 99.6% of the values, with Silverman's bandwidth.</summary>
    public static (double X, double Y)[] Density(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Where(double.IsFinite).Order()];
        if (sorted.Length < 2 || sorted[0] == sorted[^1])
        {
            return sorted.Length == 0 ? [] : [(sorted[0], 0), (sorted[0], 1)];
        }

        double sd = Math.Sqrt(Blas.Variance(sorted)),
            spread = (Order.Quantile(sorted, 0.75) - Order.Quantile(sorted, 0.25)) / 1.34;
        double bandwidth = 0.9 * Math.Min(sd, spread > 0 ? spread : sd) * Math.Pow(sorted.Length, -0.2);
        double low = Order.Quantile(sorted, 0.002) - 2 * bandwidth,
            high = Order.Quantile(sorted, 0.998) + 2 * bandwidth,
            step = (high - low) / Points;
        double[] counts = Histogram(sorted, low, high, Points),
            kernel = Blas.Generate(Points, k => Math.Exp(-0.5 * Math.Pow(k * step / bandwidth, 2)));
        double total = (2 * kernel.Sum() - 1) * step * sorted.Length;
        return
        [
            .. counts.Select(
                (_, i) => (low + (i + 0.5) * step, Blas.Dot(counts, Blas.Generate(Points, k => kernel[Math.Abs(i - k)])) / total)
            ),
        ];
    }
}
