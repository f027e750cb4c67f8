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

    /// <summary>The log ratio of the densities at a proposed value and at the present one.</summary>
    [MethodImpl(Optimized)]
    public static T Relief(TBlock block, in PriorLayout prior, T before, T after) =>
        Barred(before, Penalty(block, prior, before)) - Barred(after, Penalty(block, prior, after));

    /// <summary>
    /// A penalty under which no move comes to exactly zero, or stays there. A sum cancels to zero about once in 10⁸ times, and at small q the
    /// density there is e^(1/q) times that of the values which round to it. A chain would never leave, and would drag its q down.
    /// </summary>
    [MethodImpl(Inline)]
    public static T Barred(T z, T penalty) => T.IfLess(0.0, T.Abs(z), penalty, 1e30);

    /// <summary>The log density at zero.</summary>
    [MethodImpl(Inline)]
    public static T LogPeak(TBlock block, in PriorLayout prior) => block[prior.LogConstant] - block[prior.LogUnit] - Ln2;
}
