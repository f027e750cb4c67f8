namespace GpuBridge.Kernels;

/// <summary>
/// The vector that every move of a sweep reads and changes, whose length is a multiple of four. A member always takes the same entries, so
/// none of this syncs. A device keeps as many of them near as fit.
/// </summary>
internal static class Residuals<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Brings the first entries near. Their slots are stale from then on.</summary>
    [MethodImpl(Inline)]
    public static void Fetch(TBlock block, Slot slots, int count)
    {
        for (int i = 4 * block.Rank; IsNear(i, count); i += 4 * block.Size)
        {
            Store(block, (Near)i, Load(block, slots + i));
        }
    }

    /// <summary>This member's share of the product with some constants.</summary>
    [MethodImpl(Inline)]
    public static T Dot(TBlock block, Constant constants, Slot slots, int count)
    {
        Four<T> sums = new(0.0, 0.0, 0.0, 0.0);
        int i = 4 * block.Rank;
        for (; IsNear(i, count); i += 4 * block.Size)
        {
            sums = Plus(block, constants + i, Load(block, (Near)i), sums);
        }

        for (; i < count; i += 4 * block.Size)
        {
            sums = Plus(block, constants + i, Load(block, slots + i), sums);
        }

        return (sums.A + sums.B) + (sums.C + sums.D);
    }

    /// <summary>Adds a multiple of the constants.</summary>
    [MethodImpl(Inline)]
    public static void Add(TBlock block, T factor, Constant constants, Slot slots, int count)
    {
        Four<T> factors = new(factor, factor, factor, factor);
        int i = 4 * block.Rank;
        for (; IsNear(i, count); i += 4 * block.Size)
        {
            Store(block, (Near)i, Plus(block, constants + i, factors, Load(block, (Near)i)));
        }

        for (; i < count; i += 4 * block.Size)
        {
            var sums = Plus(block, constants + i, factors, Load(block, slots + i));
            (block[slots + i, 0], block[slots + i, 1], block[slots + i, 2], block[slots + i, 3]) = (sums.A, sums.B, sums.C, sums.D);
        }
    }

    [MethodImpl(Inline)]
    private static bool IsNear(int i, int count) => TBlock.Unrolls && i < ILGPU.IntrinsicMath.Min(count, (int)Near.End);

    [MethodImpl(Inline)]
    private static Four<T> Load(TBlock block, Slot at) => new(block[at, 0], block[at, 1], block[at, 2], block[at, 3]);

    [MethodImpl(Inline)]
    private static Four<T> Load(TBlock block, Near at) => new(block[at, 0], block[at, 1], block[at, 2], block[at, 3]);

    [MethodImpl(Inline)]
    private static void Store(TBlock block, Near at, Four<T> x) =>
        (block[at, 0], block[at, 1], block[at, 2], block[at, 3]) = (x.A, x.B, x.C, x.D);

    [MethodImpl(Inline)]
    private static Four<T> Plus(TBlock block, Constant at, Four<T> x, Four<T> sums)
    {
        block.Constants(at, 0, out T a, out T b, out T c, out T d);
        return new(
            T.MultiplyAdd(a, x.A, sums.A),
            T.MultiplyAdd(b, x.B, sums.B),
            T.MultiplyAdd(c, x.C, sums.C),
            T.MultiplyAdd(d, x.D, sums.D)
        );
    }
}
