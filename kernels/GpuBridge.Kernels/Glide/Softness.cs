namespace GpuBridge.Kernels;

/// <summary>
/// The likelihood of classes that overlap. A row has class k with a chance p_k in proportion to exp(u_k/γ), where a lone field competes with
/// zero. A label y then has the likelihood (1 − ε)(r + (1 − r) p_y), with r = e^(−cost).
/// </summary>
internal static class Softness<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>e^x for x ≤ 0, kept so far from being subnormal that products of two are not.</summary>
    [MethodImpl(Inline)]
    public static T Share(T x) => Exp(T.Max(x, -30.0));

    /// <summary>Φ of a ξ on the present rung, with the proposal's ε.</summary>
    [MethodImpl(Optimized)]
    public static T Loss(TBlock block, in GlideLayout own, Slot xi, int used)
    {
        ref readonly var graph = ref block.Graph();
        Project(block, own, xi, used);
        T cost = LabelLoss<T, TBlock>.Cost(block, graph.Proposed),
            logKept = Log(T.Abs(Expm1(-T.Min(cost, 60.0)))),
            loss = 0.0;
        for (int label = block.Rank; label < graph.Labelled; label += block.Size)
        {
            T sum = Exponentiate(block, own.Heights + label, block.Table(graph.Classes + label), out T lead),
                right = logKept + lead - Log(sum);
            loss -= T.Max(right, -cost) + Log(1.0 + Share(-T.Abs(right + cost)));
        }

        return block.Sum(loss) + LabelLoss<T, TBlock>.Least(block, graph.Proposed);
    }

    /// <summary>
    /// Fills the slope of Φ in each coefficient, amplitude · ξ. A label pulls as it would without noise, times the chance that it is believed,
    /// so one that the others contradict lets go, and pulls again when the field comes near.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Slopes(TBlock block, in GlideLayout own, Slot xi, int used, T doubt)
    {
        ref readonly var graph = ref block.Graph();
        int stride = PackedMatrix.Padded(graph.Labelled),
            fields = graph.Fields;
        Project(block, own, xi, used);
        for (int label = block.Rank; label < graph.Labelled; label += block.Size)
        {
            int mine = block.Table(graph.Classes + label);
            Slot heights = own.Heights + label;
            T sum = Exponentiate(block, heights, mine, out T lead),
                right = (1.0 - doubt) * Share(lead),
                factor = right / (sum * T.MultiplyAdd(doubt, sum, right));
            for (int field = 0; field < fields; field++, heights += stride)
            {
                block[heights] = factor * (field == mine ? block[heights] - sum : block[heights]);
            }
        }

        block.Sync();
        for (int field = 0; field < fields; field++)
        {
            Slot slope = own.Slope + field * PackedMatrix.Padded(graph.Modes);
            Product<T, TBlock>.Run(block, graph.LabelledColumns, used, graph.Labelled, own.Heights + field * stride, slope, false);
        }

        block.Sync();
    }

    [MethodImpl(Optimized)]
    private static void Project(TBlock block, in GlideLayout own, Slot xi, int used)
    {
        ref readonly var graph = ref block.Graph();
        for (int i = block.Rank, stride = PackedMatrix.Padded(graph.Modes); i < used; i += block.Size)
        {
            T amplitude = block[own.Amplitudes + i];
            for (int at = i, end = graph.Fields * stride; at < end; at += stride)
            {
                block[graph.Scaled + at] = amplitude * block[xi + at];
            }
        }

        block.Sync();
        GraphField<T, TBlock>.Project(block, used, own.Heights);
    }

    /// <summary>Turns a label's heights into e^(height − the largest), and returns their sum. The lead is that exponent for its own class.</summary>
    [MethodImpl(Inline)]
    private static T Exponentiate(TBlock block, Slot heights, int mine, out T lead)
    {
        int fields = block.Graph().Fields,
            stride = PackedMatrix.Padded(block.Graph().Labelled);
        T largest = fields == 1 ? 0.0 : block[heights];
        for (int field = 0; field < fields; field++)
        {
            largest = T.Max(largest, block[heights + field * stride]);
        }

        lead = (mine < 0 ? 0.0 : block[heights + mine * stride]) - largest;
        T sum = fields == 1 ? Share(-largest) : 0.0;
        for (int field = 0; field < fields; field++, heights += stride)
        {
            sum += block[heights] = Share(block[heights] - largest);
        }

        return sum;
    }
}
