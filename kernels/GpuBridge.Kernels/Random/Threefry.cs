namespace GpuBridge.Kernels;

internal readonly struct Four<T>(T a, T b, T c, T d)
    where T : struct
{
    public readonly T A = a,
        B = b,
        C = c,
        D = d;
}

/// <summary>Names four random numbers of <see cref="Chain"/>, and of the chains after it in a vector lane.</summary>
internal readonly struct Counter(uint seedLow, uint seedHigh, uint chain, uint iteration, uint purpose, uint index)
{
    public readonly uint SeedLow = seedLow,
        SeedHigh = seedHigh,
        Chain = chain,
        Iteration = iteration,
        Purpose = purpose,
        Index = index;

    /// <summary>The counter of a later chain, at a later index.</summary>
    [MethodImpl(Inline)]
    public Counter Moved(uint chains, int offset) => new(SeedLow, SeedHigh, Chain + chains, Iteration, Purpose, Index + (uint)offset);
}

/// <summary>One 32-bit word for each chain.</summary>
internal interface IWord<T>
    where T : struct, IWord<T>
{
    static abstract T Word(uint value);

    /// <summary>The chains' numbers, counted from <paramref name="first"/>.</summary>
    static abstract T ChainWords(uint first);

    static abstract T AddWords(T a, T b);

    /// <summary>(a rotated left) xor b.</summary>
    static abstract T RotateXor(T a, int bits, T b);
}

/// <summary>
/// Threefry-4x32 with 13 rounds (Salmon, Moraes, Dror and Shaw 2011). The seed is the first half of the key, the rest is zero.
/// </summary>
internal static class Threefry
{
    private const uint Parity = 0x1BD11BDA;

    [MethodImpl(Inline)]
    public static Four<T> Words<T>(Counter counter)
        where T : struct, IWord<T> => Words(counter, T.Word(0));

    /// <summary>With each chain's index raised by its own offset.</summary>
    [MethodImpl(Optimized)]
    public static Four<T> Words<T>(Counter counter, T offset)
        where T : struct, IWord<T>
    {
        uint low = counter.SeedLow,
            high = counter.SeedHigh,
            parity = Parity ^ low ^ high;
        T a = T.ChainWords(counter.Chain + low),
            b = T.Word(counter.Iteration + high),
            c = T.Word(counter.Purpose),
            d = T.AddWords(T.Word(counter.Index), offset);

        Rounds(ref a, ref b, ref c, ref d, 10, 26, 11, 21);
        Rounds(ref a, ref b, ref c, ref d, 13, 27, 23, 5);
        a = T.AddWords(a, T.Word(high));
        d = T.AddWords(d, T.Word(parity + 1));

        Rounds(ref a, ref b, ref c, ref d, 6, 20, 17, 11);
        Rounds(ref a, ref b, ref c, ref d, 25, 10, 18, 20);
        c = T.AddWords(c, T.Word(parity));
        d = T.AddWords(d, T.Word(low + 2));

        Rounds(ref a, ref b, ref c, ref d, 10, 26, 11, 21);
        Rounds(ref a, ref b, ref c, ref d, 13, 27, 23, 5);
        b = T.AddWords(b, T.Word(parity));
        c = T.AddWords(c, T.Word(low));
        d = T.AddWords(d, T.Word(high + 3));

        Mix(ref a, ref b, 6);
        Mix(ref c, ref d, 20);
        return new(a, b, c, d);
    }

    /// <summary>The middle of the cell that a 31-bit whole number names in (0, 1).</summary>
    [MethodImpl(Inline)]
    public static T ToUniform<T>(T whole)
        where T : struct, ILane<T> => T.MultiplyAdd(whole, 1.0 / 2147483648, 1.0 / 4294967296);

    [MethodImpl(Inline)]
    private static void Rounds<T>(ref T a, ref T b, ref T c, ref T d, int first, int second, int third, int fourth)
        where T : struct, IWord<T>
    {
        Mix(ref a, ref b, first);
        Mix(ref c, ref d, second);
        Mix(ref a, ref d, third);
        Mix(ref c, ref b, fourth);
    }

    [MethodImpl(Inline)]
    private static void Mix<T>(ref T x, ref T y, int bits)
        where T : struct, IWord<T>
    {
        x = T.AddWords(x, y);
        y = T.RotateXor(y, bits, x);
    }
}
