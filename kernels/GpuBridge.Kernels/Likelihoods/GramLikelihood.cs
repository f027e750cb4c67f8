namespace GpuBridge.Kernels;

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
        int count = block.Integer(Slot.Coefficients),
            deviation = block.Integer(Slot.Deviation),
            slope = block.Integer(Slot.Slope);
        Product<T, TBlock>.Run(block, block.Integer(Slot.Design), count, count, deviation, slope, false);
        block.Sync();

        T twice = 0.0;
        int linear = block.Integer(Slot.RowData),
            summed = withLoss ? count : 0;
        for (int j = block.Rank; j < summed; j += block.Size)
        {
            twice = T.MultiplyAdd(block[deviation + j], block[slope + j] + block.Constant(linear + j), twice);
        }

        return new(twice * 0.5, 0.0, 0.0);
    }
}
