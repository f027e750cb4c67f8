namespace GpuBridge.Kernels;

/// <summary>The two parts of the prior's density, q λ^(1/q) / (2 Γ(1/q)) · exp(−λ|z|^q).</summary>
internal static class ExponentialPower<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>λ|z|^q.</summary>
    [MethodImpl(Inline)]
    public static T Penalty(TBlock block, in PriorLayout prior, T z) => PenaltyOfLog2(block, prior, T.Log2(T.Abs(z)));

    [MethodImpl(Inline)]
    public static T PenaltyOfLog2(TBlock block, in PriorLayout prior, T log2Size) =>
        T.Exp2(block[prior.Shape.Value] * T.MultiplyAdd(block[prior.LogUnit], -Log2E, log2Size));

    /// <summary>The log density at zero.</summary>
    [MethodImpl(Inline)]
    public static T LogPeak(TBlock block, in PriorLayout prior) => block[prior.LogConstant] - block[prior.LogUnit] - Ln2;
}
