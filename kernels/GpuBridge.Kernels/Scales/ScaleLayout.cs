namespace GpuBridge.Kernels;

/// <summary>What the tall and the wide move given the scales have in common. It comes first in their layouts.</summary>
internal struct ScaleLayout
{
    public required ScaleDrawLayout Draws;

    /// <summary>
    /// A normal likelihood stands in for the true one in every proposal. The logarithm of its linear predictors' size is
    /// Growth · log τ + ExcessGrowth · Excess − Centre, with the first τ. Both powers are one where the columns separate the classes, and near zero where the
    /// data hold the predictors.
    /// </summary>
    public required Knob Centre,
        Growth,
        ExcessGrowth;

    /// <summary>The logarithm of the smallest size. Near zero a likelihood's curvature no longer depends on it.</summary>
    public required Knob LeastGrowth;

    /// <summary>The walks that hold the coefficients, and those on which they follow. Of the latter, a block's walk on q is made once at most.</summary>
    public required WalkList Held,
        Followed;

    /// <summary>Σ λ|z|^q for each prior, while the coefficients are held.</summary>
    public required Slot Penalties;

    /// <summary>Where each walk costs about as much as the rest of a transition, only one transition in this many makes them.</summary>
    public required Knob Period;

    /// <summary>The factor at the chain's τ and σ, and at proposed ones. Without walks they are the same.</summary>
    public required FactorLayout Factor,
        Trial;

    /// <summary>1/s² at a proposed τ or q.</summary>
    public required Slot TrialPrecision;

    /// <summary>The two terms of a triangular system's right side, and its solution.</summary>
    public required Slot Input,
        Extra,
        Output;

    /// <summary>The angle of a trajectory, its longest step, and the most steps.</summary>
    public required Knob Angle,
        StepSize,
        MaxSteps;

    /// <summary>At the trajectory's start: the loss, its mismatch, and the energy.</summary>
    public required Slot Loss,
        Mismatch,
        Energy;

    /// <summary>The tallies of the acceptance probability and of divergences, and the count of accepted proposals.</summary>
    public required Slot Acceptance,
        Diverged,
        Accepted;
    public required Purpose Momenta,
        Decision;
}

/// <summary>
/// HMC, for a quarter period or somewhat more, whose mass is the stand-in's precision. Kicks of tan(ε/2) about a drift of sin ε turn a normal distribution
/// of that precision through exactly ε, so one step of π/2 draws from it, and only the likelihood's departure from it costs steps.
/// </summary>
internal static class Rotation
{
    /// <summary>The angle over the step size, rounded up or down by a jitter.</summary>
    [MethodImpl(Inline)]
    public static int Steps(float jitter, float angle, float stepSize, float maxSteps) =>
        ILGPU.IntrinsicMath.Max(1, (int)(ILGPU.IntrinsicMath.Min(angle / stepSize, maxSteps) + jitter - 0.5f));
}

internal static class Rotation<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>The size of the stand-in's linear predictors at the chain's τ, over their size at its centre.</summary>
    [MethodImpl(Inline)]
    public static T Growth(TBlock block, in ScaleLayout own) =>
        Exp(
            T.Max(
                T.FromSingle(block.Tuning(own.LeastGrowth)),
                T.FromSingle(block.Tuning(own.Growth)) * block[block.Prior(0).Tau.Log]
                    + T.FromSingle(block.Tuning(own.ExcessGrowth)) * block[own.Draws.Excess]
                    - T.FromSingle(block.Tuning(own.Centre))
            )
        );

    /// <summary>The steps of this transition, and their angle over π. A chain whose scales make the likelihood stiffer takes shorter ones.</summary>
    [MethodImpl(Optimized)]
    public static int Plan(TBlock block, in ScaleLayout own, Moment moment, out T turn)
    {
        float angle = block.Tuning(own.Angle),
            size = block.Tuning(own.StepSize),
            most = block.Tuning(own.MaxSteps);
        int steps = Rotation.Steps(Trajectory.Jitter(moment.Iteration, moment.Repeat), angle, size, most);
        turn = T.FromSingle(ILGPU.IntrinsicMath.Min(angle, size * most) / MathF.PI / steps) / T.Max(Growth(block, own), 1.0);
        return steps;
    }

    [MethodImpl(Inline)]
    public static T Kick(T turn) => T.SinPi(0.5 * turn) / T.SinPi(0.5 - 0.5 * turn);

    /// <summary>Counts a trajectory's outcome, and returns the logarithm of the uniform number that decides it.</summary>
    [MethodImpl(Optimized)]
    public static T Decide(TBlock block, in ScaleLayout own, Moment moment, T logRatio, T mismatch)
    {
        ref readonly var model = ref block.Model();
        T logUniform = Log(Variates<T, TBlock>.Uniforms(block, moment, own.Decision, 0).A) - 1e-30;
        if (block.Rank == 0)
        {
            // The step size answers only for the error of integration, which a smaller step can cure.
            T integration = logRatio + block[model.Hyper.Sigma.Factor] * (mismatch - block[own.Mismatch]);
            Trajectory<T, TBlock>.Count(block, own.Acceptance, own.Diverged, own.Accepted, integration, logUniform, logRatio);
        }

        return logUniform;
    }
}
