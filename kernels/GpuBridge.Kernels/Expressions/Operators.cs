namespace GpuBridge.Kernels;

internal interface IUnary
{
    static abstract T Of<T>(T a)
        where T : struct, ILane<T>;
}

internal interface IBinary
{
    static abstract T Of<T>(T a, T b)
        where T : struct, ILane<T>;
}

/// <summary>
/// The functions of a loss that is given as text. A lane's own saturate, and give some number outside their domains, which would make another
/// loss in silence. These overflow, or give NaN.
/// </summary>
internal static class Operators
{
    /// <summary>The value where x is a number from zero up, and else infinite or NaN.</summary>
    [MethodImpl(Inline)]
    private static T Within<T>(T x, T value)
        where T : struct, ILane<T> => T.IfLess(x, 0.0, double.NaN, T.IfLess(x, double.PositiveInfinity, value, x));

    /// <summary>Infinity in place of the largest power of two.</summary>
    [MethodImpl(Inline)]
    private static T Overflowing<T>(T power)
        where T : struct, ILane<T> => 0.5 * (power + power);

    /// <summary>A lane's exponential may make a number of NaN.</summary>
    [MethodImpl(Inline)]
    private static T UnlessNaN<T>(T x, T value)
        where T : struct, ILane<T> => T.IfLess(x, double.PositiveInfinity, value, x);

    /// <summary>a + b.</summary>
    public readonly struct Add : IBinary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a, T b)
            where T : struct, ILane<T> => a + b;
    }

    /// <summary>a − b.</summary>
    public readonly struct Subtract : IBinary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a, T b)
            where T : struct, ILane<T> => a - b;
    }

    /// <summary>a · b.</summary>
    public readonly struct Multiply : IBinary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a, T b)
            where T : struct, ILane<T> => a * b;
    }

    /// <summary>a / b.</summary>
    public readonly struct Divide : IBinary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a, T b)
            where T : struct, ILane<T> => a / b;
    }

    /// <summary>a^b, for a ≥ 0.</summary>
    public readonly struct Power : IBinary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a, T b)
            where T : struct, ILane<T> => Within(a, Overflowing(Pow(a, b)));
    }

    /// <summary>log(e^a + e^b).</summary>
    public readonly struct LogSumExp : IBinary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a, T b)
            where T : struct, ILane<T> => T.IfLess(a, b, b, a) + Lane.Log1p(Exp.Of(-T.Abs(a - b)));
    }

    /// <summary>−a.</summary>
    public readonly struct Negate : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => -a;
    }

    /// <summary>|a|.</summary>
    public readonly struct Abs : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => T.Abs(a);
    }

    /// <summary>√a.</summary>
    public readonly struct Sqrt : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => T.Sqrt(a);
    }

    /// <summary>e^a.</summary>
    public readonly struct Exp : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => UnlessNaN(a, Overflowing(Lane.Exp(a)));
    }

    /// <summary>e^a − 1.</summary>
    public readonly struct Expm1 : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => UnlessNaN(a, Overflowing(Lane.Expm1(a)));
    }

    /// <summary>log a.</summary>
    public readonly struct Log : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => Within(a, Lane.Log(a));
    }

    /// <summary>log(1 + a).</summary>
    public readonly struct Log1p : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => Within(1.0 + a, Lane.Log1p(a));
    }

    /// <summary>log(1 + e^a).</summary>
    public readonly struct Softplus : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => UnlessNaN(a, Lane.Softplus(a));
    }

    /// <summary>1 / (1 + e^−a).</summary>
    public readonly struct Sigmoid : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => UnlessNaN(-T.Abs(a), Lane.Sigmoid(a));
    }

    /// <summary>log Γ(a), for a &gt; 0.</summary>
    public readonly struct LogGamma : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => Within(a, Lane.LogGamma(a));
    }

    /// <summary>Its derivative.</summary>
    public readonly struct Digamma : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => Special.Digamma(a);
    }

    /// <summary>log Φ(a).</summary>
    public readonly struct LogNormalCdf : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => Special.LogNormalCdf(a);
    }

    /// <summary>Its derivative, φ(a) / Φ(a).</summary>
    public readonly struct Mills : IUnary
    {
        [MethodImpl(Inline)]
        public static T Of<T>(T a)
            where T : struct, ILane<T> => Special.Mills(a);
    }
}
