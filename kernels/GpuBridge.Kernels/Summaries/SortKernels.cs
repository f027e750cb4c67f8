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

/// <summary>
/// Collects series of draws, and sorts each by merging. A work group makes one tile of the result in shared memory, so that neighbouring
/// threads read and write neighbouring values.
/// </summary>
internal static class SortKernels
{
    /// <summary>The values that a thread merges at a time. An odd number keeps the threads on different banks of shared memory.</summary>
    private const int Run = 7;

    public const int Tile = Run * DeviceShape.LargestGroup;

    /// <summary>A thread a value.</summary>
    public static void Collect(int firstThread, ArrayView<float> chunk, ArrayView<float> values, SeriesShape shape, ChunkShape from)
    {
        int i = firstThread + Grid.GlobalIndex.X,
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

    /// <summary>Sorts each tile. A <paramref name="length"/> short of the series' own leaves out the middle draw.</summary>
    public static void Begin(int firstGroup, ArrayView<float> values, ArrayView<float> sorted, SeriesShape shape, int length)
    {
        var near = SharedMemory.Allocate<float>(2 * Tile);
        int start = Place(firstGroup, shape, length, out int first, out int count),
            middle = shape.Half * shape.Chains,
            from = 0;
        for (int i = Group.IdxX; i < count; i += Group.DimX)
        {
            near[i] = values[start + first + i + (first + i < middle ? 0 : shape.Length - length)];
        }

        Group.Barrier();
        for (int run = Run * Group.IdxX; run < count; run += Run * Group.DimX)
        {
            Insert(near, run, IntrinsicMath.Min(run + Run, count));
        }

        Group.Barrier();
        for (int width = Run; width < Tile; width *= 2, from = Tile - from)
        {
            for (int run = Run * Group.IdxX; run < count; run += Run * Group.DimX)
            {
                Stretches.Around(run, width, count).Merge(near.SubView(from), near.SubView(Tile - from), run);
            }

            Group.Barrier();
        }

        Store(near.SubView(from), sorted.SubView(start + first), count);
    }

    /// <summary>Merges neighbouring sorted stretches of this width.</summary>
    public static void Merge(int firstGroup, ArrayView<float> from, ArrayView<float> to, SeriesShape shape, int length, int width)
    {
        var near = SharedMemory.Allocate<float>(2 * Tile);
        var ends = SharedMemory.Allocate<int>(2);
        int start = Place(firstGroup, shape, length, out int first, out int count);
        var pair = Stretches.Around(first, width, length);
        for (int end = Group.IdxX; end < 2; end += Group.DimX)
        {
            ends[end] = pair.Split(from.SubView(start), first + end * count);
        }

        // Values that are not numbers may leave the two ends in any order.
        Group.Barrier();
        int taken = IntrinsicMath.Clamp(ends[1] - ends[0], 0, count),
            left = ends[0],
            right = pair.Right + first - left - taken;
        for (int i = Group.IdxX; i < count; i += Group.DimX)
        {
            near[i] = from[start + (i < taken ? left : right) + i];
        }

        Group.Barrier();
        for (int run = Run * Group.IdxX; run < count; run += Run * Group.DimX)
        {
            new Stretches(0, taken, count).Merge(near, near.SubView(Tile), run);
        }

        Group.Barrier();
        Store(near.SubView(Tile), to.SubView(start + first), count);
    }

    [MethodImpl(Inline)]
    public static int Tiles(int length) => (length + Tile - 1) / Tile;

    /// <summary>Where this group's series starts, and its tile within that.</summary>
    [MethodImpl(Inline)]
    private static int Place(int firstGroup, SeriesShape shape, int length, out int first, out int count)
    {
        int group = firstGroup + Grid.IdxX;
        first = group % Tiles(length) * Tile;
        count = IntrinsicMath.Min(Tile, length - first);
        return group / Tiles(length) * shape.Length;
    }

    [MethodImpl(Inline)]
    private static void Insert(ArrayView<float> values, int first, int end)
    {
        for (int i = first + 1; i < end; i++)
        {
            for (int at = i; at > first && values[at - 1] > values[at]; at--)
            {
                float earlier = values[at - 1],
                    later = values[at];
                (values[at - 1], values[at]) = (IntrinsicMath.Min(earlier, later), IntrinsicMath.Max(earlier, later));
            }
        }
    }

    [MethodImpl(Inline)]
    private static void Store(ArrayView<float> near, ArrayView<float> to, int count)
    {
        for (int i = Group.IdxX; i < count; i += Group.DimX)
        {
            to[i] = near[i];
        }
    }

    /// <summary>Two sorted stretches side by side, whose merger takes their place.</summary>
    private readonly struct Stretches(int left, int right, int end)
    {
        public int Right => right;

        /// <summary>The two of some width that hold a place.</summary>
        [MethodImpl(Inline)]
        public static Stretches Around(int place, int width, int length)
        {
            int left = place / width / 2 * 2 * width,
                right = left + IntrinsicMath.Min(width, length - left);
            return new(left, right, right + IntrinsicMath.Min(width, length - right));
        }

        /// <summary>By bisection, how far the merger has come in the left stretch at one of its own places.</summary>
        [MethodImpl(Inline)]
        public int Split(ArrayView<float> values, int place)
        {
            int low = IntrinsicMath.Max(left, place - (end - right)),
                high = IntrinsicMath.Min(place, right);
            while (low < high)
            {
                int at = low + ((high - low) >> 1);
                bool more = values[at] <= values[right + (place - at) - 1];
                low = more ? at + 1 : low;
                high = more ? high : at;
            }

            return low;
        }

        /// <summary>Makes the run of the merger that begins at a place.</summary>
        [MethodImpl(Inline)]
        public void Merge(ArrayView<float> from, ArrayView<float> to, int place)
        {
            for (int i = place, a = Split(from, place), b = right + place - a; i < IntrinsicMath.Min(place + Run, end); i++)
            {
                float x = from[IntrinsicMath.Min(a, end - 1)],
                    y = from[IntrinsicMath.Min(b, end - 1)];
                bool takeLeft = b >= end | (a < right & x <= y);
                to[i] = takeLeft ? x : y;
                a += takeLeft ? 1 : 0;
                b += takeLeft ? 0 : 1;
            }
        }
    }
}
