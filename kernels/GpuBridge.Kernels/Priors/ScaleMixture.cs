namespace GpuBridge.Kernels;

/// <summary>
/// The normal scale mixture behind an exponential-power variable (Devroye 2009), at log ξ and x = logit(δ/π):
/// a = (2 − q)/(2q), b(δ) = sin(δ)^(1/q) · sin(qδ/2)^(−½) · sin((1 − q/2)δ)^(−a), and the scale s = λ^(−1/q) · ξ^a · b(δ) / √2.
/// </summary>
internal static class ScaleMixture<T>
    where T : struct, ILane<T>, IKernelLane<T>
{
    /// <summary>a.</summary>
    [MethodImpl(Inline)]
    public static T Power(T q) => 1.0 / q - 0.5;

    /// <summary>log s, given log b.</summary>
    [MethodImpl(Inline)]
    public static T LogScale(T q, T logUnit, T logXi, T logB) => logUnit + Power(q) * logXi + logB - 0.5 * Ln2;

    /// <summary>log b(δ) in A; its derivative in x in B; the derivative in x of −log(dδ/dx) in C; and dδ/dx ÷ π in D.</summary>
    [MethodImpl(Optimized)]
    public static Four<T> Angle(T q, T logit)
    {
        // The smaller of δ/π and 1 − δ/π is formed directly, so that sin δ keeps its accuracy near π.
        T odds = Exp(-T.Abs(logit));
        T larger = 1.0 / (1.0 + odds),
            smaller = odds * larger;
        T share = T.IfLess(logit, 0.0, smaller, larger);
        T half = q * 0.5,
            rest = 1.0 - half,
            a = Power(q);
        T logWhole = LogSine(smaller, out T cotWhole);
        T logHalf = LogSine(half * share, out T cotHalf);
        T logRest = LogSine(rest * share, out T cotRest);
        T jacobian = smaller * larger;
        T slope = Math.PI * jacobian * (Signed(cotWhole, -logit) / q - 0.5 * half * cotHalf - a * rest * cotRest);
        return new(logWhole / q - 0.5 * logHalf - a * logRest, slope, share + share - 1.0, jacobian);
    }

    /// <summary>
    /// ξ less the log Jacobians of both latent coordinates, and less log(q / (π Γ(1/q))): what all mixture densities share.
    /// </summary>
    [MethodImpl(Inline)]
    public static T Potential(T logConstant, T logXi, Four<T> angle) => Exp(logXi) - logXi - Log(angle.D) - logConstant;

    /// <summary>log sin πx and cot πx, for 0 &lt; x &lt; 1.</summary>
    [MethodImpl(Optimized)]
    private static T LogSine(T x, out T cotangent)
    {
        T sine = T.SinPi(T.Min(x, 1.0 - x));
        cotangent = T.SinPi(0.5 - x) / sine;
        return Log(sine);
    }
}
