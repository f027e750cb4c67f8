namespace GpuBridge.Kernels;

/// <summary>
/// A far move of τ, α and M. The weights go over to the proposal's in the course of many flights, so that the walls push the field along as
/// they move. It passes with the probability exp(−the energy that they add), as in Nilmeier, Crooks, Minh and Chodera (2011).
/// </summary>
internal static class Passage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    private const double Failed = Proposals<T, TBlock>.Failed;

    [MethodImpl(Optimized)]
    public static void Run(TBlock block, in BilliardLayout own, Moment moment)
    {
        int legs = Destination<T, TBlock>.Legs(block, own.Passage, moment);
        if (moment.FirstStep == 0 & legs > 0)
        {
            Begin(block, own, moment);
        }

        for (int step = ILGPU.IntrinsicMath.Max(moment.FirstStep, 1); step <= legs & step < moment.LastStep; step++)
        {
            Fly(block, own, moment, step, legs);
        }

        if (moment.LastStep == int.MaxValue & legs > 0)
        {
            End(block, own, moment);
        }
    }

    [MethodImpl(Optimized)]
    private static void Begin(TBlock block, in BilliardLayout own, Moment moment)
    {
        ref readonly var graph = ref block.Graph();
        int field = PcnStage<T, TBlock>.FieldLength(block),
            end = field + Walls<T, TBlock>.NoiseLength(block, own.Walls);
        T logRatio = Destination<T, TBlock>.Propose(block, own.Hyper, own.Passage, moment);
        Variates<T, TBlock>.FillNormal(block, moment, own.LegNormals, own.Heading, end);
        for (int at = block.Rank; at < end; at += block.Size)
        {
            block[own.Origin + at] = block[at < field ? graph.Current.Xi + at : own.Walls.Noise + (at - field)];
        }

        Vectors<T, TBlock>.Copy(block, own.Walls.Enforced, own.Doubts.Saved, graph.Labelled);
        block.Sync();
        logRatio += Turn(block, own, T.Max(block[graph.Proposed.Modes], block[graph.Current.Modes]), 0.0, out _);
        for (int member = block.Rank; member < 1; member++)
        {
            block[own.Passage.LogRatio] = logRatio;
        }

        block.Sync();
    }

    /// <summary>The passage fails for a chain that runs out of bounces, as one does that the walls crush. The way back would have as many.</summary>
    [MethodImpl(Optimized)]
    private static void Fly(TBlock block, in BilliardLayout own, Moment moment, int step, int legs)
    {
        ref readonly var graph = ref block.Graph();
        T from = block[graph.Current.Modes],
            to = block[graph.Proposed.Modes],
            logRatio = block[own.Passage.LogRatio];
        T before = Destination<T, TBlock>.Share(step - 1, legs),
            after = Destination<T, TBlock>.Share(step, legs),
            length = T.FromSingle(block.Tuning(own.LegLength));
        int used = GraphField<T, TBlock>.Used(block, T.Max(from, to));
        for (int i = block.Rank; i < used; i += block.Size)
        {
            T a = GraphField<T, TBlock>.Weight(block, graph.Current.Weights, i, from),
                b = GraphField<T, TBlock>.Weight(block, graph.Proposed.Weights, i, to);
            (block[own.Before + i], block[own.After + i]) = (Between(a, b, before), Between(a, b, after));
        }

        T first = GraphField<T, TBlock>.Spread(block, graph.Current),
            last = GraphField<T, TBlock>.Spread(block, graph.Proposed);
        var leg = new Leg<T>(length, Between(first, last, before), Between(first, last, after), used);
        Course<T, TBlock>.Aim(block, own, leg);

        // Only between two legs, so that the way back is the same.
        if (step > 1)
        {
            Doubts<T, TBlock>.Survey(block, own.Walls, own.Doubts.Met, 1.0);
            Doubts<T, TBlock>.Enforce(block, own, moment, step);
        }

        T start = T.IfLess(Failed / 2, logRatio, 0.0, length),
            landed = Course<T, TBlock>.Follow(block, own, leg, start, (int)block.Tuning(own.LegBounces), out T bounces);
        logRatio -= Turn(block, own, T.Max(from, to), length, out T next);
        for (int member = block.Rank; member < 1; member++)
        {
            block[own.Passage.LogRatio] = T.IfLess(0.5, landed, logRatio + T.FromSingle(step < legs ? 1f : 0f) * next, Failed);
            block[own.Squares] += bounces * bounces;
        }

        block.Sync();
    }

    [MethodImpl(Optimized)]
    private static void End(TBlock block, in BilliardLayout own, Moment moment)
    {
        ref readonly var graph = ref block.Graph();
        int field = PcnStage<T, TBlock>.FieldLength(block),
            end = field + Walls<T, TBlock>.NoiseLength(block, own.Walls);
        T logRatio = block[own.Passage.LogRatio],
            logUniform = Destination<T, TBlock>.Judge(block, own.Passage, moment, logRatio);
        for (int at = block.Rank; at < end; at += block.Size)
        {
            Slot slot = at < field ? graph.Proposed.Xi + at : own.Walls.Noise + (at - field);
            block[slot] = T.IfLess(logUniform, logRatio, block[own.Origin + at], block[slot]);
        }

        T taken = T.IfLess(logUniform, logRatio, 1.0, 0.0);
        Vectors<T, TBlock>.CopyIfLess(block, taken, 0.5, own.Doubts.Saved, own.Walls.Enforced, graph.Labelled);
        PcnStage<T, TBlock>.Accept(block, block[graph.Current.Loss], logUniform, logRatio, field, graph.Modes);
    }

    [MethodImpl(Inline)]
    private static T Between(T a, T b, T share) => T.MultiplyAdd(a, 1.0 - share, b * share);

    /// <summary>Turns X and V of the modes in use to the end of a flight. Returns their energy before, which rounding makes differ from that after.</summary>
    [MethodImpl(Optimized)]
    private static T Turn(TBlock block, in BilliardLayout own, T count, T length, out T after)
    {
        ref readonly var graph = ref block.Graph();
        int stride = PackedMatrix.Padded(graph.Modes),
            field = graph.Fields * stride,
            end = field + Walls<T, TBlock>.NoiseLength(block, own.Walls);
        T cosine = 1.0 / T.Sqrt(T.MultiplyAdd(length, length, 1.0)),
            sine = cosine * length,
            before = 0.0,
            sum = 0.0;
        for (int i = block.Rank, used = GraphField<T, TBlock>.Used(block, count); i < used; i += block.Size)
        {
            T inUse = T.IfLess(T.FromSingle(i), count, 1.0, 0.0);
            for (int at = i; at < field; at += stride)
            {
                Turn(block, own, at, T.IfLess(0.5, inUse, cosine, 1.0), inUse * sine, inUse, ref before, ref sum);
            }
        }

        for (int at = field + block.Rank; at < end; at += block.Size)
        {
            Turn(block, own, at, cosine, sine, 1.0, ref before, ref sum);
        }

        after = 0.5 * block.Sum(sum);
        return 0.5 * block.Sum(before);
    }

    [MethodImpl(Inline)]
    private static void Turn(TBlock block, in BilliardLayout own, int at, T cosine, T sine, T counted, ref T before, ref T after)
    {
        T x = block[own.Origin + at],
            v = block[own.Heading + at];
        before = T.MultiplyAdd(counted, T.MultiplyAdd(x, x, T.MultiplyAdd(v, v, -2.0)), before);
        (x, v) = (T.MultiplyAdd(cosine, x, sine * v), T.MultiplyAdd(cosine, v, -sine * x));
        after = T.MultiplyAdd(counted, T.MultiplyAdd(x, x, T.MultiplyAdd(v, v, -2.0)), after);
        (block[own.Origin + at], block[own.Heading + at]) = (x, v);
    }
}
