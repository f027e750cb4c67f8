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

    /// <summary>The modes that some chain of the lane uses. A team cannot ask, and takes all; the others only add zeros.</summary>
    [MethodImpl(Inline)]
    public static int Used(TBlock block, T count)
    {
        int modes = block.Graph().Modes,
            used = TBlock.Unrolls ? modes : 1;
        while (!TBlock.Unrolls && used < modes && T.AnyLess(T.FromSingle(used), count))
        {
            used++;
        }

        return used;
    }

    /// <summary>The fields of the scaled vector at all the labels, a padded part for each.</summary>
    [MethodImpl(Optimized)]
    public static void Project(TBlock block, int used, Slot output)
    {
        ref readonly var graph = ref block.Graph();
        for (int field = 0; field < graph.Fields; field++)
        {
            Product<T, TBlock>.Leading(
                block,
                graph.LabelledRows,
                graph.Labelled,
                graph.Modes,
                used,
                graph.Scaled + field * PackedMatrix.Padded(graph.Modes),
                output + field * PackedMatrix.Padded(graph.Labelled),
                false
            );
        }

        block.Sync();
    }

    /// <summary>A mode's weight; but zero beyond M, and where its square would be subnormal, which is slow.</summary>
    [MethodImpl(Inline)]
    public static T Weight(TBlock block, Slot weights, int mode, T count) =>
        T.IfLess(T.FromSingle(mode), count, T.IfLess(block[weights + mode], 1e-12, 0.0, block[weights + mode]), 0.0);

    /// <summary>γ times the prior's sd of a state's field.</summary>
    [MethodImpl(Optimized)]
    public static T Spread(TBlock block, in FieldLayout state)
    {
        T variance = 0.0;
        for (int i = block.Rank; i < block.Graph().Modes; i += block.Size)
        {
            T weight = Weight(block, state.Weights, i, block[state.Modes]);
            variance = T.MultiplyAdd(weight, weight, variance);
        }

        return T.Sqrt(block.Sum(variance)) * LabelLoss<T, TBlock>.Gamma(block, state);
    }

    /// <summary>1 or 0, for whole numbers.</summary>
    [MethodImpl(Inline)]
    public static T Equal(T a, T b) => T.IfLess(T.Abs(a - b), 0.5, 1.0, 0.0);
}
