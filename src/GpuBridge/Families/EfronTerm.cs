namespace GpuBridge.Families;

/// <summary>One term, share × log(R − fraction × D), of Efron's rule for tied events.</summary>
internal readonly record struct EfronTerm(double Share, double Fraction)
{
    /// <summary>A stretch of terms may be this share of those still to come. Two terms then stand for it within 4e-7 each.</summary>
    private const double LongestStretch = 0.125;

    /// <summary>
    /// The terms of each of a time's events. Where weights count rows, d events in all have the fractions k/d for every k below d, as they
    /// would if written out. Otherwise each row has one term, with the mean weight.
    /// </summary>
    public static EfronTerm[][] Of(double[] weights, bool counts)
    {
        double total = weights.Sum(),
            before = 0;
        return counts
            ? Array.ConvertAll(weights, weight => Between(before, before += weight, total))
            : [.. weights.Select((_, k) => (EfronTerm[])[new(total / weights.Length, (double)k / weights.Length)])];
    }

    /// <summary>For k from the first up to the end. Gauss's rule for equally spaced points makes each stretch two terms.</summary>
    private static EfronTerm[] Between(double first, double end, double total)
    {
        List<EfronTerm> terms = [];
        for (double length; first < end; first += length)
        {
            length = Math.Clamp(Math.Floor(LongestStretch * (total - first)), 1, end - first);
            double middle = first + (length - 1) / 2,
                reach = Math.Sqrt((length * length - 1) / 12);
            terms.AddRange(
                length == 1
                    ? [new(1, first / total)]
                    : [new(length / 2, (middle - reach) / total), new(length / 2, (middle + reach) / total)]
            );
        }

        return [.. terms];
    }
}
