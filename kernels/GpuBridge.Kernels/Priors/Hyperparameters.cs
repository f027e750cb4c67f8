namespace GpuBridge.Kernels;

/// <summary>Fills the slots that follow from log τ, the logit of q, log σ and the family's parameter. One member of the team calls it.</summary>
internal static class Hyperparameters<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static void Derive(TBlock block)
    {
        // λ^(−1/q) = τ √(Γ(1/q) / Γ(3/q)) gives the prior the variance τ².
        ref readonly var hyper = ref block.Model().Hyper;
        T q = block.Constant(hyper.Shape.Low) + block.Constant(hyper.Shape.Range) * Sigmoid(block[hyper.Shape.Logit]);
        T logGamma = LogGamma(1.0 / q),
            tau = Exp(block[hyper.Tau.Log]);
        block[hyper.Shape.Value] = q;
        block[hyper.Tau.Value] = tau;
        block[hyper.Tau.Square] = tau * tau;
        block[hyper.LogUnit] = block[hyper.Tau.Log] + 0.5 * (logGamma - LogGamma(3.0 / q));
        block[hyper.LogConstant] = Log(q) - logGamma;

        // λ|z|^q is Gamma(1/q): its logarithm has a mean near −log q − q/2, and a variance near q + q²/2.
        block[hyper.SpikeCentre] = block[hyper.LogUnit] - Log(q) / q - 0.5;
        block[hyper.SpikeSpread] = T.Sqrt(1.0 / q + 0.75);
        block[hyper.SpikePrecision] = 1.0 / block[hyper.SpikeSpread];
        block[hyper.Potential] = HalfStudent(block, hyper.Tau.Prior, block[hyper.Tau.Log]) + Shape(block) + Sigma(block) + Parameter(block);
    }

    /// <summary>−log density of log x, up to a constant, where x has a half-t distribution. Zero where x is fixed.</summary>
    [MethodImpl(Optimized)]
    public static T HalfStudent(TBlock block, in HalfStudentLayout prior, T log)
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
    public static T Uniform(T logit) => 2.0 * Softplus(logit) - logit;

    [MethodImpl(Inline)]
    private static T Shape(TBlock block) => block.Model().Hyper.Shape.Sampled == 0 ? 0.0 : Uniform(block[block.Model().Hyper.Shape.Logit]);

    /// <summary>σ's prior, and what σ does to the likelihood's normalizer and to the loss at the reference point.</summary>
    [MethodImpl(Optimized)]
    private static T Sigma(TBlock block)
    {
        ref readonly var sigma = ref block.Model().Hyper.Sigma;
        T log = block[sigma.Log],
            factor = Exp(-block.Constant(sigma.Power) * log);
        block[sigma.Factor] = factor;
        block[sigma.Square] = Exp(log + log);
        T noise = (factor - 1.0) * block.Constant(block.Model().ReferenceLoss) + block.Constant(sigma.TotalWeight) * log;
        return HalfStudent(block, sigma.Prior, log) + noise;
    }

    [MethodImpl(Optimized)]
    private static T Parameter(TBlock block)
    {
        ref readonly var parameter = ref block.Model().Hyper.Parameter;
        block[parameter.Value] = block.Constant(parameter.Start) * Exp(block[parameter.Log]);
        return HalfStudent(block, parameter.Prior, block[parameter.Log]);
    }
}
