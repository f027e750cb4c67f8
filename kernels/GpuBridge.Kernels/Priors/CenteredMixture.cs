namespace GpuBridge.Kernels;

/// <summary>
/// The density q λ^(1/q) / (2π Γ(1/q)) · exp(−ξ − z²/(2s²)) of a value z, log ξ and logit(δ/π), with their Jacobians.
/// It serves the centered prior, and the robust family's residuals.
/// </summary>
internal static class CenteredMixture<T>
    where T : struct, ILane<T>, IKernelLane<T>
{
    /// <summary>−log density in A, and its derivatives in z, log ξ and the logit in B, C and D.</summary>
    [MethodImpl(Optimized)]
    public static Four<T> Evaluate(T q, T logUnit, T logConstant, T z, T logXi, T logit)
    {
        var angle = ScaleMixture<T>.Angle(q, logit);
        T inverseScale = Exp(-ScaleMixture<T>.LogScale(q, logUnit, logXi, angle.A));
        T w = z * inverseScale,
            square = w * w;
        return new(
            ScaleMixture<T>.Potential(logConstant, logXi, angle) + 0.5 * square + logUnit + Ln2,
            w * inverseScale,
            Exp(logXi) - 1.0 - ScaleMixture<T>.Power(q) * square,
            angle.C - angle.B * square
        );
    }
}
