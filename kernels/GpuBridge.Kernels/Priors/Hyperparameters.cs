namespace GpuBridge.Kernels;

/// <summary>What follows from each block's log τ and logit of q, from log σ and from the family's parameters.</summary>
internal static class Hyperparameters<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Fills all of it. The team must sync before it reads that.</summary>
    [MethodImpl(Optimized)]
    public static void Derive<TForm>(TBlock block)
        where TForm : struct, IForm<T, TBlock>
    {
        if (block.Rank == 0)
        {
            T potential = 0.0;
            for (int k = 0; k < block.Model().Hyper.PriorCount; k++)
            {
                potential += Prior(block, block.Prior(k));
                TForm.Derive(block, block.Prior(k));
            }

            for (int k = 0; k < block.Model().Hyper.ParameterCount; k++)
            {
                potential += Parameter(block, block.Parameter(k));
            }

            block[block.Model().Hyper.Potential] = potential + Sigma(block) + Adaptive(block);
        }
    }

    /// <summary>−log density of the hyperparameters and of data with this loss, without the coefficients' prior.</summary>
    [MethodImpl(Inline)]
    public static T Potential(TBlock block, T loss) =>
        block[block.Model().Hyper.Potential] + block[block.Model().Hyper.Sigma.Factor] * loss;

    /// <summary>Keeps all that depends on them, before a proposal.</summary>
    [MethodImpl(Inline)]
    public static void Save(TBlock block)
    {
        ref readonly var hyper = ref block.Model().Hyper;
        for (int k = block.Rank; k < hyper.DependentCount; k += block.Size)
        {
            block[hyper.Saved + k] = block[(Slot)block.Table(hyper.Dependent + k)];
        }
    }

    /// <summary>Puts that back, but in the chains for which a &lt; b.</summary>
    [MethodImpl(Inline)]
    public static void RestoreUnlessLess(TBlock block, T a, T b)
    {
        ref readonly var hyper = ref block.Model().Hyper;
        for (int k = block.Rank; k < hyper.DependentCount; k += block.Size)
        {
            var slot = (Slot)block.Table(hyper.Dependent + k);
            block[slot] = T.IfLess(a, b, block[slot], block[hyper.Saved + k]);
        }
    }

    /// <summary>q at a logit of its place in its range.</summary>
    [MethodImpl(Inline)]
    public static T Shape(TBlock block, in ShapeLayout shape, T logit) =>
        block.Constant(shape.Low) + block.Constant(shape.Range) * Sigmoid(logit);

    /// <summary>
    /// A block's log τ under another q, and after a step of its scale. At small q, τ is set by tails that no data see, so under the adaptive
    /// prior the scale is half the signal's logarithm. The log Jacobian may be a number that rejects the step.
    /// </summary>
    [MethodImpl(Optimized)]
    public static T NextLogTau(TBlock block, in PriorLayout prior, T q, T step, out T logJacobian)
    {
        ref readonly var signal = ref block.Model().Hyper.Signal;
        logJacobian = 0.0;
        if (signal.Sampled == 0 | prior.First > 0)
        {
            return block[prior.Tau.Log] + step;
        }

        T logCap = block.Constant(signal.LogCap),
            logShare = Signal<T>.LogShare(block[prior.Shape.Value], block[prior.Tau.Log], logCap, out T before) + 2.0 * step,
            allowed = T.Min(logShare, Log<T>(SignalLayout.Fullest)),
            logTau = Signal<T>.LogTau(q, allowed, logCap, out T after, out T error);
        logJacobian = T.IfLess(T.Abs(error) + (logShare - allowed), 10 * Signal<T>.Tolerance, Log(before / after), -1e30);
        return logTau;
    }

    [MethodImpl(Optimized)]
    private static T Prior(TBlock block, in PriorLayout prior)
    {
        // λ^(−1/q) = τ √(Γ(1/q) / Γ(3/q)) gives the prior the variance τ².
        T q = Shape(block, prior.Shape, block[prior.Shape.Logit]);
        T logGamma = LogGamma(1.0 / q),
            tau = Exp(block[prior.Tau.Log]);
        block[prior.Shape.Value] = q;
        block[prior.Tau.Value] = tau;
        block[prior.Tau.Square] = tau * tau;
        block[prior.LogUnit] = block[prior.Tau.Log] + 0.5 * (logGamma - LogGamma(3.0 / q));
        block[prior.LogConstant] = Log(q) - logGamma;

        // λ|z|^q is Gamma(1/q): its logarithm has a mean near −log q − q/2, and a variance near q + q²/2.
        block[prior.SpikeCentre] = block[prior.LogUnit] - Log(q) / q - 0.5;
        block[prior.SpikeSpread] = T.Sqrt(1.0 / q + 0.75);
        block[prior.SpikePrecision] = 1.0 / block[prior.SpikeSpread];
        return HalfStudent(block, prior.Tau.Prior, block[prior.Tau.Log])
            + (prior.Shape.Sampled == 0 ? 0.0 : Uniform(block[prior.Shape.Logit]));
    }

    /// <summary>−log density of log x, up to a constant, where x has a half-t distribution. Zero where x is fixed.</summary>
    [MethodImpl(Optimized)]
    private static T HalfStudent(TBlock block, in HalfStudentLayout prior, T log)
    {
        if (prior.Sampled == 0)
        {
            return 0.0;
        }

        T freedom = block.Constant(prior.Freedom),
            relative = log - block.Constant(prior.LogScale);
        return 0.5 * (freedom + 1.0) * Softplus(relative + relative - Log(freedom)) - relative;
    }

    /// <summary>−log density of the logit of a uniform variable.</summary>
    [MethodImpl(Optimized)]
    private static T Uniform(T logit) => 2.0 * Softplus(logit) - logit;

    /// <summary>σ's prior, and what σ does to the likelihood's normalizer and to the loss at the reference point.</summary>
    [MethodImpl(Optimized)]
    private static T Sigma(TBlock block)
    {
        ref readonly var sigma = ref block.Model().Hyper.Sigma;
        T log = block[sigma.Log],
            exponent = -block.Constant(sigma.Power) * log;
        block[sigma.Factor] = Exp(exponent);
        block[sigma.Square] = Exp(log + log);
        T noise = Expm1(exponent) * block.Constant(block.Model().ReferenceLoss) + block.Constant(sigma.TotalWeight) * log;
        return HalfStudent(block, sigma.Prior, log) + noise;
    }

    /// <summary>The adaptive prior, as a density of log τ and log σ, and with log q uniform in place of q.</summary>
    [MethodImpl(Optimized)]
    private static T Adaptive(TBlock block)
    {
        ref readonly var own = ref block.Model().Hyper.Signal;
        if (own.Sampled == 0)
        {
            return 0.0;
        }

        T q = block[block.Prior(0).Shape.Value],
            logSigma = block[block.Model().Hyper.Sigma.Log],
            logShare = Signal<T>.LogShare(q, block[block.Prior(0).Tau.Log], block.Constant(own.LogCap), out T slope);
        T logSignal = logShare + block.Constant(own.LogFull),
            logOdds = logSignal - 2.0 * logSigma,
            logTotal = Softplus(logOdds);
        block[own.Value] = Exp(logSignal);
        T potential = (1.0 + block.Constant(own.Tail)) * logTotal - logOdds + Log(q / slope);
        return T.IfLess(Exp(logShare), SignalLayout.Fullest, potential + HalfStudent(block, own.Total, logSigma + 0.5 * logTotal), 1e30);
    }

    [MethodImpl(Optimized)]
    private static T Parameter(TBlock block, in ParameterLayout own)
    {
        Constant numbers = own.Numbers;
        T v = block[own.Coordinate] + block.Constant(numbers + ParameterLayout.Start),
            power = Exp(v),
            scaled = block.Constant(numbers + ParameterLayout.B) * v;
        T plain =
            own.Transform == Transform.Positive ? power
            : own.Transform == Transform.Bounded ? power / (1.0 + power)
            : v;
        block[own.Value] = block.Constant(numbers + ParameterLayout.Origin) + block.Constant(numbers + ParameterLayout.Scale) * plain;
        return block.Constant(numbers + ParameterLayout.A) * Softplus(scaled + block.Constant(numbers + ParameterLayout.C))
            + block.Constant(numbers + ParameterLayout.E) * Exp(scaled)
            + (block.Constant(numbers + ParameterLayout.D) + block.Constant(numbers + ParameterLayout.F) * v) * v;
    }
}
