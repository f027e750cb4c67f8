namespace GpuBridge.Kernels;

/// <summary>
/// Moves of τ, α, M and γ, a new choice of the labels to enforce, and a short flight of ξ between their walls. Now and then a passage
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
            // Jumps of M keep their direction until one fails.
            T direction = Signed<T>(1.0, Variates<T, TBlock>.Uniforms(block, moment, own.Steps, 2 * own.MoveCount).A - 0.5);
            for (int n = 0; n < own.MoveCount; n++)
            {
                direction *= Move(block, own, moment, n, direction);
            }

            Doubts<T, TBlock>.Redraw(block, own, moment);
            Flight<T, TBlock>.Run(block, own, moment);
        }

        Passage<T, TBlock>.Run(block, own, moment);
        if (moment.LastStep == int.MaxValue)
        {
            ClassCounts<T, TBlock>.Record(block, moment);
        }
    }

    /// <summary>Returns −1 where it was a jump that failed, else 1.</summary>
    [MethodImpl(Optimized)]
    private static T Move(TBlock block, in BilliardLayout own, Moment moment, int n, T direction)
    {
        ref readonly var graph = ref block.Graph();
        var kind = (HyperMove)block.Table(own.Moves + ((moment.Iteration + moment.Repeat) % own.Turns * own.MoveCount + n));
        int weighs = kind < HyperMove.Step ? 1 : 0;
        var uniforms = Variates<T, TBlock>.Uniforms(block, moment, own.Steps, 2 * n);
        T tau = block[graph.Current.Tau],
            alpha = block[graph.Current.Alpha],
            count = block[graph.Current.Modes],
            modes = count,
            gamma = LabelLoss<T, TBlock>.Gamma(block, graph.Current),
            stays = T.FromSingle(kind == HyperMove.Stay ? 1f : 0f),
            logRatio = 0.0;
        if (kind < HyperMove.Swap | kind == HyperMove.Gamma)
        {
            logRatio = Proposals<T, TBlock>.Walk(
                block,
                kind,
                (moment.Iteration + moment.Repeat) / own.Turns + n,
                uniforms,
                ref tau,
                ref alpha,
                ref gamma
            );
        }
        else if (kind == HyperMove.Swap)
        {
            logRatio = Proposals<T, TBlock>.Swap(block, own, uniforms, ref tau, alpha, ref modes);
        }
        else if (kind != HyperMove.Stay)
        {
            modes += direction * T.Floor(T.Exp2(uniforms.D * T.Log2(T.FromSingle(kind == HyperMove.Leap ? graph.Modes : 1))) + 1e-3);
        }

        T inside =
            Proposals<T, TBlock>.Inside(block, own.Tau, tau)
            * Proposals<T, TBlock>.Inside(block, own.Alpha, alpha)
            * Proposals<T, TBlock>.Inside(block, own.Modes, modes);
        modes = T.IfLess(0.0, inside, modes, count);
        for (int member = block.Rank; member < 1; member++)
        {
            block[graph.Proposed.Tau] = T.IfLess(0.0, inside, tau, block[graph.Current.Tau]);
            block[graph.Proposed.Alpha] = T.IfLess(0.0, inside, alpha, block[graph.Current.Alpha]);
            block[graph.Proposed.Modes] = modes;
        }

        block.Sync();
        if (weighs > 0)
        {
            GraphField<T, TBlock>.Weigh(block);
        }

        T uniform = Variates<T, TBlock>.Uniforms(block, moment, own.Steps, 2 * n + 1).A;
        logRatio += Carry(block, own, weighs * graph.Modes, T.Min(count, modes), uniform, ref gamma);
        for (int sampled = 0; sampled < graph.Noise.SamplesGamma; sampled++)
        {
            inside *= Proposals<T, TBlock>.Inside(block, own.Gamma, gamma);
        }

        T variance = GraphField<T, TBlock>.Scale(block, weighs > 0 ? graph.Proposed.Xi : graph.Current.Xi, graph.Proposed.Weights, modes),
            spread = gamma * T.Sqrt(variance),
            before = block[graph.Current.Loss];
        Walls<T, TBlock>.Project(block, own.Walls, Walls<T, TBlock>.Used(block, modes), own.Walls.Heights);
        Walls<T, TBlock>.AddNoise(block, own.Walls, spread, own.Walls.Noise, own.Walls.Heights);
        block.Sync();
        T loss = Doubts<T, TBlock>.Loss(block, own, spread, stays);
        logRatio = T.IfLess(0.0, stays, 1.0, T.IfLess(0.0, inside, logRatio + (before - loss), -1e30));
        T logUniform = Log(uniforms.C) - 1e-30,
            taken = T.IfLess(logUniform, logRatio, 1.0, 0.0);
        Doubts<T, TBlock>.Settle(block, own.Doubts, taken);
        Doubts<T, TBlock>.Count(
            block,
            own,
            kind == HyperMove.Stay & ClassCounts<T, TBlock>.AreDue(moment) ? graph.Noise.Overlaps * graph.Labelled : 0
        );
        for (int member = block.Rank; member < 1; member++)
        {
            block[
                kind == HyperMove.Alpha ? own.Alpha.Taken
                : kind == HyperMove.Gamma ? own.Gamma.Taken
                : weighs > 0 ? own.Tau.Taken
                : own.Modes.Taken
            ] += taken - stays;
        }

        for (int member = block.Rank; member < graph.Noise.SamplesGamma; member++)
        {
            block[graph.Proposed.Gamma] = gamma;
        }

        PcnStage<T, TBlock>.Accept(
            block,
            loss,
            logUniform,
            logRatio,
            weighs * PcnStage<T, TBlock>.FieldLength(block),
            weighs * graph.Modes
        );
        return T.IfLess(0.0, taken, 1.0, T.FromSingle(kind == HyperMove.Step | kind == HyperMove.Leap ? -1f : 1f));
    }

    /// <summary>
    /// Fills the proposal's ξ for its weights. A mode whose share of the variance is above a random floor keeps its part of the field, and
    /// one far below, which the labels hardly see, keeps its ξ. Returns the logarithm of the prior's ratio and the Jacobian.
    /// </summary>
    [MethodImpl(Optimized)]
    private static T Carry(TBlock block, in BilliardLayout own, int modes, T common, T uniform, ref T gamma)
    {
        ref readonly var graph = ref block.Graph();
        Slot ratios = own.Ratios;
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

        // Only noise of a fixed γ sees the field's size. Otherwise the field takes the size that keeps the volume, and γ follows it.
        logs = block.Sum(logs);
        T sized = T.FromSingle(own.Walls.Noisy > 0 & graph.Noise.SamplesGamma == 0 ? 1f : 0f),
            logSize = (sized - 1.0) * logs / common,
            size = Exp(logSize);
        gamma *= T.Sqrt(size);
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

        return 0.5 * (sized * fields * logs + T.FromSingle(graph.Noise.SamplesGamma) * logSize - block.Sum(change));
    }

    /// <summary>Kept from being subnormal.</summary>
    [MethodImpl(Inline)]
    private static T Square(T weight) => (weight + 1e-15) * (weight + 1e-15);
}
