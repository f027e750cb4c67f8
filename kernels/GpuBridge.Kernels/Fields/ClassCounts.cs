namespace GpuBridge.Kernels;

/// <summary>What a kept draw adds to each node's counts of the classes.</summary>
internal static class ClassCounts<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Keeps a draw. The whole field is formed only here, and only after warm-up.</summary>
    [MethodImpl(Optimized)]
    public static void Record(TBlock block, Moment moment)
    {
        ref readonly var graph = ref block.Graph();
        int kept = moment.Draw < 0 ? 0 : graph.ReportedCount;
        for (int k = block.Rank; k < kept; k += block.Size)
        {
            block.Record(moment.Draw, k, block[(Slot)block.Table(graph.Reported + k)]);
        }

        if (moment.Draw >= 0 & moment.Iteration >= Moment.FirstSamplingIteration)
        {
            T variance = GraphField<T, TBlock>.Scale(block, graph.Current.Xi, graph.Current.Weights, block[graph.Current.Modes]);
            Count(block, 1.0 / (LabelLoss<T, TBlock>.Gamma(block, graph.Current) * T.Sqrt(variance) + 1e-30));
            block.Sync();
        }
    }

    [MethodImpl(Optimized)]
    private static void Count(TBlock block, T sharpness)
    {
        ref readonly var graph = ref block.Graph();
        T cost = LabelLoss<T, TBlock>.Cost(block, graph.Current);
        for (int first = 0; first < graph.Nodes; first += RowChunks.Length)
        {
            int chunk = ILGPU.IntrinsicMath.Min(RowChunks.Length, graph.Nodes - first);
            GraphField<T, TBlock>.Evaluate(block, graph.AllRows, first, chunk);
            for (int node = block.Rank; node < chunk; node += block.Size)
            {
                Slot counts = graph.Counts + (first + node) * graph.Fields;
                if (graph.Noise.Overlaps > 0)
                {
                    AddChances(block, graph.Values + node, counts, sharpness, cost, block.Table(graph.Noise.Given + first + node));
                }
                else
                {
                    AddLargest(block, graph.Values + node, counts);
                }
            }
        }
    }

    /// <summary>Counts the largest field. A lone field competes with zero, and a tie is shared.</summary>
    [MethodImpl(Inline)]
    private static void AddLargest(TBlock block, Slot values, Slot counts)
    {
        int fields = block.Graph().Fields;
        T largest = fields == 1 ? 0.0 : block[values],
            ties = T.FromSingle(fields == 1 ? 1f : 0f);
        for (int field = 0; field < fields; field++)
        {
            T value = block[values + field * RowChunks.Length];
            ties = T.IfLess(largest, value, 1.0, T.IfLess(value, largest, ties, ties + 1.0));
            largest = T.Max(largest, value);
        }

        T share = 1.0 / ties;
        for (int field = 0; field < fields; field++)
        {
            block[counts + field] += T.IfLess(block[values + field * RowChunks.Length], largest, 0.0, share);
        }
    }

    /// <summary>Adds each class's chance, which goes as exp(u/γ). At a labelled node every class but the label's has the cost too.</summary>
    [MethodImpl(Inline)]
    private static void AddChances(TBlock block, Slot values, Slot counts, T sharpness, T cost, int given)
    {
        int fields = block.Graph().Fields;
        T other = given == NoiseLayout.Unlabelled ? 0.0 : -cost,
            absent = fields > 1 ? -1e30
            : given == -1 ? 0.0
            : other,
            largest = absent;
        for (int field = 0; field < fields; field++)
        {
            Slot at = values + field * RowChunks.Length;
            block[at] = T.MultiplyAdd(block[at], sharpness, field == given ? 0.0 : other);
            largest = T.Max(largest, block[at]);
        }

        T sum = Softness<T, TBlock>.Share(absent - largest);
        for (int field = 0; field < fields; field++)
        {
            Slot at = values + field * RowChunks.Length;
            sum += block[at] = Softness<T, TBlock>.Share(block[at] - largest);
        }

        for (int field = 0; field < fields; field++)
        {
            block[counts + field] += block[values + field * RowChunks.Length] / sum;
        }
    }
}
