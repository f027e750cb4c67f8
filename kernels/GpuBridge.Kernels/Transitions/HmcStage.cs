namespace GpuBridge.Kernels;

internal struct HmcLayout
{
    /// <summary>The longest step, the mean length of a trajectory, and the cap on its mean number of steps.</summary>
    public required Knob StepSize,
        Length,
        MaxSteps;

    /// <summary>The log(τ/σ) beyond which a chain's steps shrink in proportion.</summary>
    public required Knob Stiffness;
    public required MetricLayout Metric;

    /// <summary>The momentum, and its kinetic energy at the trajectory's start.</summary>
    public required Slot Momentum,
        Kinetic;

    /// <summary>The tallies of the acceptance probability and of divergences, and the count of accepted proposals.</summary>
    public required Slot Acceptance,
        Diverged,
        Accepted;
    public required Purpose Momenta,
        Decision;
}

/// <summary>
/// One HMC transition: fresh momentum, a trajectory and the accept step. A launch may run only a range of the steps; the one that
/// holds the first begins the transition, and the one that holds the last ends it.
/// </summary>
[WideLanes]
internal readonly struct HmcStage<T, TBlock, TForm, TLikelihood> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TForm : struct, IForm<T, TBlock>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<HmcLayout>();

        float jitter = Trajectory.Jitter(moment.Iteration, moment.Repeat);
        float length = block.Tuning(own.Length),
            limit = block.Tuning(own.StepSize),
            maxSteps = block.Tuning(own.MaxSteps);
        int steps = Trajectory.Steps(jitter, length, limit, maxSteps),
            last = ILGPU.IntrinsicMath.Min(steps, moment.LastStep);
        T size = T.FromSingle(Trajectory.StepSize(jitter, length, limit, maxSteps));

        // The likelihood is as stiff as τ/σ is large. A trajectory changes neither, so its step may depend on them.
        size *= Exp(T.Min(T.FromSingle(block.Tuning(own.Stiffness)) - LogStiffness(block), 0.0));
        if (moment.FirstStep == 0)
        {
            Begin(block, own, moment);
        }

        Loss<T> loss = new(0.0, 0.0, 0.0);
        for (int step = moment.FirstStep; step < last; step++)
        {
            Leapfrog<T, TBlock>.Step(block, own, size * T.FromSingle(step == 0 ? 0.5f : 1f), size);
            loss = Density<T, TBlock, TForm, TLikelihood>.Gradient(block, step == steps - 1);
        }

        if (moment.FirstStep < steps & last == steps)
        {
            Density<T, TBlock, TForm, TLikelihood>.Summarize(block, loss);
            Leapfrog<T, TBlock>.Step(block, own, size * 0.5, 0.0);
            Finish(block, own, moment);
        }
    }

    /// <summary>log(τ/σ), for the largest τ.</summary>
    [MethodImpl(Inline)]
    private static T LogStiffness(TBlock block)
    {
        T logTau = block[block.Prior(0).Tau.Log];
        for (int k = 1; k < block.Model().Hyper.PriorCount; k++)
        {
            logTau = T.Max(logTau, block[block.Prior(k).Tau.Log]);
        }

        return logTau - block[block.Model().Hyper.Sigma.Log];
    }

    [MethodImpl(Optimized)]
    private static void Begin(TBlock block, in HmcLayout own, Moment moment)
    {
        ref readonly var model = ref block.Model();
        Variates<T, TBlock>.FillNormal(block, moment, own.Momenta, own.Momentum, model.Dimension);
        Vectors<T, TBlock>.Copy(block, model.Current.Position, model.Proposed.Position, model.Dimension);
        Vectors<T, TBlock>.Copy(block, model.Current.Gradient, model.Proposed.Gradient, model.Dimension);
        block.Sync();
        T twice = block.Sum(Vectors<T, TBlock>.SquaredLength(block, own.Momentum, model.Dimension));
        if (block.Rank == 0)
        {
            block[own.Kinetic] = twice * 0.5;
        }
    }

    [MethodImpl(Optimized)]
    private static void Finish(TBlock block, in HmcLayout own, Moment moment)
    {
        ref readonly var model = ref block.Model();
        T kinetic = 0.5 * block.Sum(Vectors<T, TBlock>.SquaredLength(block, own.Momentum, model.Dimension));
        T logRatio = (block[model.Current.Potential] - block[model.Proposed.Potential]) + (block[own.Kinetic] - kinetic);
        T logUniform = Log(Variates<T, TBlock>.Uniforms(block, moment, own.Decision, 0).A);
        if (block.Rank == 0)
        {
            // The step size answers only for the error of integration, which a smaller step can cure.
            T integration = logRatio - (block[model.Current.Mismatch] - block[model.Proposed.Mismatch]);
            Trajectory<T, TBlock>.Count(block, own.Acceptance, own.Diverged, own.Accepted, integration, logUniform, logRatio);
        }

        Metropolis<T, TBlock>.Accept(block, logUniform, logRatio);
    }
}
