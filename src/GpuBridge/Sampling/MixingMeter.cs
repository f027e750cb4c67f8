using GpuBridge.Diagnostics;

namespace GpuBridge.Sampling;

/// <summary>Estimates the longest autocorrelation time among the quantities from a short stretch of many chains.</summary>
internal sealed class MixingMeter(int quantities, int chains)
{
    /// <summary>A quantity that is away from zero for a small share of the time has a squared mean of about that share of its variance.</summary>
    private const double RareShare = 0.1;

    private bool takesRoots;

    /// <summary>A meter of the draws' signed square roots, if they are wanted too.</summary>
    private MixingMeter? roots;

    /// <summary>On the host, more chains than this add little.</summary>
    private int used = Math.Min(chains, 256);

    // For each quantity and chain: the sum, the sum of squares, the sum of squared jumps, and the last value.
    private double[] cells = [];
    private ChainSums[]? summed;
    private int count;

    /// <summary>
    /// With heavy tails a few large draws make up all the variance, and hide a slow part that R-hat, which ranks them, will see. Their roots
    /// show it, and need no scale.
    /// </summary>
    public static MixingMeter WithRoots(int quantities, int chains) =>
        new(quantities, chains) { roots = new(quantities, chains) { takesRoots = true } };

    /// <summary>A meter of all chains, whose draws a device has summed, and perhaps their roots.</summary>
    public static MixingMeter Of(ChainSums[] sums, ChainSums[]? ofRoots, int chains, int draws) =>
        new(sums.Length, chains)
        {
            used = chains,
            summed = sums,
            count = draws,
            roots = ofRoots is null ? null : Of(ofRoots, null, chains, draws),
        };

    [MethodImpl(Optimized)]
    public void Add(float[] chunk, int draws)
    {
        roots?.Add(chunk, draws);
        cells = count == 0 ? new double[4 * quantities * used] : cells;
        int stride = DrawLayout.Tiles(chains) * DrawLayout.Tile * draws;
        for (int quantity = 0; quantity < quantities; quantity++)
        {
            for (int k = 0; k < used; k++)
            {
                var cell = cells.AsSpan(4 * (quantity * used + k), 4);
                int start = quantity * stride + DrawLayout.Start((int)((long)k * chains / used), draws);
                for (int draw = 0; draw < draws; draw++)
                {
                    float drawn = chunk[start + draw * DrawLayout.Tile];
                    double value = takesRoots ? MathF.CopySign(MathF.Sqrt(Math.Abs(drawn)), drawn) : drawn,
                        jump = count + draw == 0 ? 0 : value - cell[3];
                    cell[0] += value;
                    cell[1] += value * value;
                    cell[2] += jump * jump;
                    cell[3] = value;
                }
            }
        }

        count += draws;
    }

    /// <summary>After <see cref="AutocorrelationTime"/>: each quantity's own, from its first lag alone.</summary>
    public double[] Times { get; } = new double[quantities];

    /// <summary>In draws; one if there are too few to tell. It may pass over quantities that are only rarely away from zero.</summary>
    [MethodImpl(Optimized)]
    public double AutocorrelationTime(bool skipsRare = false)
    {
        double share = 0,
            time = roots?.AutocorrelationTime(skipsRare) ?? 1;
        for (int quantity = 0; quantity < quantities && count >= 8; quantity++)
        {
            var (sum, squares, jumps, means) = Totals(quantity);

            double mean = sum / used / count,
                variance = squares / used / count - mean * mean;
            if (variance > 0 && !(skipsRare && Math.Pow(mean + (summed?[quantity].Origin ?? 0), 2) < RareShare * variance))
            {
                double decay = jumps / used / (count - 1) / (2 * variance);
                Times[quantity] = (2 - decay) / Math.Max(decay, 1e-3);
                time = Math.Max(time, Times[quantity]);
                share = Math.Max(share, (means / used / count / count - mean * mean) / variance);
            }
        }

        // Lag one misses slow components, which the spread of the chains' means shows. The largest of many noisy ratios is too large.
        double inflation = 1 + (1 - share) * Math.Sqrt(4 * Math.Log(quantities + 1.0) / used);
        return used < 8 ? time : Math.Max(time, TimeFromShare(share * used / (used - 1) / inflation));
    }

    /// <summary>Over the chains: the sums of the draws, of their squares, of their squared jumps, and of each chain's sum squared.</summary>
    [MethodImpl(Optimized)]
    private (double Sum, double Squares, double Jumps, double Means) Totals(int quantity)
    {
        if (summed?[quantity] is { } own)
        {
            double squared = own.SquaredMeans.Sum();
            return (
                count * own.Means.Sum(),
                (count - 1) * own.Variances.Sum() + count * squared,
                own.Jumps,
                (double)count * count * squared
            );
        }

        (double Sum, double Squares, double Jumps, double Means) totals = default;
        for (int at = 4 * quantity * used; at < 4 * (quantity + 1) * used; at += 4)
        {
            totals = (
                totals.Sum + cells[at],
                totals.Squares + cells[at + 1],
                totals.Jumps + cells[at + 2],
                totals.Means + cells[at] * cells[at]
            );
        }

        return totals;
    }

    /// <summary>The autocorrelation time of an AR(1) process whose mean over the stretch has this share of the variance.</summary>
    private double TimeFromShare(double share)
    {
        double time = 1;
        while (time < 20 * count && time / count * (1 - time / (2 * count) * (1 - Math.Exp(-2 * count / time))) < share)
        {
            time *= 1.05;
        }

        return time;
    }
}
