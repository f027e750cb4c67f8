namespace GpuBridge.Kernels;

/// <summary>What a <see cref="Walk"/> moves: a block's log τ, log σ, a block's logit of q, or the family's own parameter.</summary>
internal enum Walked
{
    Tau,
    Sigma,
    Shape,
    Parameter,
}

/// <summary>A random walk on one hyperparameter.</summary>
internal struct Walk
{
    public required Walked Kind;
    public required Slot Coordinate;
    public required Holding Holds;

    /// <summary>The range of priors whose coefficients it concerns.</summary>
    public required int FirstPrior,
        EndPrior;
    public required Knob Step;

    /// <summary>The tally of its acceptance probability, and how often its list has it.</summary>
    public required Slot Acceptance;
    public required int Tries;
}

/// <summary>An array of <see cref="Walk"/>, in the order in which they are made.</summary>
internal struct WalkList
{
    public required Entry Walks;
    public required int Count;
    public required Purpose Steps;
}

/// <summary>How the rest of a chain's state comes along when a hyperparameter moves. The team is in step when each method is called.</summary>
internal interface ICarrier<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Before the step: returns what the old hyperparameters add to the log Jacobian.</summary>
    static abstract T Prepare(TBlock block, Moment moment, in Walk walk, T step);

    /// <summary>After it: makes the proposal, completes the log Jacobian, and returns −log density.</summary>
    static abstract T Follow(TBlock block, Moment moment, in Walk walk, T step, ref T logJacobian);

    /// <summary>Takes the proposal in those chains for which a &lt; b.</summary>
    static abstract void Take(TBlock block, Moment moment, in Walk walk, T step, T a, T b);
}

/// <summary>Metropolis walks on the hyperparameters: the step, all that follows from it, the decision, and the way back.</summary>
internal static class Walker<T, TBlock, TForm, TCarrier>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TForm : struct, IForm<T, TBlock>
    where TCarrier : struct, ICarrier<T, TBlock>
{
    /// <summary>Makes a range of the walks, from a state whose −log density is <paramref name="now"/>. The team is in step after each.</summary>
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment, in WalkList list, T now, int first = 0, int last = int.MaxValue)
    {
        for (int index = first, end = ILGPU.IntrinsicMath.Min(list.Count, last); index < end; index++)
        {
            ref readonly var walk = ref block.Table(list.Walks + index * Layouts.Size<Walk>()).As<Walk>();
            var uniforms = Variates<T, TBlock>.Uniforms(block, moment, list.Steps, index);
            T step = T.FromSingle(block.Tuning(walk.Step)) * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B);
            Hyperparameters<T, TBlock>.Save(block);
            block.Sync();
            T logJacobian = TCarrier.Prepare(block, moment, walk, step);
            block.Sync();
            if (block.Rank == 0)
            {
                block[walk.Coordinate] += step;
            }

            Hyperparameters<T, TBlock>.Derive<TForm>(block);
            block.Sync();
            T next = TCarrier.Follow(block, moment, walk, step, ref logJacobian),
                logRatio = now - next + logJacobian,
                logUniform = Log(uniforms.C);
            if (block.Rank == 0)
            {
                block[walk.Acceptance] += Metropolis<T, TBlock>.Probability(logRatio) / T.FromSingle(walk.Tries);
            }

            block.Sync();
            TCarrier.Take(block, moment, walk, step, logUniform, logRatio);
            block.Sync();
            Hyperparameters<T, TBlock>.RestoreUnlessLess(block, logUniform, logRatio);
            block.Sync();
            now = T.IfLess(logUniform, logRatio, next, now);
        }
    }
}
