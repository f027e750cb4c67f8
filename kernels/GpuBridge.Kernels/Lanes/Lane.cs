namespace GpuBridge;

/// <summary>Elementary functions over any <see cref="ILane{T}"/>. They are the same polynomials on every device.</summary>
public static class Lane
{
    internal const double Ln2 = 0.6931471805599453;
    internal const double Log2E = 1.4426950408889634;
    internal const double LogPi = 1.1447298858494002;
    internal const double HalfLog2Pi = 0.9189385332046728;

    /// <summary>e^x.</summary>
    [MethodImpl(Inline)]
    public static T Exp<T>(T x)
        where T : struct, ILane<T> => T.Exp2(x * Log2E);

    /// <summary>The natural logarithm of x ≥ 0.</summary>
    [MethodImpl(Inline)]
    public static T Log<T>(T x)
        where T : struct, ILane<T> => T.Log2(x) * Ln2;

    /// <summary>log(1 + x) for x ≥ −1, with its digits for small x, where it is the series of 2 artanh(x/(2 + x)).</summary>
    [MethodImpl(Inline)]
    public static T Log1p<T>(T x)
        where T : struct, ILane<T>
    {
        T s = x / (2.0 + x),
            square = s * s;
        T sum = T.MultiplyAdd(square, T.MultiplyAdd(square, 2.0 / 9, 2.0 / 7), 2.0 / 5);
        return T.IfLess(T.Abs(x), 0.1, s * T.MultiplyAdd(square, T.MultiplyAdd(square, sum, 2.0 / 3), 2.0), Log(1.0 + x));
    }

    /// <summary>e^x − 1, with its digits for small x, where it is the Taylor series.</summary>
    [MethodImpl(Inline)]
    public static T Expm1<T>(T x)
        where T : struct, ILane<T>
    {
        T sum = T.MultiplyAdd(x, T.MultiplyAdd(x, 1.0 / 3628800, 1.0 / 362880), 1.0 / 40320);
        sum = T.MultiplyAdd(x, T.MultiplyAdd(x, sum, 1.0 / 5040), 1.0 / 720);
        sum = T.MultiplyAdd(x, T.MultiplyAdd(x, sum, 1.0 / 120), 1.0 / 24);
        sum = T.MultiplyAdd(x, T.MultiplyAdd(x, sum, 1.0 / 6), 0.5);
        return T.IfLess(T.Abs(x), 0.25, x * T.MultiplyAdd(x, sum, 1.0), Exp(x) - 1.0);
    }

    /// <summary>x^power for x ≥ 0.</summary>
    [MethodImpl(Inline)]
    public static T Pow<T>(T x, T power)
        where T : struct, ILane<T> => T.Exp2(power * T.Log2(x));

    /// <summary>1 / (1 + e^−x).</summary>
    [MethodImpl(Inline)]
    public static T Sigmoid<T>(T x)
        where T : struct, ILane<T> => 1.0 / (1.0 + Exp(-x));

    /// <summary>log(1 + e^x), without overflow.</summary>
    [MethodImpl(Inline)]
    public static T Softplus<T>(T x)
        where T : struct, ILane<T> => T.Max(x, 0.0) + Log1p(Exp(-T.Abs(x)));

    /// <summary>log Γ(x) for x &gt; 0.</summary>
    [MethodImpl(Optimized)]
    public static T LogGamma<T>(T x)
        where T : struct, ILane<T>
    {
        // Stirling's series at x + 8, brought back by Γ(x + 1) = x Γ(x).
        T shifted = x + 8.0;
        T inverse = 1.0 / shifted;
        T ratio = 1.0;
        T factor = x;
        for (int i = 0; i < 8; i++)
        {
            ratio *= factor * inverse;
            factor += 1.0;
        }

        return (x - 0.5) * Log(shifted) - shifted + HalfLog2Pi + Stirling(shifted) - Log(ratio);
    }

    /// <summary>What log Γ(x) has beyond (x − ½) log x − x + ½ log 2π, to 5·10⁻¹⁰ from x = 4.</summary>
    [MethodImpl(Inline)]
    internal static T Stirling<T>(T x)
        where T : struct, ILane<T>
    {
        T inverse = 1.0 / x,
            square = inverse * inverse;
        return inverse * (1.0 / 12 + square * (-1.0 / 360 + square * (1.0 / 1260 + square * (-1.0 / 1680 + square * (1.0 / 1188)))));
    }

    /// <summary>The magnitude with the sign of <paramref name="sign"/>.</summary>
    [MethodImpl(Inline)]
    internal static T Signed<T>(T magnitude, T sign)
        where T : struct, ILane<T> => T.IfLess(sign, 0.0, -magnitude, magnitude);
}
