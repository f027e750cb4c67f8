namespace GpuBridge.Kernels;

/// <summary>A running total along a vector, in which a link between each two neighbours says how much is passed on.</summary>
internal interface IRunning<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>The total of nothing.</summary>
    static abstract T Empty { get; }

    /// <summary>The link that passes on all.</summary>
    static abstract T Whole { get; }

    /// <summary>The link between places i − 1 and i, from the slots or the constants that begin at a handle.</summary>
    static abstract T Link(TBlock block, int links, int i);

    static abstract T Join(T total, T link, T next);

    /// <summary>The link that does what two do in turn.</summary>
    static abstract T Chain(T first, T second);
}

internal static class Scan<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>
    /// Replaces values by their running totals, forwards or backwards. Each member takes a stretch, and then adds what the earlier ones
    /// pass on, through two carries each. The team is in step afterwards.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Run<TRunning>(TBlock block, Slot values, int links, Slot carries, int count, int backwards)
        where TRunning : struct, IRunning<T, TBlock>
    {
        int share = (count + block.Size - 1) / block.Size,
            begin = ILGPU.IntrinsicMath.Min(block.Rank * share, count),
            length = ILGPU.IntrinsicMath.Min(share, count - begin),
            step = 1 - 2 * backwards,
            first = backwards * (count - 1) + step * begin;
        T total = TRunning.Empty,
            through = TRunning.Whole;
        block.Sync();
        for (int k = 0, i = first; k < length; k++, i += step)
        {
            T link = TRunning.Link(block, links, i + backwards);
            block[values + i] = total = TRunning.Join(total, link, block[values + i]);
            through = TRunning.Chain(through, link);
        }

        (block[carries + 2 * block.Rank], block[carries + 2 * block.Rank + 1]) = (total, through);
        block.Sync();
        total = TRunning.Empty;
        for (int member = 0; member < block.Rank; member++)
        {
            total = TRunning.Join(total, block[carries + 2 * member + 1], block[carries + 2 * member]);
        }

        for (int k = 0, i = first; k < length * ILGPU.IntrinsicMath.Min(block.Rank, 1); k++, i += step)
        {
            total = TRunning.Join(total, TRunning.Link(block, links, i + backwards), TRunning.Empty);
            block[values + i] = TRunning.Join(total, TRunning.Whole, block[values + i]);
        }

        block.Sync();
    }
}
