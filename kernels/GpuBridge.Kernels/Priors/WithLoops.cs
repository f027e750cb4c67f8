namespace GpuBridge.Kernels;

/// <summary>A sparse matrix C, whose rows make further differences of the first prior's coefficients.</summary>
internal struct LoopLayout
{
    public required int Count;

    /// <summary>C times the proposal's coefficients, and C′ times the pulls.</summary>
    public required SparseSums ByRow,
        ByColumn;
    public required Slot Pulls;

    /// <summary>h², in units of τ².</summary>
    public required Constant Smoothing;
}

/// <summary>
/// A likelihood with the prior's factor exp(−λΣ|Cz|^q), which no form can take. Its slopes are those of λ(w² + h²τ²)^(q/2), and are
/// divided by σ's factor, since a likelihood's are multiplied by it.
/// </summary>
internal readonly struct WithLoops<T, TBlock, TLikelihood> : ILikelihood<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static Loss<T> Evaluate(TBlock block, bool withLoss)
    {
        var loss = TLikelihood.Evaluate(block, withLoss);
        ref readonly var model = ref block.Model();
        ref readonly var own = ref block.Table(model.Loops).As<LoopLayout>();
        ref readonly var prior = ref block.Prior(0);
        T inverse = 1.0 / block[model.Hyper.Sigma.Factor],
            floor = block.Constant(own.Smoothing) * block[prior.Tau.Value] * block[prior.Tau.Value],
            penalty = 0.0,
            guided = 0.0;
        for (int i = block.Rank; i < own.Count; i += block.Size)
        {
            T w = SparseProducts<T, TBlock>.Sum(block, own.ByRow, i),
                size = T.Max(T.Abs(w), T.Sqrt(T.MultiplyAdd(w, w, floor))),
                guide = ExponentialPower<T, TBlock>.Penalty(block, prior, size);
            block[own.Pulls + i] = T.IfLess(0.0, size, inverse * block[prior.Shape.Value] * guide / size * (w / size), 0.0);
            penalty += ExponentialPower<T, TBlock>.Penalty(block, prior, w);
            guided += guide;
        }

        block.Sync();
        for (int j = block.Rank, end = prior.End; j < end; j += block.Size)
        {
            block[model.Slope + j] += SparseProducts<T, TBlock>.Sum(block, own.ByColumn, j);
        }

        return new(loss.Value, loss.Extra + penalty, T.MultiplyAdd(inverse, penalty - guided, loss.Mismatch), penalty);
    }
}
