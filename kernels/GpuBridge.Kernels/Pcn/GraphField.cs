namespace GpuBridge.Kernels;

/// <summary>The field u = Σ_{i≤M} (λ_i + τ²)^(−α/2) ξ_i q_i, at the labelled nodes or at all.</summary>
internal static class GraphField<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>The proposal's weights, relative to the first: as they stand they would overflow.</summary>
    [MethodImpl(Optimized)]
    public static void Weigh(TBlock block)
    {
        ref readonly var graph = ref block.Graph();

        Constant eigenvalues = graph.Eigenvalues;
        Slot weights = graph.Proposed.Weights;
        int modes = graph.Modes;
        T tau = block[graph.Proposed.Tau],
            power = -0.5 * block[graph.Proposed.Alpha];
        T first = block.Constant(eigenvalues),
            inverse = 1.0 / T.MultiplyAdd(tau, tau, first);
        for (int i = block.Rank; i < modes; i += block.Size)
        {
            block[weights + i] = power * T.Log2(T.MultiplyAdd(block.Constant(eigenvalues + i) - first, inverse, 1.0));
        }

        // Weights too small to matter become zero, because subnormal numbers are slow.
        for (int i = block.Rank; i < modes; i += block.Size)
        {
            block[weights + i] = T.IfLess(block[weights + i], -90.0, 0.0, T.Exp2(block[weights + i]));
        }
    }

    /// <summary>
    /// Fills the scaled vector with weight · ξ for the first M modes, and zero after. Returns the field's mean prior variance per node.
    /// </summary>
    [MethodImpl(Optimized)]
    public static T Scale(TBlock block, Slot xi, Slot weights, T count)
    {
        ref readonly var graph = ref block.Graph();
        int modes = graph.Modes,
            stride = PackedMatrix.Padded(modes);
        Slot scaled = graph.Scaled;
        int end = graph.Fields * stride;
        T variance = 0.0;
        for (int i = block.Rank; i < modes; i += block.Size)
        {
            T weight = T.IfLess(T.FromSingle(i), count, block[weights + i], 0.0),
                rounded = weight + 1e-15;
            variance = T.MultiplyAdd(rounded, rounded, variance);
            for (int at = i; at < end; at += stride)
            {
                block[scaled + at] = weight * block[xi + at];
            }
        }

        return block.Sum(variance);
    }

    /// <summary>Puts each field's values at up to <see cref="RowChunks.Length"/> nodes in the values.</summary>
    [MethodImpl(Optimized)]
    public static void Evaluate(TBlock block, Constant matrix, int first, int nodes)
    {
        ref readonly var graph = ref block.Graph();
        int modes = graph.Modes;
        block.Sync();
        for (int field = 0; field < graph.Fields; field++)
        {
            Slot scaled = graph.Scaled + field * PackedMatrix.Padded(modes),
                values = graph.Values + field * RowChunks.Length;
            Product<T, TBlock>.Run(block, matrix + first * (modes + 1), nodes, modes, scaled, values, false);
        }

        block.Sync();
    }

    /// <summary>The largest field at a node, and how many fields share that value. A lone field competes with zero.</summary>
    [MethodImpl(Inline)]
    public static T Largest(TBlock block, int node, out T ties)
    {
        ref readonly var graph = ref block.Graph();
        int fields = graph.Fields;
        Slot values = graph.Values + node;
        T largest = fields == 1 ? 0.0 : block[values];
        ties = T.FromSingle(fields == 1 ? 1f : 0f);
        for (int field = 0; field < fields; field++)
        {
            T value = block[values + field * RowChunks.Length];
            ties = T.IfLess(largest, value, 1.0, T.IfLess(value, largest, ties, ties + 1.0));
            largest = T.Max(largest, value);
        }

        return largest;
    }

    /// <summary>
    /// Keeps a draw. The whole field is formed only here, and only after warm-up.
    /// </summary>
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
            Scale(block, graph.Current.Xi, graph.Current.Weights, block[graph.Current.Modes]);
            Count(block, graph.Nodes);
            block.Sync();
        }
    }

    /// <summary>Counts the current field's class at every node. A tie is shared.</summary>
    [MethodImpl(Optimized)]
    private static void Count(TBlock block, int nodes)
    {
        ref readonly var graph = ref block.Graph();
        int fields = graph.Fields;
        for (int first = 0; first < nodes; first += RowChunks.Length)
        {
            int chunk = ILGPU.IntrinsicMath.Min(RowChunks.Length, nodes - first);
            Evaluate(block, graph.AllRows, first, chunk);
            for (int node = block.Rank; node < chunk; node += block.Size)
            {
                T largest = Largest(block, node, out T ties),
                    share = 1.0 / ties;
                for (int field = 0; field < fields; field++)
                {
                    T value = block[graph.Values + field * RowChunks.Length + node];
                    block[graph.Counts + (first + node) * fields + field] += T.IfLess(value, largest, 0.0, share);
                }
            }
        }
    }
}
