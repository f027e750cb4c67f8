namespace GpuBridge.Kernels;

/// <summary>The accept step that every move ends with.</summary>
internal static class Metropolis<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Makes the proposal current in those chains where log u &lt; the log ratio. A NaN ratio rejects.</summary>
    [MethodImpl(Optimized)]
    public static void Accept(TBlock block, T logUniform, T logRatio)
    {
        // Every member has read the summaries by now; nobody may change them before that.
        block.Sync();
        int dimension = block.Integer(Slot.Dimension);
        Vectors<T, TBlock>.CopyIfLess(
            block,
            logUniform,
            logRatio,
            block.Integer(Slot.NewPosition),
            block.Integer(Slot.Position),
            dimension
        );
        Vectors<T, TBlock>.CopyIfLess(
            block,
            logUniform,
            logRatio,
            block.Integer(Slot.NewGradient),
            block.Integer(Slot.Gradient),
            dimension
        );
        Vectors<T, TBlock>.CopyIfLess(
            block,
            logUniform,
            logRatio,
            block.Integer(Slot.NewCoefficient),
            block.Integer(Slot.Coefficient),
            block.Integer(Slot.Coefficients)
        );
        Vectors<T, TBlock>.CopyIfLess(block, logUniform, logRatio, Row.Proposed + Row.Potential, Row.Potential, Row.SummaryCount);
        block.Sync();
    }

    /// <summary>min(1, e^logRatio), and zero for NaN.</summary>
    [MethodImpl(Inline)]
    public static T Probability(T logRatio) => T.IfLess(-50.0, logRatio, Exp(T.Min(logRatio, 0.0)), 0.0);
}
