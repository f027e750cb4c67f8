namespace GpuBridge.Kernels;

/// <summary>
/// Both likelihoods as planes through the origin. Probit: NormalCDF(yu/γ) is the chance that y(u + γe) > 0, for a standard normal e. Level
/// set: e^(−cost) + (1 − e^(−cost))·[right] is a mixture of a label that is ignored and one that is enforced. Given e's place in the state
/// and the enforced labels, the posterior is the prior within a cone.
/// </summary>
internal static class Walls<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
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

    /// <summary>The fields of some ξ and e at the labels, under the proposal's weights. Returns the sd of the noise in them.</summary>
    [MethodImpl(Optimized)]
    public static T Project(TBlock block, in WallLayout walls, Slot xi, Slot noise, T count, Slot output)
    {
        ref readonly var graph = ref block.Graph();
        T spread = block.Constant(walls.Gamma) * T.Sqrt(GraphField<T, TBlock>.Scale(block, xi, graph.Proposed.Weights, count));
        for (int field = 0, used = Used(block, count); field < graph.Fields; field++)
        {
            Product<T, TBlock>.Leading(
                block,
                graph.LabelledRows,
                graph.Labelled,
                graph.Modes,
                used,
                graph.Scaled + field * PackedMatrix.Padded(graph.Modes),
                output + field * walls.Stride,
                false
            );
        }

        block.Sync();
        for (int label = block.Rank; label < walls.Noisy; label += block.Size)
        {
            for (int at = label, end = graph.Fields * walls.Stride; at < end; at += walls.Stride)
            {
                block[output + at] = T.MultiplyAdd(spread, block[noise + at], block[output + at]);
            }
        }

        block.Sync();
        return spread;
    }

    /// <summary>A wall's margin is this plus <see cref="Sign"/> times its field's value.</summary>
    [MethodImpl(Inline)]
    public static T Lead(TBlock block, in WallLayout walls, Slot values, int own) =>
        T.FromSingle(walls.Rivals) * block[values + own * walls.Rivals * walls.Stride];

    [MethodImpl(Inline)]
    public static T Sign(int field, int signed) => T.FromSingle(field == signed ? 1f : -1f);

    /// <summary>How many of the enforced labels the heights get wrong.</summary>
    [MethodImpl(Optimized)]
    public static T Broken(TBlock block, in WallLayout walls)
    {
        T broken = 0.0;
        for (int label = block.Rank; label < block.Graph().Labelled; label += block.Size)
        {
            broken += T.IfLess(0.0, Margin(block, walls, label), 0.0, block[walls.Enforced + label]);
        }

        return block.Sum(broken);
    }

    /// <summary>Draws which labels are enforced, and returns Φ of the level set. One that was enforced is right, whatever rounding says.</summary>
    [MethodImpl(Optimized)]
    public static T Enforce(TBlock block, in WallLayout walls, Slot chances)
    {
        T wrong = 0.0;
        for (int label = block.Rank; label < block.Graph().Labelled; label += block.Size)
        {
            T right = T.IfLess(0.0, Margin(block, walls, label), 1.0, block[walls.Enforced + label]);
            block[walls.Enforced + label] = T.IfLess(block.Constant(walls.Release), block[chances + label], right, 0.0);
            wrong += 1.0 - right;
        }

        return block.Constant(walls.Cost) * block.Sum(wrong);
    }

    /// <summary>The least of a label's margins.</summary>
    [MethodImpl(Inline)]
    private static T Margin(TBlock block, in WallLayout walls, int label)
    {
        int own = block.Table(walls.Classes + label),
            skipped = walls.Rivals > 0 ? own : -1;
        T lead = Lead(block, walls, walls.Heights + label, own),
            least = 1e30;
        for (int field = 0, fields = block.Graph().Fields; field < fields; field++)
        {
            if (field != skipped)
            {
                least = T.Min(least, T.MultiplyAdd(Sign(field, own), block[walls.Heights + label + field * walls.Stride], lead));
            }
        }

        return least;
    }
}
