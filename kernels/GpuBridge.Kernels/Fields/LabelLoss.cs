namespace GpuBridge.Kernels;

/// <summary>
/// Φ, from the labelled nodes alone. Level set: Σ (y − sign u)² / (2γ²), which with more than two classes is 1/γ² for each node whose
/// largest field is not its label's. Probit: −Σ log NormalCDF(yu/γ) over nodes and fields, with y = ±1 and u scaled to unit prior variance.
/// </summary>
internal static class LabelLoss<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Φ of the proposal.</summary>
    [MethodImpl(Optimized)]
    public static T Of(TBlock block)
    {
        ref readonly var graph = ref block.Graph();
        T count = block[graph.Proposed.Modes];
        T variance = GraphField<T, TBlock>.Scale(block, graph.Proposed.Xi, graph.Proposed.Weights, count);
        T cost = Cost(block, graph.Proposed),
            sum = 0.0;
        int labelled = graph.Labelled;
        for (int first = 0; first < labelled; first += RowChunks.Length)
        {
            int chunk = ILGPU.IntrinsicMath.Min(RowChunks.Length, labelled - first);
            Constant signs = graph.Signs + first * graph.Fields;
            GraphField<T, TBlock>.Evaluate(block, graph.LabelledRows, first, chunk);
            sum +=
                graph.Probit != 0
                    ? Probit(block, signs, chunk, 1.0 / (Gamma(block, graph.Proposed) * T.Sqrt(variance)))
                    : cost * (graph.Fields == 1 ? WrongSigns(block, signs, chunk) : WrongClasses(block, signs, chunk));
        }

        return block.Sum(sum);
    }

    /// <summary>The cost of one wrong label. If a label misses the true one of K classes with probability ε, it is log((K − 1)(1 − ε)/ε).</summary>
    [MethodImpl(Optimized)]
    public static T Cost(TBlock block, in FieldLayout state)
    {
        ref readonly var graph = ref block.Graph();
        T others = T.FromSingle(ILGPU.IntrinsicMath.Max(graph.Fields - 1, 1));
        return graph.Noise.SamplesEpsilon > 0
            ? T.Max(Log(others * (1.0 / block[state.Epsilon] - 1.0)), 0.0)
            : block.Constant(graph.Noise.Cost);
    }

    /// <summary>What the labels cost if all are right, which matters only if ε is sampled.</summary>
    [MethodImpl(Optimized)]
    public static T Least(TBlock block, in FieldLayout state) =>
        block.Graph().Noise.SamplesEpsilon > 0 ? -T.FromSingle(block.Graph().Labelled) * Log(1.0 - block[state.Epsilon]) : 0.0;

    [MethodImpl(Inline)]
    public static T Gamma(TBlock block, in FieldLayout state) =>
        block.Graph().Noise.SamplesGamma > 0 ? block[state.Gamma] : block.Constant(block.Graph().Noise.Gamma);

    /// <summary>Σ (y − sign u)² / 4.</summary>
    [MethodImpl(Optimized)]
    private static T WrongSigns(TBlock block, Constant signs, int nodes)
    {
        ref readonly var graph = ref block.Graph();
        T sum = 0.0;
        for (int node = block.Rank; node < nodes; node += block.Size)
        {
            T agreement = block.Constant(signs + node) * block[graph.Values + node];
            sum += T.IfLess(0.0, agreement, 0.0, T.IfLess(agreement, 0.0, 1.0, 0.25));
        }

        return sum;
    }

    [MethodImpl(Optimized)]
    private static T WrongClasses(TBlock block, Constant signs, int nodes)
    {
        ref readonly var graph = ref block.Graph();
        int fields = graph.Fields;
        T sum = 0.0;
        for (int node = block.Rank; node < nodes; node += block.Size)
        {
            T own = -1e30,
                rival = -1e30;
            for (int field = 0; field < fields; field++)
            {
                T value = block[graph.Values + field * RowChunks.Length + node],
                    sign = block.Constant(signs + node * fields + field);
                (own, rival) = (T.IfLess(0.0, sign, value, own), T.IfLess(0.0, sign, rival, T.Max(rival, value)));
            }

            sum += T.IfLess(rival, own, 0.0, 1.0);
        }

        return sum;
    }

    [MethodImpl(Optimized)]
    private static T Probit(TBlock block, Constant signs, int nodes, T scale)
    {
        ref readonly var graph = ref block.Graph();
        int fields = graph.Fields;
        T sum = 0.0;
        for (int node = block.Rank; node < nodes; node += block.Size)
        {
            for (int field = 0; field < fields; field++)
            {
                sum -= Special.LogNormalCdf(
                    scale * block.Constant(signs + node * fields + field) * block[graph.Values + field * RowChunks.Length + node]
                );
            }
        }

        return sum;
    }
}
