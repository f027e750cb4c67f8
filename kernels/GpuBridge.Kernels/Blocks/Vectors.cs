namespace GpuBridge.Kernels;

/// <summary>Loops over a range of slots, shared among the team. None of them syncs.</summary>
internal static class Vectors<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Copy(TBlock block, Slot from, Slot to, int count)
    {
        for (int j = block.Rank; j < count; j += block.Size)
        {
            block[to + j] = block[from + j];
        }
    }

    [MethodImpl(Inline)]
    public static void Clear(TBlock block, Slot first, int count)
    {
        for (int j = block.Rank; j < count; j += block.Size)
        {
            block[first + j] = 0.0;
        }
    }

    /// <summary>Copies the slots of those chains for which a &lt; b.</summary>
    [MethodImpl(Inline)]
    public static void CopyIfLess(TBlock block, T a, T b, Slot from, Slot to, int count)
    {
        for (int j = block.Rank; j < count; j += block.Size)
        {
            block[to + j] = T.IfLess(a, b, block[from + j], block[to + j]);
        }
    }

    /// <summary>This member's share of the squared length.</summary>
    [MethodImpl(Inline)]
    public static T SquaredLength(TBlock block, Slot first, int count)
    {
        T sum = 0.0;
        for (int j = block.Rank; j < count; j += block.Size)
        {
            sum = T.MultiplyAdd(block[first + j], block[first + j], sum);
        }

        return sum;
    }
}
