namespace GpuBridge.Kernels;

/// <summary>What a walk on a hyperparameter does with the coefficients.</summary>
internal enum Holding
{
    /// <summary>Nothing: the hyperparameter is the likelihood's, and the prior's coordinates mean what they did.</summary>
    Coordinates,

    /// <summary>It keeps every coefficient, and gives it a new coordinate.</summary>
    Coefficients,

    /// <summary>It keeps those that the data pin down. The rest keep their coordinates, and so follow the prior.</summary>
    Pinned,

    /// <summary>It moves them so that the residuals grow as σ does.</summary>
    Residuals,
}

/// <summary>A random walk on one hyperparameter.</summary>
internal struct Walk
{
    public required Slot Coordinate;
    public required Holding Holds;
    public required Knob Step;

    /// <summary>The tally of its acceptance probability.</summary>
    public required Slot Acceptance;
}

internal struct WalkLayout
{
    /// <summary>An array of <see cref="Walk"/>.</summary>
    public required Entry Walks;
    public required int WalkCount;
    public required Purpose Steps;

    /// <summary>Every slot that changes with the hyperparameters, and their values before a proposal.</summary>
    public required Entry Dependent;
    public required int DependentCount;
    public required Slot Saved;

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
internal readonly struct WalkStage<T, TBlock, TForm, TLikelihood> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TForm : struct, IForm<T, TBlock>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<WalkLayout>();
        int last = ILGPU.IntrinsicMath.Min(own.WalkCount, moment.LastStep);
        for (int index = moment.FirstStep; index < last; index++)
        {
            ref readonly var walk = ref block.Table(own.Walks + index * Layouts.Size<Walk>()).As<Walk>();
            var uniforms = Variates<T, TBlock>.Uniforms(block, moment, own.Steps, index);
            Save(block, own);
            Density<T, TBlock, TForm, TLikelihood>.Expand(block);
            T before = HeldLogStretch(block, own, walk.Holds);
            T step = T.FromSingle(block.Tuning(walk.Step)) * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B);
            if (block.Rank == 0)
            {
                block[walk.Coordinate] += step;
            }

            Density<T, TBlock, TForm, TLikelihood>.Derive(block);
            before += ScaleResiduals(block, own, walk.Holds == Holding.Residuals ? own.ResidualRank : 0, step);
            PlaceHeld(block, own, walk.Holds);
            block.Sync();
            Density<T, TBlock, TForm, TLikelihood>.Evaluate(block);
            Finish(block, own, walk.Acceptance, Log(uniforms.C), before - HeldLogStretch(block, own, walk.Holds));
        }
    }

    [MethodImpl(Optimized)]
    private static void Save(TBlock block, in WalkLayout own)
    {
        ref readonly var model = ref block.Model();
        Vectors<T, TBlock>.Copy(block, model.Current.Position, model.Proposed.Position, model.Dimension);
        for (int k = block.Rank; k < own.DependentCount; k += block.Size)
        {
            block[own.Saved + k] = block[(Slot)block.Table(own.Dependent + k)];
        }

        block.Sync();
    }

    [MethodImpl(Optimized)]
    private static void Finish(TBlock block, in WalkLayout own, Slot acceptance, T logUniform, T logJacobian)
    {
        ref readonly var model = ref block.Model();
        T logRatio = block[model.Current.Potential] - block[model.Proposed.Potential] + logJacobian;
        if (block.Rank == 0)
        {
            block[acceptance] += Metropolis<T, TBlock>.Probability(logRatio);
        }

        Metropolis<T, TBlock>.Accept(block, logUniform, logRatio);
        for (int k = block.Rank; k < own.DependentCount; k += block.Size)
        {
            var slot = (Slot)block.Table(own.Dependent + k);
            block[slot] = T.IfLess(logUniform, logRatio, block[slot], block[own.Saved + k]);
        }

        block.Sync();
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
        T growth = Exp(step) - 1.0;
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
        T.Max(block.Constant(own.Pinned + j), T.FromSingle(holds == Holding.Pinned ? 0f : 1f));

    [MethodImpl(Inline)]
    private static int Affected(TBlock block, Holding holds) => holds == Holding.Coordinates ? 0 : block.Model().Penalized;

    [MethodImpl(Optimized)]
    private static T HeldLogStretch(TBlock block, in WalkLayout own, Holding holds)
    {
        T sum = 0.0;
        for (int j = block.Rank, count = Affected(block, holds); j < count; j += block.Size)
        {
            sum += Held(block, own, holds, j) * Log(block[block.Model().Stretch + j]);
        }

        return block.Sum(sum);
    }

    [MethodImpl(Optimized)]
    private static void PlaceHeld(TBlock block, in WalkLayout own, Holding holds)
    {
        ref readonly var model = ref block.Model();
        int count = Affected(block, holds);
        TForm.Place(block, count);
        for (int j = block.Rank; j < count; j += block.Size)
        {
            block[model.Proposed.Position + j] = T.IfLess(
                0.5,
                Held(block, own, holds, j),
                block[model.Proposed.Position + j],
                block[model.Current.Position + j]
            );
        }
    }
}
