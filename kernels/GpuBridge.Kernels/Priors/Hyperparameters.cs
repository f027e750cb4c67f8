namespace GpuBridge.Kernels;

/// <summary>Fills the rows that follow from log τ, the logit of q and log σ. One member of the team calls it.</summary>
internal static class Hyperparameters<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static void Derive(TBlock block)
    {
        // λ^(−1/q) = τ √(Γ(1/q) / Γ(3/q)) gives the prior the variance τ².
        T q = block.Constant(Known.ShapeLow) + block.Constant(Known.ShapeRange) * Sigmoid(block[Row.ShapeLogit]);
        T logGamma = LogGamma(1.0 / q),
            tau = Exp(block[Row.LogTau]);
        block[Row.Shape] = q;
        block[Row.Tau] = tau;
        block[Row.Tau2] = tau * tau;
        block[Row.LogUnit] = block[Row.LogTau] + 0.5 * (logGamma - LogGamma(3.0 / q));
        block[Row.LogConstant] = Log(q) - logGamma;

        // λ|z|^q is Gamma(1/q): its logarithm has a mean near −log q − q/2, and a variance near q + q²/2.
        block[Row.SpikeCentre] = block[Row.LogUnit] - Log(q) / q - 0.5;
        block[Row.SpikeSpread] = T.Sqrt(1.0 / q + 0.75);
        block[Row.SpikePrecision] = 1.0 / block[Row.SpikeSpread];
        DeriveMap(block, q);
        DerivePotential(block);
    }

    /// <summary>
    /// Each coefficient of the quantile map is a Chebyshev series in log q, summed by Clenshaw's rule. A fixed q has one term.
    /// </summary>
    [MethodImpl(Optimized)]
    private static void DeriveMap(TBlock block, T q)
    {
        int terms = block.Integer(Slot.MapTerms);
        T x = (Log(q) - block.Constant(Known.MapCentre)) * block.Constant(Known.MapScale);
        for (int k = 0; k < QuantileMap.Terms; k++)
        {
            int series = block.Integer(Slot.Map) + k * terms;
            T next = 0.0,
                after = 0.0;
            for (int term = terms - 1; term > 0; term--)
            {
                (next, after) = (block.Constant(series + term) + (x + x) * next - after, next);
            }

            block[Row.Map + k] = block.Constant(series) + x * next - after;
        }

        block[Row.Map] += block[Row.LogTau] * Log2E;
        block[Row.MapPower] = ScaleMixture<T>.Power(q);
    }

    /// <summary>The hyperpriors, and what σ does to the likelihood's normalizer and to the loss at the reference point.</summary>
    [MethodImpl(Optimized)]
    private static void DerivePotential(TBlock block)
    {
        T logSigma = block[Row.LogSigma],
            logit = block[Row.ShapeLogit];
        T factor = Exp(-block.Constant(Known.NoisePower) * logSigma);
        T noise = (factor - 1.0) * block.Constant(Known.ReferenceLoss) + block.Constant(Known.TotalWeight) * logSigma;
        block[Row.NoiseFactor] = factor;
        block[Row.Sigma2] = Exp(logSigma + logSigma);
        block[Row.HyperPotential] =
            block.Constant(Known.Sampled) * HalfStudent(block, Known.TauPrior, block[Row.LogTau])
            + block.Constant(Known.Sampled + 1) * (2.0 * Softplus(logit) - logit)
            + block.Constant(Known.Sampled + 2) * (HalfStudent(block, Known.SigmaPrior, logSigma) + noise);
    }

    /// <summary>−log density of log x, up to a constant, where x has a half-t distribution.</summary>
    [MethodImpl(Optimized)]
    private static T HalfStudent(TBlock block, int prior, T log)
    {
        T freedom = block.Constant(prior + 1),
            relative = log - block.Constant(prior);
        return 0.5 * (freedom + 1.0) * Softplus(relative + relative - Log(freedom)) - relative;
    }
}
