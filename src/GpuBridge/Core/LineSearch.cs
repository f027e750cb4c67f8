namespace GpuBridge.Core;

/// <summary>The least value of a function of one number that may have kinks, plateaus and walls, at which Math.NET's searches throw.</summary>
internal static class LineSearch
{
    /// <summary>A function that is this large or more is outside its domain.</summary>
    public const double Wall = 1e100;

    /// <summary>Steps out in doubling strides, and then makes so many golden sections. The result is never worse than the start.</summary>
    public static double Minimum(Func<double, double> function, double start, double step, int sections)
    {
        var (best, least, reach) = (start, function(start), step);
        double Tried(double x)
        {
            double value = function(x);
            (best, least) = value < least ? (x, value) : (best, least);
            return value;
        }

        foreach (double sign in (double[])[1, -1])
        {
            for (double stride = step; stride < 1e12 * step && (Tried(start + sign * stride) <= least || least >= Wall); stride *= 2)
            {
                reach = Math.Max(Math.Abs(best - start), step);
            }
        }

        // The strides on either side of the best were no better.
        for (var (low, high, k) = (best - reach, best + reach, 0); k < sections; k++)
        {
            double middle = best,
                x = middle + 0.381966 * (high - middle > middle - low ? high - middle : low - middle);
            Tried(x);
            double end = best == middle ? x : middle;
            (low, high) = end < best ? (end, high) : (low, end);
        }

        return best;
    }
}
