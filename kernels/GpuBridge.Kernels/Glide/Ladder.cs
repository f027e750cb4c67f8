namespace GpuBridge.Kernels;

/// <summary>
/// The way from the current hyperparameters to the proposal's. Where classes overlap, τ, α, M and γ act only through each mode's amplitude,
/// which is the prior's sd of its coefficient in u/γ. A rung has the amplitudes at some share of the way.
/// </summary>
internal static class Ladder<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>The modes of either end.</summary>
    [MethodImpl(Inline)]
    public static T Count(TBlock block) => T.Max(block[block.Graph().Current.Modes], block[block.Graph().Proposed.Modes]);

    /// <summary>Fills the amplitudes at both ends, and stands at the first.</summary>
    [MethodImpl(Optimized)]
    public static void Raise(TBlock block, in GlideLayout own, int used)
    {
        ref readonly var graph = ref block.Graph();
        T before = 1.0 / GraphField<T, TBlock>.Spread(block, graph.Current),
            after = 1.0 / GraphField<T, TBlock>.Spread(block, graph.Proposed);
        for (int i = block.Rank; i < used; i += block.Size)
        {
            block[own.Amplitudes + i] = block[own.From + i] =
                before * GraphField<T, TBlock>.Weight(block, graph.Current.Weights, i, block[graph.Current.Modes]);
            block[own.To + i] = after * GraphField<T, TBlock>.Weight(block, graph.Proposed.Weights, i, block[graph.Proposed.Modes]);
        }
    }

    /// <summary>
    /// Goes to a rung, and finds Φ there. A mode whose amplitude is far above 1/<paramref name="hold"/> keeps its coefficient, and one far
    /// below keeps its ξ. Returns the logarithm of the prior's ratio and the Jacobian.
    /// </summary>
    [MethodImpl(Optimized)]
    public static T Climb(TBlock block, in GlideLayout own, T share, T hold, int used, out T loss)
    {
        ref readonly var graph = ref block.Graph();
        T change = 0.0;
        for (int i = block.Rank, stride = PackedMatrix.Padded(graph.Modes); i < used; i += block.Size)
        {
            T before = hold * block[own.Amplitudes + i],
                after = hold * (block[own.Amplitudes + i] = T.MultiplyAdd(block[own.From + i], 1.0 - share, block[own.To + i] * share)),
                ratio = T.MultiplyAdd(before, before, 1.0) / T.MultiplyAdd(after, after, 1.0),
                factor = T.Sqrt(ratio),
                squares = 0.0;
            for (int at = i, end = graph.Fields * stride; at < end; at += stride)
            {
                T xi = block[graph.Proposed.Xi + at];
                squares = T.MultiplyAdd(xi, xi, squares);
                block[graph.Proposed.Xi + at] = factor * xi;
            }

            change += T.FromSingle(graph.Fields) * Log(ratio) - (ratio - 1.0) * squares;
        }

        loss = Softness<T, TBlock>.Loss(block, own, graph.Proposed.Xi, used);
        return 0.5 * block.Sum(change);
    }
}
