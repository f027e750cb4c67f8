namespace GpuBridge.Kernels;

/// <summary>
/// The parts of moves on τ and σ that need no matrix. Every member of the team follows the two logarithms in its own registers, and
/// <see cref="Store"/> ends the moves.
/// </summary>
internal static class HyperMoves<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Steps of the walk that holds the coefficients, and their length in standard deviations.</summary>
    private const int HeldSteps = 3;
    private const double HeldLength = 1.7;

    /// <summary>−log density of the two logarithms and the data, without the coefficients' prior, up to a constant.</summary>
    [MethodImpl(Optimized)]
    public static T Potential(TBlock block, T logTau, T logSigma, T loss)
    {
        ref readonly var model = ref block.Model();
        ref readonly var sigma = ref model.Hyper.Sigma;
        T factor = Exp(-block.Constant(sigma.Power) * logSigma);
        T noise = (factor - 1.0) * block.Constant(model.ReferenceLoss) + block.Constant(sigma.TotalWeight) * logSigma;
        return Hyperparameters<T, TBlock>.HalfStudent(block, model.Hyper.Tau.Prior, logTau)
            + Hyperparameters<T, TBlock>.HalfStudent(block, sigma.Prior, logSigma)
            + noise
            + factor * loss;
    }

    /// <summary>Draws the scales, and notes how large they are. The team is in step afterwards.</summary>
    [MethodImpl(Optimized)]
    public static void DrawScales(TBlock block, in ScaleLayout own, Moment moment)
    {
        ref readonly var model = ref block.Model();
        ScaleDraws<T, TBlock>.Run(block, own.Draws, moment);
        T sum = 0.0;
        for (int j = block.Rank; j < model.Penalized; j += block.Size)
        {
            sum += 1.0 / block[own.Draws.Precision + j];
        }

        sum = block.Sum(sum);
        if (block.Rank == 0)
        {
            block[own.Excess] = 0.5 * Log(sum / T.FromSingle(model.Penalized)) - block[model.Hyper.Tau.Log];
        }

        block.Sync();
    }

    /// <summary>The size of the stand-in's linear predictors at this τ, over their size at its centre.</summary>
    [MethodImpl(Inline)]
    public static T Growth(TBlock block, in ScaleLayout own, T logTau) =>
        Exp(
            T.Max(
                T.FromSingle(block.Tuning(own.LeastGrowth)),
                T.FromSingle(block.Tuning(own.Growth)) * logTau
                    + T.FromSingle(block.Tuning(own.ExcessGrowth)) * block[own.Excess]
                    - T.FromSingle(block.Tuning(own.Centre))
            )
        );

    /// <summary>
    /// Walks that hold the proposal's coefficients, with the scales integrated out. Given those, log τ has a variance of about
    /// 1/(q · coefficients), and log σ of 1/(power · rows), so the steps need no tuning.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Hold(TBlock block, in ScaleLayout own, Moment moment, T loss, ref T logTau, ref T logSigma)
    {
        ref readonly var model = ref block.Model();
        ref readonly var hyper = ref model.Hyper;
        T penalty = 0.0,
            q = block[hyper.Shape.Value],
            count = T.FromSingle(model.Penalized),
            start = logTau;
        for (int j = block.Rank; j < model.Penalized * hyper.Tau.Prior.Sampled; j += block.Size)
        {
            penalty += ExponentialPower<T, TBlock>.Penalty(block, block[model.Proposed.Coefficient + j]);
        }

        penalty = block.Sum(penalty);
        T tauStep = T.FromSingle(hyper.Tau.Prior.Sampled) * HeldLength / T.Sqrt(q * count + 1.0);
        T sigmaStep =
            T.FromSingle(hyper.Sigma.Prior.Sampled)
            * HeldLength
            / T.Sqrt(block.Constant(hyper.Sigma.Power) * block.Constant(hyper.Sigma.TotalWeight) + 1.0);
        T now = Potential(block, logTau, logSigma, loss) + penalty;
        for (int n = 0; n < HeldSteps; n++)
        {
            var uniforms = Variates<T, TBlock>.Uniforms(block, moment, own.Held, n);
            T tau = T.MultiplyAdd(tauStep, Variates<T, TBlock>.Normals(uniforms.A, uniforms.B, out T other), logTau),
                sigma = T.MultiplyAdd(sigmaStep, other, logSigma);
            T next = Potential(block, tau, sigma, loss) + penalty * Exp(q * (start - tau)) + count * (tau - start),
                bar = now - Log(uniforms.C);
            (logTau, logSigma, now) = (
                T.IfLess(next, bar, tau, logTau),
                T.IfLess(next, bar, sigma, logSigma),
                T.IfLess(next, bar, next, now)
            );
        }
    }

    /// <summary>Draws the step of walk number n and takes it, unless it is one of q. Returns the logarithm of the uniform number that decides it.</summary>
    [MethodImpl(Optimized)]
    public static T Propose(TBlock block, in ScaleWalk walk, Moment moment, Purpose stream, int n, ref T logTau, ref T logSigma, out T step)
    {
        var uniforms = Variates<T, TBlock>.Uniforms(block, moment, stream, n);
        step = T.FromSingle(block.Tuning(walk.Step)) * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B);
        logTau += step * T.FromSingle(walk.Kind == Walked.Tau ? 1f : 0f);
        logSigma += step * T.FromSingle(walk.Kind == Walked.Sigma ? 1f : 0f);
        return Log(uniforms.C);
    }

    [MethodImpl(Inline)]
    public static ref readonly ScaleWalk Walk(TBlock block, in ScaleLayout own, int n) =>
        ref block.Table(own.Walks + n % own.WalkCount * Layouts.Size<ScaleWalk>()).As<ScaleWalk>();

    [MethodImpl(Inline)]
    public static void Count(TBlock block, in ScaleWalk walk, int rounds, T logRatio)
    {
        if (block.Rank == 0)
        {
            block[walk.Acceptance] += Metropolis<T, TBlock>.Probability(logRatio) / T.FromSingle(rounds);
        }
    }

    /// <summary>The team is in step afterwards.</summary>
    [MethodImpl(Optimized)]
    public static void Store(TBlock block, T logTau, T logSigma)
    {
        block.Sync();
        if (block.Rank == 0)
        {
            block[block.Model().Hyper.Tau.Log] = logTau;
            block[block.Model().Hyper.Sigma.Log] = logSigma;
            Hyperparameters<T, TBlock>.Derive(block);
        }

        block.Sync();
    }
}
