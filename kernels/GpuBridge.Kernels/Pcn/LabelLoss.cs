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
        T sharpness = block.Constant(graph.Sharpness),
            sum = 0.0;
        int labelled = graph.Labelled;
        for (int first = 0; first < labelled; first += RowChunks.Length)
        {
            int chunk = ILGPU.IntrinsicMath.Min(RowChunks.Length, labelled - first);
            Constant signs = graph.Signs + first * graph.Fields;
            GraphField<T, TBlock>.Evaluate(block, graph.LabelledRows, first, chunk);
            sum +=
                graph.Probit != 0
                    ? Probit(block, signs, chunk, sharpness / T.Sqrt(variance))
                    : sharpness * (graph.Fields == 1 ? WrongSigns(block, signs, chunk) : WrongClasses(block, signs, chunk));
        }

        return block.Sum(sum);
    }

    /// <summary>
    /// log NormalCDF(x), to 1e-7. The lower tail at |x| is t · exp(P(t) − x²/2), with t = 1/(1 + |x|/3) and P a minimax polynomial.
    /// </summary>
    [MethodImpl(Inline)]
    public static T LogNormalCdf(T x)
    {
        T t = 3.0 / (3.0 + T.Abs(x));
        T sum = T.MultiplyAdd(t, T.MultiplyAdd(t, 0.09229407664, -0.3330668135), 0.2842190667);
        sum = T.MultiplyAdd(t, T.MultiplyAdd(t, sum, 0.2811930712), -0.4749915989);
        sum = T.MultiplyAdd(t, T.MultiplyAdd(t, sum, 0.07271853785), -0.1051706301);
        sum = T.MultiplyAdd(t, T.MultiplyAdd(t, sum, 0.1188660885), 0.3883263855);
        T exponent = T.MultiplyAdd(t, T.MultiplyAdd(t, sum, 1.000015599), -2.017550893) - 0.5 * x * x;
        return Log(T.IfLess(x, 0.0, t, 1.0 - t * Exp(T.Max(exponent, -60.0)))) + T.IfLess(x, 0.0, exponent, 0.0);
    }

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
                sum -= LogNormalCdf(
                    scale * block.Constant(signs + node * fields + field) * block[graph.Values + field * RowChunks.Length + node]
                );
            }
        }

        return sum;
    }
}
