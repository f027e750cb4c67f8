using GpuBridge.Core;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Diagnostics;

/// <summary>
/// Sorts draws by radix, and replaces them by the normal scores of their ranks. An item is a sortable key above an index.
/// </summary>
internal sealed class RankNormalizer(int capacity)
{
    private static float[] cachedScores = [];

    private ulong[] items = Memory.Uninitialized<ulong>(capacity),
        spare = Memory.Uninitialized<ulong>(capacity);

    // Four digits of 8 bits for few items, where going through the counts would be most of the work; else three of 11.
    private readonly int bits = capacity < 8192 ? 8 : 11;
    private readonly int[] counts = new int[capacity < 8192 ? 4 << 8 : 3 << 11];
    private int count;

    /// <summary>
    /// Φ⁻¹((rank − 3/8) / (count + 1/4)) for every rank. The last table is kept, because a study asks for the same one again and again.
    /// </summary>
    [MethodImpl(Optimized)]
    public static float[] Scores(int count)
    {
        float[] scores = cachedScores;
        if (scores.Length != count)
        {
            scores = new float[count];

            // Away from the ends the scores are so nearly linear that most can be interpolated, to 1e-6.
            for (int rank = 0, step = 1; rank < count / 2; rank += step)
            {
                step = Math.Clamp(rank / 256, 1, count / 2 - rank);
                double from = Score(rank),
                    slope = step == 1 ? 0 : (Score(rank + step) - from) / step;
                for (int k = 0; k < step; k++)
                {
                    scores[count - 1 - rank - k] = -(scores[rank + k] = (float)(from + k * slope));
                }
            }

            cachedScores = count <= 1 << 20 ? scores : [];
        }

        return scores;

        double Score(int rank) => Normal.InvCDF(0, 1, (rank + 0.625) / (count + 0.25));
    }

    [MethodImpl(Optimized)]
    public void Sort(ReadOnlySpan<float> values)
    {
        count = values.Length;
        var source = items.AsSpan(0, count);
        for (int i = 0; i < source.Length; i++)
        {
            int raw = BitConverter.SingleToInt32Bits(values[i] + 0f);
            source[i] = (ulong)(uint)(raw ^ ((raw >> 31) | int.MinValue)) << 32 | (uint)i;
        }

        int[] histogram = counts;
        Array.Clear(histogram);
        int width = bits,
            size = 1 << width,
            mask = size - 1;
        foreach (ulong item in source)
        {
            histogram[(int)(item >> 32) & mask]++;
            histogram[size + ((int)(item >> (32 + width)) & mask)]++;
            histogram[2 * size + ((int)(item >> (32 + 2 * width)) & mask)]++;
            if (width == 8)
            {
                histogram[3 * size + (int)(item >> 56)]++;
            }
        }

        for (int pass = 0; pass * width < 32; pass++)
        {
            Scatter(histogram.AsSpan(pass * size, size), 32 + width * pass);
        }
    }

    public double Quantile(double probability)
    {
        double position = probability * (count - 1),
            low = Value(items[(int)position]);
        return low + position % 1 * (Value(items[Math.Min((int)position + 1, count - 1)]) - low);
    }

    /// <summary>Writes each sorted item's score at its index. Ties share the score of their mean rank.</summary>
    [MethodImpl(Optimized)]
    public void WriteScores(float[] scores, Span<float> target)
    {
        var sorted = items.AsSpan(0, count);

        // Rejected proposals make ties at random places, so the ends of each run of them are found without a branch.
        var starts = System.Runtime.InteropServices.MemoryMarshal.Cast<ulong, int>(spare.AsSpan());
        for (int i = 0, first = 0; i < sorted.Length; i++)
        {
            starts[i] = first += (i - first) & -Differ(sorted[i], sorted[i - (i > 0 ? 1 : 0)]);
        }

        for (int i = sorted.Length - 1, last = i; i >= 0; i--)
        {
            last += (i - last) & -Differ(sorted[i], sorted[i + (i + 1 < sorted.Length ? 1 : 0)]);
            target[(int)sorted[i]] = 0.5f * (scores[(starts[i] + last) >> 1] + scores[(starts[i] + last + 1) >> 1]);
        }
    }

    /// <summary>Re-sorts by the distance from a centre, merging the two sides from the outside in.</summary>
    [MethodImpl(Optimized)]
    public void Fold(double centre)
    {
        ulong[] from = items,
            to = spare;
        for (int i = 0; i < count; i++)
        {
            from[i] = (ulong)BitConverter.SingleToUInt32Bits((float)Math.Abs(Value(from[i]) - centre)) << 32 | (uint)from[i];
        }

        for (int low = 0, high = count - 1, at = count - 1; at >= 0; at--)
        {
            // Without a branch: which side is next is a coin toss.
            ulong left = from[low],
                right = from[high];
            int takeLeft = left > right ? 1 : 0;
            to[at] = right ^ ((left ^ right) & (ulong)-(long)takeLeft);
            low += takeLeft;
            high -= 1 - takeLeft;
        }

        (items, spare) = (to, from);
    }

    [MethodImpl(Inline)]
    private static int Differ(ulong a, ulong b) => (a ^ b) >> 32 != 0 ? 1 : 0;

    [MethodImpl(Inline)]
    private static float Value(ulong item)
    {
        int key = (int)(item >> 32);
        return BitConverter.Int32BitsToSingle(key ^ ((~key >> 31) | int.MinValue));
    }

    [MethodImpl(Optimized)]
    private void Scatter(Span<int> starts, int shift)
    {
        for (int digit = 0, total = 0; digit < starts.Length; digit++)
        {
            (starts[digit], total) = (total, total + starts[digit]);
        }

        ulong[] target = spare;
        foreach (ulong item in items.AsSpan(0, count))
        {
            target[starts[(int)(item >> shift) & (starts.Length - 1)]++] = item;
        }

        (items, spare) = (target, items);
    }
}
