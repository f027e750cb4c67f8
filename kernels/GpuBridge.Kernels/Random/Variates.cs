namespace GpuBridge.Kernels;

/// <summary>Random numbers of a block's chains at one moment.</summary>
internal static class Variates<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static Four<T> Uniforms(TBlock block, Moment moment, Purpose purpose, int index) =>
        T.Uniforms(At(block, moment, purpose, index));

    /// <summary>Fills four slots with uniform numbers.</summary>
    [MethodImpl(Optimized)]
    public static void FillUniform(TBlock block, Moment moment, Purpose purpose, int index, Slot first)
    {
        var uniforms = T.Uniforms(At(block, moment, purpose, index));
        (block[first, 0], block[first, 1], block[first, 2], block[first, 3]) = (uniforms.A, uniforms.B, uniforms.C, uniforms.D);
    }

    /// <summary>The same, with each chain's index raised by its own offset.</summary>
    [MethodImpl(Optimized)]
    public static void FillUniform(TBlock block, Moment moment, Purpose purpose, int index, T offset, Slot first)
    {
        var uniforms = T.Uniforms(At(block, moment, purpose, index), offset);
        (block[first, 0], block[first, 1], block[first, 2], block[first, 3]) = (uniforms.A, uniforms.B, uniforms.C, uniforms.D);
    }

    /// <summary>Fills <paramref name="count"/> slots, rounded up to four, with standard normal numbers, which follow so many skipped.</summary>
    [MethodImpl(Optimized)]
    public static void FillNormal(TBlock block, Moment moment, Purpose purpose, Slot first, int count, int skipped = 0)
    {
        // Two passes: each is a long chain of dependent operations, and short loop bodies overlap better.
        for (int j = 4 * block.Rank; j < count; j += 4 * block.Size)
        {
            FillUniform(block, moment, purpose, (skipped + j) >> 2, first + j);
        }

        for (int j = 4 * block.Rank; j < count; j += 4 * block.Size)
        {
            BoxMuller(block, first + j);
            BoxMuller(block, first + j + 2);
        }
    }

    /// <summary>Two standard normal numbers from two uniform ones: Box–Muller, with the angle 2φ, φ uniform in (−π/2, π/2).</summary>
    [MethodImpl(Inline)]
    public static T Normals(T first, T second, out T other)
    {
        T radius = Radius(first),
            turn = second - 0.5;
        T sine = T.SinPi(turn),
            cosine = T.SinPi(0.5 - T.Abs(turn));
        T twice = radius * (sine + sine);
        other = radius - twice * sine;
        return twice * cosine;
    }

    /// <summary>One standard normal number from two uniform ones.</summary>
    [MethodImpl(Inline)]
    public static T Normal(T first, T second) => Radius(first) * T.SinPi(second - 0.5);

    [MethodImpl(Inline)]
    private static void BoxMuller(TBlock block, Slot slot)
    {
        block[slot] = Normals(block[slot], block[slot + 1], out T other);
        block[slot + 1] = other;
    }

    [MethodImpl(Inline)]
    private static Counter At(TBlock block, Moment moment, Purpose purpose, int index) => At(block, moment, purpose, index, block.Chain);

    [MethodImpl(Inline)]
    public static Counter At(TBlock block, Moment moment, Purpose purpose, int index, int chain) =>
        new(
            (uint)block.Header().SeedLow,
            (uint)block.Header().SeedHigh,
            (uint)chain,
            (uint)moment.Iteration,
            (uint)((moment.Repeat << 8) + (int)purpose),
            (uint)index
        );

    [MethodImpl(Inline)]
    private static T Radius(T uniform) => T.Sqrt(T.Abs(T.Log2(uniform) * (2 * Ln2)));
}
