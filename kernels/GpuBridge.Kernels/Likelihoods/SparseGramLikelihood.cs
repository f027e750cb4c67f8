namespace GpuBridge.Kernels;

internal struct SparseGramLayout
{
    /// <summary>A′A/σ² for the stored columns A = [X Q], and b.</summary>
    public required SparseSums Products;
    public required Constant Linear;
    public required SparseCentring Centring;
}

/// <summary>As <see cref="GramLikelihood{T, TBlock}"/>, for a sparse design whose columns' products are sparse too, as those of group effects are.</summary>
internal readonly struct SparseGramLikelihood<T, TBlock> : ILikelihood<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static Loss<T> Evaluate(TBlock block, bool withLoss)
    {
        ref readonly var model = ref block.Model();
        ref readonly var own = ref block.Table(model.Likelihood).As<SparseGramLayout>();
        SparseProducts<T, TBlock>.Centre(block, own.Centring);
        block.Sync();
        for (int j = block.Rank; j < model.Coefficients; j += block.Size)
        {
            block[model.Slope + j] = SparseProducts<T, TBlock>.Sum(block, own.Products, j);
        }

        block.Sync();
        SparseProducts<T, TBlock>.Uncentre(block, own.Centring);
        block.Sync();
        T value = 0.0;
        for (int j = block.Rank; j < model.Coefficients; j += block.Size)
        {
            T curved = block[model.Slope + j],
                linear = block.Constant(own.Linear + j);
            block[model.Slope + j] = curved + linear;
            value = T.MultiplyAdd(block[model.Deviation + j], T.MultiplyAdd(0.5, curved, linear), value);
        }

        return new(value, 0.0, 0.0);
    }
}
