namespace GpuBridge.Kernels;

/// <summary>
/// Takes the scales along to another q. Each is a function of q and of Kanter's two variables, 1/s² = 2αβ^b ζ(U)^(1/α) E^−b / u² with
/// b = β/α, whose density is q/Γ(1/q) · (s/u) e^−E. A walk on q roughly holds their quantiles, so that their density hardly changes.
/// </summary>
internal static class Reshaping<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Under the prior, logit(U/π) has a mean near −AngleShift · β^AnglePower, and a spread near AngleSpread + AngleWidening · α.</summary>
    private const double AngleShift = 1.25,
        AnglePower = 0.62,
        AngleSpread = 1.33,
        AngleWidening = 0.32;

    /// <summary>
    /// For this step of the logit of q, fills a block's trial precisions at its old τ, and gives it the τ that holds its scale. Returns the
    /// change in −log density of the two variables, and gives those in Σ log(s/τ) and in log τ. The team is in step afterwards.
    /// </summary>
    [MethodImpl(Optimized)]
    public static T Propose(TBlock block, in ScaleLayout own, in PriorLayout prior, T step, out T logScales, out T logGrowth)
    {
        T logit = block[prior.Shape.Logit];
        Law before = new(block, prior.Shape, logit),
            after = new(block, prior.Shape, logit + step);
        T change = 0.0,
            sum = 0.0;
        for (int j = prior.From(block.Rank, block.Size); j < prior.End; j += block.Size)
        {
            T logE = block[own.Draws.LogEnergy + j],
                angle = block[own.Draws.Angle + j];
            T nextLogE = T.MultiplyAdd((logE - before.Mean) / before.Spread, after.Spread, after.Mean);
            T standard = (Log(angle / (1.0 - angle)) - before.AngleMean) / before.AngleScale,
                nextAngle = Sigmoid(T.MultiplyAdd(standard, after.AngleScale, after.AngleMean));
            T was = Potential(before, logE, angle, out T from),
                growth = after.LogUnit - before.LogUnit - from;
            change += Potential(after, nextLogE, nextAngle, out T to) - was;
            growth += to;
            sum += growth;
            block[own.TrialPrecision + j] = block[own.Draws.Precision + j] * Exp(-2.0 * growth);
        }

        T logTau = Hyperparameters<T, TBlock>.NextLogTau(block, prior, after.Q, 0.0, out T logJacobian);
        logGrowth = logTau - block[prior.Tau.Log];
        logScales = block.Sum(sum);
        if (block.Rank == 0)
        {
            // ILGPU may put off the load above until after a store that does not depend on it.
            block[prior.Tau.Log] += logGrowth;
        }

        return block.Sum(change) - logJacobian;
    }

    /// <summary>−log density of log E and the angle's logit, standardized; and log(s/u).</summary>
    [MethodImpl(Optimized)]
    private static T Potential(in Law law, T logE, T angle, out T logScale)
    {
        T alpha = law.Alpha,
            beta = 1.0 - alpha;
        logScale = -0.5 * (Log(alpha + alpha) + (beta * (Log(beta) - logE) + ScaleTries<T, TBlock>.LogZeta(alpha, angle)) / alpha);
        return Exp(logE) - logE - logScale - law.LogConstant - Log(angle * (1.0 - angle) * law.Spread * law.AngleScale);
    }

    /// <summary>What follows from one q. Under the prior E is Gamma(1/q + ½), whose logarithm has about this mean and spread.</summary>
    private readonly struct Law
    {
        public readonly T Q,
            Alpha,
            LogUnit,
            LogConstant,
            Mean,
            Spread,
            AngleMean,
            AngleScale;

        [MethodImpl(Optimized)]
        public Law(TBlock block, in ShapeLayout range, T logit)
        {
            T q = Hyperparameters<T, TBlock>.Shape(block, range, logit),
                logGamma = LogGamma(1.0 / q),
                inverse = q / (1.0 + 0.5 * q);
            Q = q;
            Alpha = T.Min(0.5 * q, ScaleRejection<T, TBlock>.LargestIndex);
            LogUnit = 0.5 * (logGamma - LogGamma(3.0 / q));
            LogConstant = Log(q) - logGamma;
            Mean = -Log(inverse) - inverse * (0.5 + inverse / 12.0);
            Spread = T.Sqrt(inverse * (1.0 + inverse * (0.5 + inverse / 6.0)));
            AngleMean = -AngleShift * Pow(1.0 - Alpha, AnglePower);
            AngleScale = AngleSpread + AngleWidening * Alpha;
        }
    }
}
