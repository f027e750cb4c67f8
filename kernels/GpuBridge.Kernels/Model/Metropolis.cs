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
        ref readonly var model = ref block.Model();
        ref readonly PointLayout from = ref model.Proposed,
            to = ref model.Current;
        Vectors<T, TBlock>.CopyIfLess(block, logUniform, logRatio, from.Position, to.Position, model.Dimension);
        Vectors<T, TBlock>.CopyIfLess(block, logUniform, logRatio, from.Gradient, to.Gradient, model.Dimension);
        Vectors<T, TBlock>.CopyIfLess(block, logUniform, logRatio, from.Coefficient, to.Coefficient, model.Coefficients);
        if (block.Rank == 0)
        {
            block[to.Potential] = T.IfLess(logUniform, logRatio, block[from.Potential], block[to.Potential]);
            block[to.Mismatch] = T.IfLess(logUniform, logRatio, block[from.Mismatch], block[to.Mismatch]);
            block[to.Loss] = T.IfLess(logUniform, logRatio, block[from.Loss], block[to.Loss]);
            block[to.Energy] = T.IfLess(logUniform, logRatio, block[from.Energy], block[to.Energy]);
            block[to.Virial] = T.IfLess(logUniform, logRatio, block[from.Virial], block[to.Virial]);
        }

        block.Sync();
    }

    /// <summary>min(1, e^logRatio), and zero for NaN.</summary>
    [MethodImpl(Inline)]
    public static T Probability(T logRatio) => T.IfLess(-50.0, logRatio, Exp(T.Min(logRatio, 0.0)), 0.0);
}
