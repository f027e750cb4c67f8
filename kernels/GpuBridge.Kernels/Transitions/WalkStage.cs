namespace GpuBridge.Kernels;

/// <summary>What a walk does with the coefficients of the priors that it concerns.</summary>
internal enum Holding
{
    /// <summary>It keeps every one, and gives it a new coordinate.</summary>
    Coefficients,

    /// <summary>It keeps those that the data pin down. The rest follow the prior.</summary>
    Pinned,

    /// <summary>It moves them so that the residuals grow as σ does.</summary>
    Residuals,

    /// <summary>It multiplies them, and the unpenalized ones, by the factor that τ grows by.</summary>
    Direction,

    /// <summary>It keeps every coordinate, so that all coefficients follow the prior.</summary>
    Coordinates,
}

internal struct WalkLayout
{
    public required WalkList List;

    /// <summary>1 for each coefficient that the data pin down, else 0.</summary>
    public required Constant Pinned;

    /// <summary>The rank and the two factors of the projection that takes a deviation to its part in the residuals.</summary>
    public required int ResidualRank;
    public required Constant ResidualDown,
        ResidualUp;

    /// <summary>The deviation after the first factor, and after both.</summary>
    public required Slot Residuals,
        Shift;
}

/// <summary>
/// Metropolis moves on the hyperparameters. Holding z mixes when the data are strong; holding the form's coordinates, so that z follows,
/// mixes when they are weak. Alternating the two (Yu and Meng 2011) mixes in both cases.
/// </summary>
internal readonly struct WalkStage<T, TBlock, TForm, TLikelihood> : IStage<T, TBlock>, ICarrier<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TForm : struct, IForm<T, TBlock>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment) =>
        Walker<T, TBlock, TForm, WalkStage<T, TBlock, TForm, TLikelihood>>.Run(
            block,
            moment,
            block.Own(moment).As<WalkLayout>().List,
            block[block.Model().Current.Potential],
            moment.FirstStep,
            moment.LastStep
        );

    [MethodImpl(Optimized)]
    public static T Prepare(TBlock block, Moment moment, in Walk walk, T step)
    {
        ref readonly var model = ref block.Model();
        Vectors<T, TBlock>.Copy(block, model.Current.Position, model.Proposed.Position, model.Dimension);
        block.Sync();
        Density<T, TBlock, TForm, TLikelihood>.Expand(block);
        return HeldLogStretch(block, block.Own(moment).As<WalkLayout>(), walk);
    }

    [MethodImpl(Optimized)]
    public static T Follow(TBlock block, Moment moment, in Walk walk, T step, ref T logJacobian)
    {
        ref readonly var own = ref block.Own(moment).As<WalkLayout>();
        logJacobian += ScaleResiduals(block, own, walk.Holds == Holding.Residuals ? own.ResidualRank : 0, step);
        logJacobian += ScaleCoefficients(block, walk, step);
        PlaceHeld(block, own, walk);
        block.Sync();
        Density<T, TBlock, TForm, TLikelihood>.Evaluate(block);
        logJacobian -= HeldLogStretch(block, own, walk);
        return block[block.Model().Proposed.Potential];
    }

    [MethodImpl(Inline)]
    public static void Take(TBlock block, Moment moment, in Walk walk, T step, T a, T b) => Metropolis<T, TBlock>.Accept(block, a, b);

    /// <summary>
    /// Multiplies the coefficients by e^step, and returns the log Jacobian. Where the columns all but separate the classes the likelihood
    /// hardly notices, and neither holding the coefficients nor holding the linear predictors lets τ go far.
    /// </summary>
    [MethodImpl(Optimized)]
    private static T ScaleCoefficients(TBlock block, in Walk walk, T step)
    {
        ref readonly var model = ref block.Model();
        if (walk.Holds != Holding.Direction)
        {
            return 0.0;
        }

        ref readonly var prior = ref block.Prior(walk.FirstPrior);
        T factor = Exp(step);
        for (int j = prior.From(block.Rank, block.Size); j < prior.End; j += block.Size)
        {
            block[model.Proposed.Coefficient + j] *= factor;
        }

        for (int j = model.Penalized + block.Rank; j < model.Coefficients; j += block.Size)
        {
            block[model.Proposed.Position + j] += (factor - 1.0) * NormalFactors<T, TBlock>.Distance(block, j);
        }

        return step * T.FromSingle(prior.Count + model.Coefficients - model.Penalized);
    }

    /// <summary>
    /// Moves the coefficients so that the residuals grow by e^step, as σ does, and returns the log Jacobian. With more columns than
    /// rows σ can come close to zero, and holding the coefficients cannot lead out of that funnel.
    /// </summary>
    [MethodImpl(Optimized)]
    private static T ScaleResiduals(TBlock block, in WalkLayout own, int rank, T step)
    {
        ref readonly var model = ref block.Model();
        int count = rank > 0 ? model.Coefficients : 0;
        Product<T, TBlock>.Run(block, own.ResidualDown, rank, count, model.Deviation, own.Residuals, false);
        block.Sync();
        Product<T, TBlock>.Run(block, own.ResidualUp, count, rank, own.Residuals, own.Shift, false);
        block.Sync();
        T growth = Expm1(step);
        for (int j = block.Rank; j < count; j += block.Size)
        {
            block[(j < model.Penalized ? model.Proposed.Coefficient : model.Proposed.Position) + j] += growth * block[own.Shift + j];
        }

        block.Sync();
        return step * T.FromSingle(rank);
    }

    /// <summary>1 where coefficient j is given and its coordinate follows; 0 where the coordinate is held.</summary>
    [MethodImpl(Inline)]
    private static T Held(TBlock block, in WalkLayout own, Holding holds, int j) =>
        T.Max(block.Constant(own.Pinned + j), T.FromSingle(holds == Holding.Pinned ? 0f : 1f))
        * T.FromSingle(holds == Holding.Coordinates ? 0f : 1f);

    [MethodImpl(Optimized)]
    private static T HeldLogStretch(TBlock block, in WalkLayout own, in Walk walk)
    {
        T sum = 0.0;
        for (int k = walk.FirstPrior; k < walk.EndPrior; k++)
        {
            for (int j = block.Prior(k).From(block.Rank, block.Size), end = block.Prior(k).End; j < end; j += block.Size)
            {
                sum += Held(block, own, walk.Holds, j) * Log(block[block.Model().Stretch + j]);
            }
        }

        return block.Sum(sum);
    }

    [MethodImpl(Optimized)]
    private static void PlaceHeld(TBlock block, in WalkLayout own, in Walk walk)
    {
        Slot proposed = block.Model().Proposed.Position,
            current = block.Model().Current.Position;
        for (int k = walk.FirstPrior; k < walk.EndPrior; k++)
        {
            ref readonly var prior = ref block.Prior(k);
            TForm.Place(block, prior);
            for (int j = prior.From(block.Rank, block.Size); j < prior.End; j += block.Size)
            {
                block[proposed + j] = T.IfLess(0.5, Held(block, own, walk.Holds, j), block[proposed + j], block[current + j]);
            }
        }
    }
}
