using GpuBridge.Core;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Diagnostics;

/// <summary>
/// Sorts draws by radix, and replaces them by the normal scores of their ranks. An item is a sortable key above an index.
/// </summary>
internal sealed unsafe class RankNormalizer(int capacity)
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
        var source = items.AsSpan(0, values.Length);
        Array.Clear(counts);
        int width = bits,
            size = 1 << width;
        uint mask = (uint)size - 1;
        fixed (int* first = counts)
        {
            int* second = first + size,
                third = second + size;
            for (int i = 0; i < source.Length; i++)
            {
                int raw = BitConverter.SingleToInt32Bits(values[i] + 0f);
                uint key = (uint)(raw ^ ((raw >> 31) | int.MinValue));
                source[i] = (ulong)key << 32 | (uint)i;
                first[key & mask]++;
                second[(key >> width) & mask]++;
                third[(key >> (2 * width)) & mask]++;
                if (width == 8)
                {
                    third[size + (key >> 24)]++;
                }
            }
        }

        for (int pass = 0; pass * width < 32; pass++)
        {
            Scatter(counts.AsSpan(pass * size, size), 32 + width * pass);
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
        ArgumentOutOfRangeException.ThrowIfLessThan(Math.Min(scores.Length, target.Length), count);
        fixed (
            float* to = target,
                score = scores
        )
        fixed (ulong* room = spare)
        {
            // Rejected proposals make ties at random places, so the ranks that repeat the one before are listed without a branch.
            int* repeats = (int*)room,
                end = repeats;
            uint last = ~Key(sorted[0]);
            for (int i = 0; i < sorted.Length; i++)
            {
                ulong item = sorted[i];
                to[(uint)item] = score[i];
                *end = i;
                end += Key(item) == last ? 1 : 0;
                last = Key(item);
            }

            for (*end = -1; repeats < end; repeats++)
            {
                int first = *repeats - 1;
                while (repeats[1] == *repeats + 1)
                {
                    repeats++;
                }

                float shared = 0.5f * (score[(first + *repeats) >> 1] + score[(first + *repeats + 1) >> 1]);
                foreach (ulong item in sorted[first..(*repeats + 1)])
                {
                    to[(uint)item] = shared;
                }
            }
        }
    }

    /// <summary>
    /// Re-sorts by the distance from a centre. Each step of a merge waits for the one before, so one merge goes outwards from the centre
    /// while another comes in from the ends. Among equals, those from below the centre go first.
    /// </summary>
    [MethodImpl(Optimized)]
    public void Fold(double centre)
    {
        int below = 0;
        foreach (ref ulong item in items.AsSpan(0, count))
        {
            double distance = Value(item) - centre;
            below += distance < 0 ? 1 : 0;
            item = (ulong)BitConverter.SingleToUInt32Bits((float)Math.Abs(distance)) << 32 | (uint)item;
        }

        fixed (
            ulong* from = items,
                to = spare
        )
        {
            nint low = 0,
                high = count - 1,
                left = below - 1,
                right = below;
            ulong* near = to,
                far = to + high;
            for (ulong* end = to + Math.Min(below, count - below); near < end; near++, far--)
            {
                nint takeLeft = Key(from[left]) <= Key(from[right]) ? 1 : 0,
                    takeLow = Key(from[low]) > Key(from[high]) ? 1 : 0;
                *near = from[right + ((left - right) & -takeLeft)];
                *far = from[high + ((low - high) & -takeLow)];
                (left, right) = (left - takeLeft, right + 1 - takeLeft);
                (low, high) = (low + takeLow, high - 1 + takeLow);
            }

            // What is left where the centre is not the median.
            for (; near <= far; near++)
            {
                *near = left >= low && (right > high || Key(from[left]) <= Key(from[right])) ? from[left--] : from[right++];
            }
        }

        (items, spare) = (spare, items);
    }

    [MethodImpl(Inline)]
    private static uint Key(ulong item) => (uint)(item >> 32);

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

        uint mask = (uint)starts.Length - 1;
        fixed (ulong* target = spare)
        fixed (int* next = starts)
        {
            foreach (ulong item in items.AsSpan(0, count))
            {
                target[(uint)next[(uint)(item >> shift) & mask]++] = item;
            }
        }

        (items, spare) = (spare, items);
    }
}
