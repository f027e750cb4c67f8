namespace GpuBridge.Kernels;

/// <summary>2^x, log₂ x and sin πx in single precision: minimax polynomials, each good to 1e-7 before rounding.</summary>
internal static class SinglePrecision
{
    public const int FractionBits = 23;
    public const int RootHalfBits = 0x3F3504F3;

    [MethodImpl(Inline)]
    public static T Exp2<T>(T x)
        where T : struct, ILane<T>, IKernelLane<T>
    {
        x = T.Min(T.Max(x, -125.0), 127.0);
        T whole = T.Floor(x + 0.5);
        T f = x - whole;
        T sum = T.MultiplyAdd(f, 0.001326472707, 0.009671512649);
        sum = T.MultiplyAdd(f, sum, 0.05550733744);
        sum = T.MultiplyAdd(f, sum, 0.2402224209);
        sum = T.MultiplyAdd(f, sum, 0.6931469776);
        return T.Scale(T.MultiplyAdd(f, sum, 1.0), whole);
    }

    [MethodImpl(Inline)]
    public static T Log2<T>(T x)
        where T : struct, ILane<T>, IKernelLane<T>
    {
        T f = T.Split(x, out T exponent) - 1.0;
        T sum = T.MultiplyAdd(f, -0.1457444421, 0.2368903668);
        sum = T.MultiplyAdd(f, sum, -0.2500690469);
        sum = T.MultiplyAdd(f, sum, 0.2867074571);
        sum = T.MultiplyAdd(f, sum, -0.3600872156);
        sum = T.MultiplyAdd(f, sum, 0.4809394448);
        sum = T.MultiplyAdd(f, sum, -0.7213571489);
        sum = T.MultiplyAdd(f, sum, 1.442694772);
        return T.MultiplyAdd(f, sum, exponent);
    }

    [MethodImpl(Inline)]
    public static T SinPi<T>(T x)
        where T : struct, ILane<T>, IKernelLane<T>
    {
        T square = x * x;
        T sum = T.MultiplyAdd(square, 0.07765940832, -0.5982921595);
        sum = T.MultiplyAdd(square, sum, 2.55007766);
        sum = T.MultiplyAdd(square, sum, -5.16771009);
        return x * T.MultiplyAdd(square, sum, 3.14159264);
    }
}

/// <summary>The same three functions in double precision, from their Taylor series.</summary>
internal static class DoublePrecision
{
    public const int FractionBits = 52;
    public const long RootHalfBits = 0x3FE6A09E667F3BCD;

    [MethodImpl(Inline)]
    public static T Exp2<T>(T x)
        where T : struct, ILane<T>, IKernelLane<T>
    {
        x = T.Min(T.Max(x, -1021.0), 1023.0);
        T whole = T.Floor(x + 0.5);
        T f = (x - whole) * Ln2;
        T sum = T.MultiplyAdd(f, 1.0 / 479001600, 1.0 / 39916800);
        sum = T.MultiplyAdd(f, T.MultiplyAdd(f, sum, 1.0 / 3628800), 1.0 / 362880);
        sum = T.MultiplyAdd(f, T.MultiplyAdd(f, sum, 1.0 / 40320), 1.0 / 5040);
        sum = T.MultiplyAdd(f, T.MultiplyAdd(f, sum, 1.0 / 720), 1.0 / 120);
        sum = T.MultiplyAdd(f, T.MultiplyAdd(f, sum, 1.0 / 24), 1.0 / 6);
        sum = T.MultiplyAdd(f, T.MultiplyAdd(f, sum, 0.5), 1.0);
        return T.Scale(T.MultiplyAdd(f, sum, 1.0), whole);
    }

    /// <summary>log m = 2 artanh((m − 1) / (m + 1)).</summary>
    [MethodImpl(Inline)]
    public static T Log2<T>(T x)
        where T : struct, ILane<T>, IKernelLane<T>
    {
        T mantissa = T.Split(x, out T exponent);
        T f = (mantissa - 1.0) / (mantissa + 1.0);
        T square = f * f;
        T sum = T.MultiplyAdd(square, 1.0 / 19, 1.0 / 17);
        sum = T.MultiplyAdd(square, T.MultiplyAdd(square, sum, 1.0 / 15), 1.0 / 13);
        sum = T.MultiplyAdd(square, T.MultiplyAdd(square, sum, 1.0 / 11), 1.0 / 9);
        sum = T.MultiplyAdd(square, T.MultiplyAdd(square, sum, 1.0 / 7), 1.0 / 5);
        sum = T.MultiplyAdd(square, T.MultiplyAdd(square, sum, 1.0 / 3), 1.0);
        return T.MultiplyAdd(f * sum, 2 * Log2E, exponent);
    }

    [MethodImpl(Inline)]
    public static T SinPi<T>(T x)
        where T : struct, ILane<T>, IKernelLane<T>
    {
        T angle = x * Math.PI;
        T square = -(angle * angle);
        T sum = T.MultiplyAdd(square, 1.0 / 121645100408832000, 1.0 / 355687428096000);
        sum = T.MultiplyAdd(square, T.MultiplyAdd(square, sum, 1.0 / 1307674368000), 1.0 / 6227020800);
        sum = T.MultiplyAdd(square, T.MultiplyAdd(square, sum, 1.0 / 39916800), 1.0 / 362880);
        sum = T.MultiplyAdd(square, T.MultiplyAdd(square, sum, 1.0 / 5040), 1.0 / 120);
        return angle * T.MultiplyAdd(square, T.MultiplyAdd(square, sum, 1.0 / 6), 1.0);
    }
}
