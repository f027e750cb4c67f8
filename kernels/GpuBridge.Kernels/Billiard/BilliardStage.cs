namespace GpuBridge.Kernels;

/// <summary>
/// Moves of the hyperparameters, a new choice of the labels to enforce, and a short flight of ξ between their walls. Now and then a passage
/// follows, whose flights are the further steps.
/// </summary>
internal readonly struct BilliardStage<T, TBlock> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<BilliardLayout>();
        if (moment.FirstStep == 0)
        {
            T direction = Proposals<T, TBlock>.Direction(block, own.Hyper, moment);
            for (int n = 0; n < own.Hyper.MoveCount; n++)
            {
                Move(block, own, Proposals<T, TBlock>.Make(block, own.Hyper, moment, n, direction), ref direction);
            }

            Doubts<T, TBlock>.Enforce(block, own, moment, 0);
            Flight<T, TBlock>.Run(block, own, moment);
        }

        Passage<T, TBlock>.Run(block, own, moment);
        if (moment.LastStep == int.MaxValue)
        {
            ClassCounts<T, TBlock>.Record(block, moment);
        }
    }

    [MethodImpl(Optimized)]
    private static void Move(TBlock block, in BilliardLayout own, in HyperProposal<T> made, ref T direction)
    {
        ref readonly var graph = ref block.Graph();
        int weighs = made.Kind < HyperMove.Step ? 1 : 0;
        T modes = block[graph.Proposed.Modes],
            before = block[graph.Current.Loss],
            change = Carry(block, own.Ratios, weighs * graph.Modes, T.Min(block[graph.Current.Modes], modes), made.Spare),
            variance = GraphField<T, TBlock>.Scale(block, weighs > 0 ? graph.Proposed.Xi : graph.Current.Xi, graph.Proposed.Weights, modes);
        GraphField<T, TBlock>.Project(block, GraphField<T, TBlock>.Used(block, modes), own.Walls.Heights);
        Walls<T, TBlock>.AddNoise(
            block,
            own.Walls,
            block.Constant(graph.Noise.Gamma) * T.Sqrt(variance),
            own.Walls.Noise,
            own.Walls.Heights
        );
        block.Sync();
        T missed = Doubts<T, TBlock>.Survey(block, own.Walls, own.Doubts.Proposed, T.FromSingle(made.Kind == HyperMove.Stay ? 1f : 0f)),
            loss = T.MultiplyAdd(
                missed,
                LabelLoss<T, TBlock>.Cost(block, graph.Proposed),
                LabelLoss<T, TBlock>.Least(block, graph.Proposed)
            );
        T taken = Proposals<T, TBlock>.Decide(
            block,
            own.Hyper,
            made,
            loss,
            change + (before - loss),
            weighs * PcnStage<T, TBlock>.FieldLength(block),
            ref direction
        );
        Vectors<T, TBlock>.CopyIfLess(block, 0.0, taken, own.Doubts.Proposed, own.Doubts.Met, graph.Labelled);
    }

    /// <summary>
    /// Fills the proposal's ξ for its weights. A mode whose share of the variance is above a random floor keeps its part of the field, and
    /// one far below, which the labels hardly see, keeps its ξ. Returns the logarithm of the prior's ratio and the Jacobian.
    /// </summary>
    [MethodImpl(Optimized)]
    private static T Carry(TBlock block, Slot ratios, int modes, T common, T uniform)
    {
        ref readonly var graph = ref block.Graph();
        int stride = PackedMatrix.Padded(graph.Modes),
            end = graph.Fields * stride;
        T before = 0.0,
            after = 0.0,
            floor = T.Exp2(-16.0 * uniform),
            logs = 0.0,
            change = 0.0,
            fields = T.FromSingle(graph.Fields);
        for (int i = block.Rank; i < modes; i += block.Size)
        {
            before += T.IfLess(T.FromSingle(i), common, Square(block[graph.Current.Weights + i]), 0.0);
            after += T.IfLess(T.FromSingle(i), common, Square(block[graph.Proposed.Weights + i]), 0.0);
        }

        (before, after) = (1.0 / block.Sum(before), 1.0 / block.Sum(after));
        for (int i = block.Rank; i < modes; i += block.Size)
        {
            T ratio =
                T.MultiplyAdd(Square(block[graph.Current.Weights + i]), before, floor)
                / T.MultiplyAdd(Square(block[graph.Proposed.Weights + i]), after, floor);
            block[ratios + i] = ratio;
            logs += T.IfLess(T.FromSingle(i), common, Log(ratio), 0.0);
        }

        // The level set does not see the field's size, so it takes the size that keeps the volume.
        logs = block.Sum(logs);
        T probit = T.IfLess(0.0, block.Constant(graph.Noise.Gamma), 1.0, 0.0),
            size = Exp((probit - 1.0) * logs / common);
        for (int i = block.Rank; i < modes; i += block.Size)
        {
            T ratio = T.IfLess(T.FromSingle(i), common, size * block[ratios + i], 1.0),
                factor = T.Sqrt(ratio),
                squares = 0.0;
            for (int at = i; at < end; at += stride)
            {
                T xi = block[graph.Current.Xi + at];
                squares = T.MultiplyAdd(xi, xi, squares);
                block[graph.Proposed.Xi + at] = factor * xi;
            }

            change += (ratio - 1.0) * squares;
        }

        return 0.5 * (probit * fields * logs - block.Sum(change));
    }

    /// <summary>Kept from being subnormal.</summary>
    [MethodImpl(Inline)]
    private static T Square(T weight) => (weight + 1e-15) * (weight + 1e-15);
}
