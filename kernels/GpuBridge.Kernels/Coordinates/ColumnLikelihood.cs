namespace GpuBridge.Kernels;

/// <summary>A sum over data rows, from a design that is stored by columns: η = Xd + η₀, then X′ times the slopes.</summary>
internal readonly struct ColumnLikelihood<T, TBlock, TColumns, TTerms> : ILikelihood<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TColumns : struct, IColumns<T, TBlock>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static Loss<T> Evaluate(TBlock block, bool withLoss)
    {
        ref readonly var model = ref block.Model();
        ref readonly var own = ref block.Table(model.Likelihood).As<ColumnLayout>();
        Predict(block, own);
        var loss = TTerms.Evaluate(block, own.Rows, 0, own.Rows.Rows, withLoss);
        block.Sync();
        for (int first = 0; first < model.Coefficients; first += Strip.Width)
        {
            TColumns.Dots(block, own, From(block, first), own.Rows.Slopes, model.Slope + first);
        }

        return loss;
    }

    /// <summary>Fills the rows' η from the proposal's deviation. The team is in step afterwards.</summary>
    [MethodImpl(Optimized)]
    public static void Predict(TBlock block, in ColumnLayout own)
    {
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            block[own.Rows.Eta + i] = block.Constant(own.Offsets + i);
        }

        block.Sync();
        for (int first = 0; first < block.Model().Coefficients; first += Strip.Width)
        {
            TColumns.Add(block, own, From(block, first), block.Model().Deviation + first, own.Rows.Eta, own.Rows.Eta);
        }
    }

    [MethodImpl(Inline)]
    private static Strip From(TBlock block, int first) =>
        new()
        {
            First = first,
            Count = ILGPU.IntrinsicMath.Min(Strip.Width, block.Model().Coefficients - first),
            Prior = 0,
        };
}
