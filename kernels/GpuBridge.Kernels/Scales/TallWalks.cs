namespace GpuBridge.Kernels;

internal struct TallWalkLayout
{
    /// <summary>Where the walks began, the whitened point that they hold, and in the model's order the stand-in's slopes there.</summary>
    public required Slot Origin,
        Whitened,
        Guide;

    /// <summary>The proposal's loss, and its mismatch.</summary>
    public required Slot Loss,
        Mismatch;
}

/// <summary>
/// Walks on q, τ and σ for tall data. They hold s/τ and the whitened point L′(z − μ), μ being the stand-in's mean. For gaussian data they are
/// walks on the marginal likelihood.
/// </summary>
internal readonly struct TallWalks<T, TBlock, TLikelihood> : IStage<T, TBlock>, ICarrier<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<TallLayout>();
        ref readonly var shared = ref own.Shared;
        if ((moment.Iteration + moment.Repeat) % (int)block.Tuning(shared.Period) != 0)
        {
            return;
        }

        Entry order = TallSystem<T, TBlock, TLikelihood>.Order(block, own, moment);
        int count = shared.Factor.Size;
        Vectors<T, TBlock>.Copy(block, own.Value, own.Walks.Origin, count);
        TallSystem<T, TBlock, TLikelihood>.Deviate(block, order, own.Value);
        Product<T, TBlock>.Run(block, own.Curvature, count, count, block.Model().Deviation, own.Walks.Guide, false);
        block.Sync();
        Whiten(block, own, shared.Factor, order, own.Walks.Whitened);
        T now = Potential(block, shared.Factor, order, own.Value, block[shared.Loss]);
        Walker<T, TBlock, PlainForm<T, TBlock>, TallWalks<T, TBlock, TLikelihood>>.Run(block, moment, shared.Followed, now);
    }

    /// <summary>Fills the trial's precisions. The scales grow with their τ.</summary>
    [MethodImpl(Optimized)]
    public static T Prepare(TBlock block, Moment moment, in Walk walk, T step)
    {
        ref readonly var shared = ref block.Own(moment).As<ScaleLayout>();
        ref readonly var prior = ref block.Prior(walk.FirstPrior);
        Vectors<T, TBlock>.Copy(block, shared.Draws.Precision, shared.TrialPrecision, block.Model().Penalized);
        T logJacobian = 0.0,
            logGrowth = step;
        if (walk.Kind == Walked.Shape)
        {
            logJacobian = -Reshaping<T, TBlock>.Propose(block, shared, prior, step, out T logScales, out logGrowth) - logScales;
        }

        int grown = walk.Kind == Walked.Sigma ? 0 : prior.Count;
        T shrinkage = Exp(-2.0 * logGrowth);
        for (int j = prior.From(block.Rank, block.Size); j < prior.First + grown; j += block.Size)
        {
            block[shared.TrialPrecision + j] *= shrinkage;
        }

        return logJacobian - T.FromSingle(grown) * logGrowth;
    }

    /// <summary>Proposes the coefficients whose whitened point is the one that is held.</summary>
    [MethodImpl(Optimized)]
    public static T Follow(TBlock block, Moment moment, in Walk walk, T step, ref T logJacobian)
    {
        ref readonly var own = ref block.Own(moment).As<TallLayout>();
        ref readonly var trial = ref own.Shared.Trial;
        Entry order = TallSystem<T, TBlock, TLikelihood>.Order(block, own, moment);
        TallSystem<T, TBlock, TLikelihood>.Factor(block, own, trial, order, own.Shared.TrialPrecision);
        Whiten(block, own, trial, order, own.Proposal);
        for (int i = block.Rank; i < trial.Size; i += block.Size)
        {
            block[own.Proposal + i] = block[own.Walks.Whitened + i] - block[own.Proposal + i];
        }

        block.Sync();
        Cholesky<T, TBlock>.Backward(block, trial, own.Proposal);
        for (int i = block.Rank; i < trial.Size; i += block.Size)
        {
            block[own.Proposal + i] += block[own.Walks.Origin + i];
        }

        block.Sync();
        T loss = TallSystem<T, TBlock, TLikelihood>.Evaluate(block, order, own.Proposal, true, out T mismatch);
        loss = TallSystem<T, TBlock, TLikelihood>.Trusted(block, own, order, loss);
        if (block.Rank == 0)
        {
            (block[own.Walks.Loss], block[own.Walks.Mismatch]) = (loss, mismatch);
        }

        return Potential(block, trial, order, own.Proposal, loss);
    }

    [MethodImpl(Optimized)]
    public static void Take(TBlock block, Moment moment, in Walk walk, T step, T a, T b)
    {
        ref readonly var own = ref block.Own(moment).As<TallLayout>();
        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Shared.TrialPrecision, own.Shared.Draws.Precision, block.Model().Penalized);
        Cholesky<T, TBlock>.CopyIfLess(block, a, b, own.Shared.Trial, own.Shared.Factor);
        Entry order = TallSystem<T, TBlock, TLikelihood>.Order(block, own, moment);
        TallSystem<T, TBlock, TLikelihood>.Take(block, own, order, a, b, block[own.Walks.Loss], block[own.Walks.Mismatch]);
    }

    /// <summary>L′(z − μ) at the origin, which is L⁻¹ times the gradient of the stand-in and the prior there.</summary>
    [MethodImpl(Optimized)]
    private static void Whiten(TBlock block, in TallLayout own, in FactorLayout factor, Entry order, Slot output)
    {
        ref readonly var shared = ref own.Shared;
        T growth = Rotation<T, TBlock>.Growth(block, shared),
            weight = TallSystem<T, TBlock, TLikelihood>.Weight(block, growth);
        for (int i = block.Rank; i < factor.Size; i += block.Size)
        {
            int j = block.Table(order + i);
            block[shared.Input + i] =
                weight * T.MultiplyAdd(1.0 - growth, block.Constant(own.Pull + j), block[own.Walks.Guide + j])
                - NormalFactors<T, TBlock>.Pull(block, j);
            block[shared.Extra + i] = block[own.Walks.Origin + i] * block[factor.Diagonal + i];
        }

        block.Sync();
        Cholesky<T, TBlock>.Forward(block, factor, shared.Input, shared.Extra, output);
    }

    /// <summary>−log density of the hyperparameters and the whitened point, but for Σ log s.</summary>
    [MethodImpl(Optimized)]
    private static T Potential(TBlock block, in FactorLayout factor, Entry order, Slot values, T loss)
    {
        T sum = TallSystem<T, TBlock, TLikelihood>.Prior(block, factor, order, values);
        for (int i = block.Rank; i < factor.Size; i += block.Size)
        {
            sum -= Log(block[factor.Inverse + i]);
        }

        return block.Sum(sum) + Hyperparameters<T, TBlock>.Potential(block, loss);
    }
}
