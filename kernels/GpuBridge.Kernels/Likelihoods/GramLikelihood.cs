namespace GpuBridge.Kernels;

internal struct GramLayout
{
    /// <summary>G, with b as its offsets; and b again.</summary>
    public required Constant Gram,
        Linear;
}

/// <summary>
/// ‖y − Xz‖² / (2σ²) about the reference point: b′d + d′Gd/2, with G = X′X/σ² and b the gradient there. The cost does not depend on the
/// rows.
/// </summary>
internal readonly struct GramLikelihood<T, TBlock> : ILikelihood<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static Loss<T> Evaluate(TBlock block, bool withLoss)
    {
        ref readonly var model = ref block.Model();
        ref readonly var own = ref block.Table(model.Likelihood).As<GramLayout>();
        int count = model.Coefficients;
        Slot deviation = model.Deviation,
            slope = model.Slope;
        Product<T, TBlock>.Run(block, own.Gram, count, count, deviation, slope, false);
        block.Sync();

        T twice = 0.0;
        int summed = withLoss ? count : 0;
        for (int j = block.Rank; j < summed; j += block.Size)
        {
            twice = T.MultiplyAdd(block[deviation + j], block[slope + j] + block.Constant(own.Linear + j), twice);
        }

        return new(twice * 0.5, 0.0, 0.0);
    }
}
