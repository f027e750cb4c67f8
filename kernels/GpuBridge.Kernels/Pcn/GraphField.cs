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
        int eigenvalues = block.Integer(GraphSlot.Eigenvalues),
            weights = block.Integer(GraphSlot.NewWeights),
            modes = block.Integer(GraphSlot.Modes);
        T tau = block[GraphRow.Proposed + GraphRow.Loss + (int)GraphMove.Tau],
            power = -0.5 * block[GraphRow.Proposed + GraphRow.Loss + (int)GraphMove.Alpha];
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
    /// Fills the scaled rows with weight · ξ for the first M modes, and zero after. Returns the field's mean prior variance per node.
    /// </summary>
    [MethodImpl(Optimized)]
    public static T Scale(TBlock block, int xi, int weights, T count)
    {
        int modes = block.Integer(GraphSlot.Modes),
            stride = PackedMatrix.Padded(modes),
            scaled = block.Integer(GraphSlot.Scaled);
        int end = block.Integer(GraphSlot.Fields) * stride;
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

    /// <summary>Puts each field's values at up to <see cref="RowChunks.Length"/> nodes in the value rows.</summary>
    [MethodImpl(Optimized)]
    public static void Evaluate(TBlock block, int matrix, int first, int nodes)
    {
        int modes = block.Integer(GraphSlot.Modes);
        block.Sync();
        for (int field = 0; field < block.Integer(GraphSlot.Fields); field++)
        {
            int scaled = block.Integer(GraphSlot.Scaled) + field * PackedMatrix.Padded(modes),
                values = block.Integer(GraphSlot.Values) + field * RowChunks.Length;
            Product<T, TBlock>.Run(block, matrix + first * (modes + 1), nodes, modes, scaled, values, false);
        }

        block.Sync();
    }

    /// <summary>The largest field at a node, and how many fields share that value. A lone field competes with zero.</summary>
    [MethodImpl(Inline)]
    public static T Largest(TBlock block, int node, out T ties)
    {
        int fields = block.Integer(GraphSlot.Fields),
            values = block.Integer(GraphSlot.Values) + node;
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

    /// <summary>Counts the current field's class at every node. A tie is shared.</summary>
    [MethodImpl(Optimized)]
    public static void Count(TBlock block, int nodes)
    {
        int fields = block.Integer(GraphSlot.Fields);
        for (int first = 0; first < nodes; first += RowChunks.Length)
        {
            int chunk = ILGPU.IntrinsicMath.Min(RowChunks.Length, nodes - first);
            Evaluate(block, block.Integer(GraphSlot.AllRows), first, chunk);
            for (int node = block.Rank; node < chunk; node += block.Size)
            {
                T largest = Largest(block, node, out T ties),
                    share = 1.0 / ties;
                for (int field = 0; field < fields; field++)
                {
                    T value = block[block.Integer(GraphSlot.Values) + field * RowChunks.Length + node];
                    block[block.Integer(GraphSlot.Counts) + (first + node) * fields + field] += T.IfLess(value, largest, 0.0, share);
                }
            }
        }
    }
}
