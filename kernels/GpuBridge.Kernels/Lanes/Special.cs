namespace GpuBridge.Kernels;

/// <summary>Special functions that are no part of the public <see cref="Lane"/>.</summary>
internal static class Special
{
    /// <summary>log NormalCDF(x), to 1e-7.</summary>
    [MethodImpl(Inline)]
    public static T LogNormalCdf<T>(T x)
        where T : struct, ILane<T>
    {
        T t = 3.0 / (3.0 + T.Abs(x)),
            exponent = NormalTail(t) - 0.5 * x * x;
        return Log(T.IfLess(x, 0.0, t, 1.0 - t * Exp(T.Max(exponent, -60.0)))) + T.IfLess(x, 0.0, exponent, 0.0);
    }

    /// <summary>The normal density over the normal CDF.</summary>
    [MethodImpl(Inline)]
    public static T Mills<T>(T x)
        where T : struct, ILane<T>
    {
        T t = 3.0 / (3.0 + T.Abs(x)),
            tail = t * Exp(NormalTail(t)),
            bell = Exp(T.Max(-0.5 * x * x, -60.0));
        return 0.3989422804014327 * T.IfLess(x, 0.0, 1.0, bell) / T.IfLess(x, 0.0, tail, 1.0 - tail * bell);
    }

    /// <summary>ψ(x) for x &gt; 0: its asymptotic series at x + 6, brought back by ψ(x + 1) = ψ(x) + 1/x, two steps at a time.</summary>
    [MethodImpl(Optimized)]
    public static T Digamma<T>(T x)
        where T : struct, ILane<T>
    {
        T inverse = 1.0 / (x + 6.0),
            square = inverse * inverse,
            twice = x + x + 5.0,
            ends = x * (x + 5.0);
        T series = square * (1.0 / 12 - square * (1.0 / 120 - square * (1.0 / 252 - square * (1.0 / 240))));
        return Log(x + 6.0) - 0.5 * inverse - series - twice * (1.0 / ends + 1.0 / (ends + 4.0) + 1.0 / (ends + 6.0));
    }

    /// <summary>The minimax polynomial P, for which the lower tail at |x| is t · exp(P(t) − x²/2), with t = 1/(1 + |x|/3).</summary>
    [MethodImpl(Inline)]
    private static T NormalTail<T>(T t)
        where T : struct, ILane<T>
    {
        T sum = T.MultiplyAdd(t, T.MultiplyAdd(t, 0.09229407664, -0.3330668135), 0.2842190667);
        sum = T.MultiplyAdd(t, T.MultiplyAdd(t, sum, 0.2811930712), -0.4749915989);
        sum = T.MultiplyAdd(t, T.MultiplyAdd(t, sum, 0.07271853785), -0.1051706301);
        sum = T.MultiplyAdd(t, T.MultiplyAdd(t, sum, 0.1188660885), 0.3883263855);
        return T.MultiplyAdd(t, T.MultiplyAdd(t, sum, 1.000015599), -2.017550893);
    }
}
