namespace GpuBridge.Kernels;

/// <summary>
/// A mixture of two proposals for one coefficient. The slab is its conditional likelihood, a normal distribution. The spike
/// imitates the prior: a random sign, and a normal log|z| with about the prior's mean and spread.
/// </summary>
internal static class SpikeSlabProposal<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>The slab keeps this share at least, since the spike's tails are not the prior's.</summary>
    private const double LeastSlab = 0.05;

    /// <summary>
    /// The spike's share, from a half up. It grows as the likelihood gets flat across the spike, for then the slab's proposals fall where
    /// the prior has nothing. It takes the slope at zero, so that it does not depend on the coefficient.
    /// </summary>
    [MethodImpl(Optimized)]
    public static T Share(TBlock block, in PriorLayout prior, T slopeAtZero, T curvature)
    {
        T reach = Exp(block[prior.SpikeCentre] + block[prior.SpikeSpread]),
            fall = reach * T.MultiplyAdd(0.5 * reach, curvature, T.Abs(slopeAtZero));
        return 0.5 + (0.5 - LeastSlab) / (1.0 + fall);
    }

    /// <summary>A proposal, and the log of (prior / proposal density) there less the same at <paramref name="z"/>.</summary>
    [MethodImpl(Optimized)]
    public static T Draw(TBlock block, in PriorLayout prior, T z, T slope, T curvature, T share, Four<T> uniforms, out T logRatio)
    {
        T variance = 1.0 / curvature,
            width = T.Sqrt(variance),
            precision = width * curvature,
            mean = z - slope * variance;
        T normal = Variates<T, TBlock>.Normal(uniforms.A, uniforms.B);
        T spike = Signed(Exp(T.MultiplyAdd(block[prior.SpikeSpread], normal, block[prior.SpikeCentre])), uniforms.C - 0.5 * share);
        T proposed = T.IfLess(uniforms.C, share, spike, T.MultiplyAdd(normal, width, mean));
        logRatio =
            Exponent(block, prior, z, mean, precision, share, out T before)
            - Exponent(block, prior, proposed, mean, precision, share, out T after)
            + Log(before / after);
        return proposed;
    }

    /// <summary>Proposal density / prior is <paramref name="factor"/> · e^result, with the larger component's exponent taken out.</summary>
    [MethodImpl(Optimized)]
    private static T Exponent(TBlock block, in PriorLayout prior, T z, T mean, T precision, T share, out T factor)
    {
        T log2Size = T.Log2(T.Abs(z)),
            logSize = log2Size * Ln2,
            height = block[prior.SpikePrecision] * 0.5 * share,
            slabHeight = precision * (1.0 - share);
        T inSpike = (logSize - block[prior.SpikeCentre]) * block[prior.SpikePrecision],
            inSlab = (z - mean) * precision;
        T spike = -0.5 * inSpike * inSpike - logSize,
            slab = -0.5 * inSlab * inSlab,
            smaller = Exp(-T.Abs(spike - slab));
        factor = T.IfLess(spike, slab, T.MultiplyAdd(smaller, height, slabHeight), T.MultiplyAdd(smaller, slabHeight, height));
        return ExponentialPower<T, TBlock>.Barred(z, ExponentialPower<T, TBlock>.PenaltyOfLog2(block, prior, log2Size))
            + T.Max(spike, slab);
    }
}
