namespace GpuBridge.Kernels;

internal struct WideWalkLayout
{
    /// <summary>A normal number for each row, and the rows' noise f that the walks hold.</summary>
    public required Slot Noise,
        FreeRows;
    public required Purpose Noises;

    /// <summary>What follows from proposed scales, where a walk changes more than their common factor.</summary>
    public required ScaledLayout Trial;
    public required RowVector Proposal;
}

/// <summary>
/// Walks on q, τ and σ for wide data. Under the stand-in, whose observations less c are ỹ, a posterior draw is a draw (v, f) from the prior
/// of w and of the rows' noise, corrected: w = v + C′α, α = M⁻¹(ỹ − Cv − √N f) (Bhattacharya, Chakraborty and Mallick 2016). The walks
/// hold (v, f), so what the data do not see follows the prior, and what they see stays. For gaussian data they are walks on the marginal
/// likelihood.
/// </summary>
internal readonly struct WideWalks<T, TBlock, TTerms> : IStage<T, TBlock>, ICarrier<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    /// <summary>Follows <see cref="WideFactor{T, TBlock, TTerms}"/>, and keeps what that leaves up to date.</summary>
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<WideLayout>();
        T now = Potential(block, own, own.Shared.Factor, own.Point.Image);
        Walker<T, TBlock, PlainForm<T, TBlock>, WideWalks<T, TBlock, TTerms>>.Run(block, moment, own.Shared.Followed, now);

        // From here on C is that of the new τ.
        T ratio = WideSystem<T, TBlock, TTerms>.Ratio(block, own);
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            block[own.Current.StartImage + i] *= ratio;
        }

        block.Sync();
    }

    [MethodImpl(Optimized)]
    public static T Prepare(TBlock block, Moment moment, in Walk walk, T step)
    {
        T logJacobian = 0.0;
        if (walk.Kind == Walked.Shape)
        {
            logJacobian = -Reshaping<T, TBlock>.Propose(block, block.Own(moment).As<ScaleLayout>(), block.Prior(0), step, out _, out _);
        }

        return logJacobian;
    }

    /// <summary>Proposes α and x.</summary>
    [MethodImpl(Optimized)]
    public static T Follow(TBlock block, Moment moment, in Walk walk, T step, ref T logJacobian)
    {
        ref readonly var own = ref block.Own(moment).As<WideLayout>();
        ref readonly var shared = ref own.Shared;
        ref readonly var proposal = ref own.Walks.Proposal;
        (Slot kernel, Slot startImage) = (own.Current.Kernel, own.Current.StartImage);
        if (Rescales(block, walk))
        {
            logJacobian -= Rescale(block, own, walk.Kind == Walked.Shape ? shared.TrialPrecision : shared.Draws.Precision);
            (kernel, startImage) = (own.Walks.Trial.Kernel, own.Walks.Trial.StartImage);
        }

        WideSystem<T, TBlock, TTerms>.Factor(block, own, shared.Trial, kernel);
        T growth = Rotation<T, TBlock>.Growth(block, shared),
            ratio = WideSystem<T, TBlock, TTerms>.Ratio(block, own);
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            block[proposal.Image + i] =
                WideFactor<T, TBlock, TTerms>.Target(block, own, i, growth)
                - T.Sqrt(block[shared.Trial.Diagonal + i]) * block[own.Walks.FreeRows + i];
            block[shared.Input + i] = block[proposal.Image + i] - ratio * block[startImage + i];
        }

        WideSystem<T, TBlock, TTerms>.Solve(block, own, shared.Trial, proposal.Weights);
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            block[proposal.Image + i] -= block[shared.Trial.Diagonal + i] * block[proposal.Weights + i];
        }

        return Potential(block, own, shared.Trial, proposal.Image);
    }

    [MethodImpl(Optimized)]
    public static void Take(TBlock block, Moment moment, in Walk walk, T step, T a, T b)
    {
        ref readonly var own = ref block.Own(moment).As<WideLayout>();
        if (walk.Kind == Walked.Shape)
        {
            Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Shared.TrialPrecision, own.Shared.Draws.Precision, block.Model().Penalized);
        }

        if (Rescales(block, walk))
        {
            TakeScales(block, own, a, b);
        }

        Cholesky<T, TBlock>.CopyIfLess(block, a, b, own.Shared.Trial, own.Shared.Factor);
        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Walks.Proposal.Weights, own.Point.Weights, own.Rows.Rows);
        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Walks.Proposal.Image, own.Point.Image, own.Rows.Rows);
    }

    /// <summary>Whether a walk needs a new matrix.</summary>
    [MethodImpl(Inline)]
    private static bool Rescales(TBlock block, in Walk walk) =>
        walk.Kind == Walked.Shape | (walk.Kind == Walked.Tau & block.Model().Normal.Count > 0);

    /// <summary>
    /// Fills the trial for these precisions of the scales and the chain's τ. A normal factor does not grow with τ, so beside the τ that the scales
    /// were drawn at it narrows. Returns the change in −log of the share of the scales' normal priors that the slab leaves.
    /// </summary>
    [MethodImpl(Optimized)]
    private static T Rescale(TBlock block, in WideLayout own, Slot precisions)
    {
        ref readonly var model = ref block.Model();
        T change = 0.0,
            ratio = WideSystem<T, TBlock, TTerms>.Ratio(block, own),
            growth = ratio * ratio;
        for (int j = block.Rank; j < model.Coefficients; j += block.Size)
        {
            T normal = growth * NormalFactors<T, TBlock>.Precision(block, j),
                before = block[own.Current.Variance + j],
                variance;
            if (j < model.Penalized)
            {
                variance = 1.0 / (block[precisions + j] + normal);
                if (model.Normal.Count > 0)
                {
                    change += Log(before * block[own.Shared.Draws.Precision + j] / (variance * block[precisions + j]));
                }
            }
            else
            {
                T leash = WideSystem<T, TBlock, TTerms>.Leash(block, own, j - model.Penalized);
                variance = T.IfLess(0.0, normal, 1.0 / normal, leash * leash);
            }

            block[own.Walks.Trial.Variance + j] = variance;
            block[own.Walks.Trial.Start + j] = T.Sqrt(variance / before) * block[own.Current.Start + j];
        }

        WideSystem<T, TBlock, TTerms>.Image(block, own, own.Walks.Trial.Start, own.Walks.Trial.StartImage);
        WideSystem<T, TBlock, TTerms>.Kernel(block, own, own.Walks.Trial);
        return 0.5 * block.Sum(change);
    }

    [MethodImpl(Optimized)]
    private static void TakeScales(TBlock block, in WideLayout own, T a, T b)
    {
        int count = block.Model().Coefficients,
            padded = PackedMatrix.Padded(own.Rows.Rows);

        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Walks.Trial.Variance, own.Current.Variance, count);
        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Walks.Trial.Start, own.Current.Start, count);
        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Walks.Trial.StartImage, own.Current.StartImage, own.Rows.Rows);
        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Walks.Trial.Kernel, own.Current.Kernel, padded * padded);
    }

    /// <summary>−log of: the hyperparameters' prior, times the stand-in's marginal likelihood N(ỹ; 0, M), times the true likelihood over the stand-in.</summary>
    [MethodImpl(Optimized)]
    private static T Potential(TBlock block, in WideLayout own, in FactorLayout factor, Slot image)
    {
        ref readonly var shared = ref own.Shared;
        T growth = Rotation<T, TBlock>.Growth(block, shared),
            twice = 0.0;
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            T target = WideFactor<T, TBlock, TTerms>.Target(block, own, i, growth),
                residual = target - block[image + i],
                variance = block[factor.Diagonal + i],
                inverse = block[factor.Inverse + i];
            block[shared.Input + i] = target;
            block[own.Rows.Eta + i] = block[own.Centre + i] + block[image + i];
            twice -= residual * residual / variance + Log(variance * inverse * inverse);
        }

        block.Sync();
        Cholesky<T, TBlock>.Forward(block, factor, shared.Input, own.Zeros, shared.Output);
        twice = block.Sum(twice + Vectors<T, TBlock>.SquaredLength(block, shared.Output, own.Rows.Rows));
        return 0.5 * twice + Hyperparameters<T, TBlock>.Potential(block, WideSystem<T, TBlock, TTerms>.Evaluate(block, own, true, out _));
    }
}
