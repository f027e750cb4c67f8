namespace GpuBridge.Kernels;

/// <summary>What a kept draw adds to each node's counts of the classes.</summary>
internal static class ClassCounts<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Only the draws after warm-up are counted.</summary>
    [MethodImpl(Inline)]
    public static bool AreDue(Moment moment) => moment.Draw >= 0 & moment.Iteration >= Moment.FirstSamplingIteration;

    /// <summary>Keeps a draw. The whole field is formed only here.</summary>
    [MethodImpl(Optimized)]
    public static void Record(TBlock block, Moment moment)
    {
        ref readonly var graph = ref block.Graph();
        int kept = moment.Draw < 0 ? 0 : graph.ReportedCount;
        for (int k = block.Rank; k < kept; k += block.Size)
        {
            block.Record(moment.Draw, k, block[(Slot)block.Table(graph.Reported + k)]);
        }

        if (AreDue(moment))
        {
            T variance = GraphField<T, TBlock>.Scale(block, graph.Current.Xi, graph.Current.Weights, block[graph.Current.Modes]);
            Variates<T, TBlock>.FillNormal(block, moment, graph.Noise.Normals, graph.Noise.Shifts, graph.Noise.Overlaps * graph.Fields);
            Count(block, LabelLoss<T, TBlock>.Gamma(block, graph.Current) * T.Sqrt(variance));
            block.Sync();
        }
    }

    [MethodImpl(Optimized)]
    private static void Count(TBlock block, T spread)
    {
        ref readonly var graph = ref block.Graph();
        for (int first = 0; first < graph.Nodes; first += RowChunks.Length)
        {
            int chunk = ILGPU.IntrinsicMath.Min(RowChunks.Length, graph.Nodes - first);
            GraphField<T, TBlock>.Evaluate(block, graph.AllRows, first, chunk);
            for (int node = block.Rank; node < chunk; node += block.Size)
            {
                Slot counts = graph.Counts + (first + node) * graph.Fields;
                if (graph.Noise.Overlaps > 0)
                {
                    AddChances(block, graph.Values + node, counts, spread, block.Constant(graph.Noise.Unlabelled + first + node));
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

    /// <summary>Adds each field's chance that its own noise takes it past the others with theirs. Those sum to one on average.</summary>
    [MethodImpl(Inline)]
    private static void AddChances(TBlock block, Slot values, Slot counts, T spread, T weight)
    {
        ref readonly var graph = ref block.Graph();
        T largest = graph.Fields == 1 ? 0.0 : -1e30,
            second = largest,
            inverse = 1.0 / spread;
        for (int field = 0, rivals = graph.Fields == 1 ? 0 : graph.Fields; field < rivals; field++)
        {
            T noisy = T.MultiplyAdd(block[values + field * RowChunks.Length], inverse, block[graph.Noise.Shifts + field]);
            (largest, second) = (T.Max(largest, noisy), T.Max(second, T.Min(largest, noisy)));
        }

        for (int field = 0; field < graph.Fields; field++)
        {
            // The best of the others is the second if this one is the largest.
            T value = block[values + field * RowChunks.Length] * inverse,
                rival = T.IfLess(value + block[graph.Noise.Shifts + field], 0.5 * (largest + second), largest, second);
            block[counts + field] += weight * Exp(T.Max(Special.LogNormalCdf(value - rival), -60.0));
        }
    }
}
