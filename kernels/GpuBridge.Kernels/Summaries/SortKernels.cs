using ILGPU;

namespace GpuBridge.Kernels;

/// <summary>Some series of draws, each laid out as [draw][chain].</summary>
internal record struct SeriesShape(int Count, int Chains, int Draws)
{
    public readonly int Length => Chains * Draws;

    /// <summary>The draws in a half-chain. A chain of odd length has a middle draw that neither half takes.</summary>
    public readonly int Half => Draws >> 1;
}

/// <summary>Where the draws of a chunk lie: strides for the series, the tile of chains, the chain within it, and the draw.</summary>
internal record struct ChunkShape(int FirstDraw, int Draws, int Series, int Tile, int Chain, int Draw);

/// <summary>Collects series of draws, and sorts each by merging. No thread waits for another, so these need no barrier.</summary>
internal static class SortKernels
{
    /// <summary>The values that one thread sorts at first, and then merges in each pass.</summary>
    public const int Run = 32;

    /// <summary>A thread a value.</summary>
    public static void Collect(ArrayView<float> chunk, ArrayView<float> values, SeriesShape shape, ChunkShape from)
    {
        int i = Grid.GlobalIndex.X,
            chain = i % shape.Chains,
            draw = i / shape.Chains % from.Draws,
            series = i / shape.Chains / from.Draws;
        if (series < shape.Count)
        {
            values[series * shape.Length + (from.FirstDraw + draw) * shape.Chains + chain] = chunk[
                series * from.Series + chain / DrawLayout.Tile * from.Tile + chain % DrawLayout.Tile * from.Chain + draw * from.Draw
            ];
        }
    }

    /// <summary>Sorts runs by insertion. A <paramref name="length"/> short of the series' own leaves out the middle draw.</summary>
    public static void Begin(ArrayView<float> values, ArrayView<float> sorted, SeriesShape shape, int length)
    {
        int start = Place(shape, length, out int first, out int end),
            middle = shape.Half * shape.Chains;
        for (int i = first; i < end; i++)
        {
            float value = values[start + i + (i < middle ? 0 : shape.Length - length)];
            int at = start + i;
            for (; at > start + first && sorted[at - 1] > value; at--)
            {
                sorted[at] = sorted[at - 1];
            }

            sorted[at] = value;
        }
    }

    /// <summary>Merges neighbouring sorted stretches of this width. A thread finds by bisection where its run of the result begins.</summary>
    public static void Merge(ArrayView<float> from, ArrayView<float> to, SeriesShape shape, int length, int width)
    {
        int start = Place(shape, length, out int first, out int end);
        int left = first / width / 2 * 2 * width,
            right = left + IntrinsicMath.Min(width, length - left),
            last = right + IntrinsicMath.Min(width, length - right),
            before = first - left;
        int low = IntrinsicMath.Max(0, before - (last - right)),
            high = first < end ? IntrinsicMath.Min(before, right - left) : 0;
        while (low < high)
        {
            int taken = (low + high) >> 1;
            bool more = from[start + left + taken] <= from[start + right + before - taken - 1];
            low = more ? taken + 1 : low;
            high = more ? high : taken;
        }

        for (int i = first, a = left + low, b = right + before - low; i < end; i++)
        {
            float x = from[start + IntrinsicMath.Min(a, right - 1)],
                y = from[start + IntrinsicMath.Min(b, last - 1)];
            bool takeLeft = b >= last | (a < right & x <= y);
            to[start + i] = takeLeft ? x : y;
            a += takeLeft ? 1 : 0;
            b += takeLeft ? 0 : 1;
        }
    }

    /// <summary>Where this thread's series starts, and its run within that, which is empty if there is no such series.</summary>
    [MethodImpl(Inline)]
    private static int Place(SeriesShape shape, int length, out int first, out int end)
    {
        int runs = (length + Run - 1) / Run,
            series = Grid.GlobalIndex.X / runs;
        first = Grid.GlobalIndex.X % runs * Run;
        end = series < shape.Count ? IntrinsicMath.Min(first + Run, length) : first;
        return series * shape.Length;
    }
}
