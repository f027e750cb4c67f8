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
}
