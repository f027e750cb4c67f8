namespace GpuBridge.Kernels;

/// <summary>
/// An even mixture of two proposals for one coefficient. The slab is its conditional likelihood, a normal distribution. The spike
/// imitates the prior: a random sign, and a normal log|z| with about the prior's mean and spread.
/// </summary>
internal static class SpikeSlabProposal<T, TBlock> where T : struct, ILane<T>, IKernelLane<T> where TBlock : struct, IBlock<T>
{
    /// <summary>A proposal, and the log of (prior / proposal density) there less the same at <paramref name="z"/>.</summary>
    [MethodImpl(Optimized)]
    public static T Draw(TBlock block, T z, T slope, T curvature, Four<T> uniforms, out T logRatio)
    {
        // λ|z|^q is Gamma(1/q): its logarithm has a mean near −log q − q/2 and a variance near q + q²/2.
        T q = block[Row.Shape];
        T centre = block[Row.LogUnit] - Log(q) / q - 0.5, spread = T.Sqrt(1.0 / q + 0.75);
        T precision = T.Sqrt(curvature), mean = z - slope / curvature;
        T normal = Variates<T, TBlock>.Normal(uniforms.A, uniforms.B);
        T spike = Signed(Exp(T.MultiplyAdd(spread, normal, centre)), uniforms.C - 0.25);
        T proposed = T.IfLess(uniforms.C, 0.5, spike, mean + normal / precision);
        logRatio = LogWeight(block, proposed, centre, spread, mean, precision) - LogWeight(block, z, centre, spread, mean, precision);
        return proposed;
    }

    [MethodImpl(Optimized)]
    private static T LogWeight(TBlock block, T z, T centre, T spread, T mean, T precision)
    {
        T log2Size = T.Log2(T.Abs(z)), logSize = log2Size * Ln2;
        T inSpike = (logSize - centre) / spread, inSlab = (z - mean) * precision;
        T logSpike = -0.5 * inSpike * inSpike - logSize, logSlab = -0.5 * inSlab * inSlab, larger = T.Max(logSpike, logSlab);
        T mixture = Exp(logSpike - larger) * 0.5 / spread + Exp(logSlab - larger) * precision;
        return -ExponentialPower<T, TBlock>.PenaltyOfLog2(block, log2Size) - larger - Log(mixture);
    }
}
