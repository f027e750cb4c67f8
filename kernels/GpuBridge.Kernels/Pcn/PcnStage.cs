namespace GpuBridge.Kernels;

/// <summary>The four moves of a sweep.</summary>
internal enum GraphMove
{
    Field,
    Tau,
    Alpha,
    Modes,
}

/// <summary>A move of a sweep. One on a hyperparameter has its slots and the ends of its range.</summary>
internal struct PcnMove
{
    public required GraphMove Kind;
    public required Knob Step;

    /// <summary>The tally of its accepted proposals.</summary>
    public required Slot Acceptance;
    public Slot Current,
        Proposed;
    public Constant Low,
        High;
}

internal struct PcnLayout
{
    /// <summary>An array of <see cref="PcnMove"/>.</summary>
    public required Entry Moves;
    public required int MoveCount;

    /// <summary>ζ, the fresh normal numbers of the move on ξ, and the count of that move's accepted proposals.</summary>
    public required Slot Noise,
        Accepted;
    public required Purpose Steps,
        Normals;
}

/// <summary>Makes the proposal that the host wrote the current state.</summary>
internal readonly struct PcnStartStage<T, TBlock> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var graph = ref block.Graph();
        GraphField<T, TBlock>.Weigh(block);
        PcnStage<T, TBlock>.Accept(block, LabelLoss<T, TBlock>.Of(block), 0.0, 1.0, PcnStage<T, TBlock>.FieldLength(block), graph.Modes);
    }
}

/// <summary>
/// One sweep of non-centered hierarchical pCN: a pCN move on ξ, random walks on τ and α, and a bounded jump on M. Every prior is
/// kept by its proposal or uniform, so each ratio is e^(Φ − Φ′). Between moves the proposal equals the current state.
/// </summary>
[WideLanes]
internal readonly struct PcnStage<T, TBlock> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var graph = ref block.Graph();
        ref readonly var own = ref block.Own(moment).As<PcnLayout>();
        for (int index = 0; index < own.MoveCount; index++)
        {
            ref readonly var entry = ref block.Table(own.Moves + index * Layouts.Size<PcnMove>()).As<PcnMove>();
            var move = entry.Kind;
            var uniforms = Variates<T, TBlock>.Uniforms(block, moment, own.Steps, (int)move);

            // Each chain draws its own step, from a quarter of the tuned one to twice it, so that chains at any τ and α can move.
            T step = T.FromSingle(block.Tuning(entry.Step)) * T.Exp2(T.MultiplyAdd(uniforms.D, 3.0, -2.0));
            int fieldLength = move == GraphMove.Field ? FieldLength(block) : 0;
            int weightCount = move == GraphMove.Tau | move == GraphMove.Alpha ? graph.Modes : 0;
            Variates<T, TBlock>.FillNormal(block, moment, own.Normals, own.Noise, fieldLength);
            T inside = move == GraphMove.Field ? 1.0 : Walk(block, entry, step, uniforms);
            block.Sync();
            if (fieldLength > 0)
            {
                CrankNicolson(block, own.Noise, step);
            }
            else if (weightCount > 0)
            {
                GraphField<T, TBlock>.Weigh(block);
            }

            T loss = LabelLoss<T, TBlock>.Of(block),
                logUniform = Log(uniforms.C) - 1e-30;
            T logRatio = T.IfLess(0.0, inside, block[graph.Current.Loss] - loss, -1e30);
            Note(block, own, entry, logUniform, logRatio);
            Accept(block, loss, logUniform, logRatio, fieldLength, weightCount);
        }

        ClassCounts<T, TBlock>.Record(block, moment);
    }

    [MethodImpl(Inline)]
    public static int FieldLength(TBlock block) => block.Graph().Fields * PackedMatrix.Padded(block.Graph().Modes);

    /// <summary>Takes the proposal where log u &lt; the log ratio, and puts the current state back in its place elsewhere.</summary>
    [MethodImpl(Optimized)]
    public static void Accept(TBlock block, T loss, T logUniform, T logRatio, int fieldLength, int weightCount)
    {
        ref readonly var graph = ref block.Graph();
        if (block.Rank == 0)
        {
            block[graph.Proposed.Loss] = loss;
        }

        block.Sync();
        Settle(block, logUniform, logRatio, graph.Proposed.Loss, graph.Current.Loss, 1);
        Settle(block, logUniform, logRatio, graph.Proposed.Tau, graph.Current.Tau, 1);
        Settle(block, logUniform, logRatio, graph.Proposed.Alpha, graph.Current.Alpha, 1);
        Settle(block, logUniform, logRatio, graph.Proposed.Modes, graph.Current.Modes, 1);
        Settle(block, logUniform, logRatio, graph.Proposed.Gamma, graph.Current.Gamma, graph.Noise.SamplesGamma);
        Settle(block, logUniform, logRatio, graph.Proposed.Epsilon, graph.Current.Epsilon, graph.Noise.SamplesEpsilon);
        Settle(block, logUniform, logRatio, graph.Proposed.Xi, graph.Current.Xi, fieldLength);
        Settle(block, logUniform, logRatio, graph.Proposed.Weights, graph.Current.Weights, weightCount);
        block.Sync();
    }

    [MethodImpl(Inline)]
    private static void Settle(TBlock block, T logUniform, T logRatio, Slot proposed, Slot current, int count)
    {
        for (int i = block.Rank; i < count; i += block.Size)
        {
            T value = T.IfLess(logUniform, logRatio, block[proposed + i], block[current + i]);
            block[proposed + i] = value;
            block[current + i] = value;
        }
    }

    /// <summary>
    /// ξ′ = √(1 − β²) ξ + βζ. A mode of weight w takes β/√w, up to one: the labels hardly see it, and one beyond M is drawn afresh.
    /// </summary>
    [MethodImpl(Optimized)]
    private static void CrankNicolson(TBlock block, Slot noise, T step)
    {
        ref readonly var graph = ref block.Graph();
        int modes = graph.Modes,
            stride = PackedMatrix.Padded(modes),
            end = FieldLength(block);
        Slot xi = graph.Proposed.Xi,
            weights = graph.Current.Weights;
        T count = block[graph.Current.Modes],
            square = step * step;
        for (int i = block.Rank; i < modes; i += block.Size)
        {
            T share = T.IfLess(T.FromSingle(i), count, square / T.Max(block[weights + i], square), 1.0);
            T kept = T.Sqrt(1.0 - share),
                fresh = T.Sqrt(share);
            for (int at = i; at < end; at += stride)
            {
                block[xi + at] = T.MultiplyAdd(kept, block[xi + at], fresh * block[noise + at]);
            }
        }
    }

    /// <summary>Proposes τ, α or M, and returns 1 where that stays in its range and 0 elsewhere.</summary>
    [MethodImpl(Optimized)]
    private static T Walk(TBlock block, in PcnMove entry, T step, Four<T> uniforms)
    {
        T change =
            entry.Kind == GraphMove.Modes
                ? Signed(Jump((int)(block.Tuning(entry.Step) + 1f), uniforms.A), uniforms.B - 0.5)
                : step * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B);
        T current = block[entry.Current],
            proposed = current + change;
        T inside = T.IfLess(proposed, block.Constant(entry.Low), 0.0, T.IfLess(block.Constant(entry.High), proposed, 0.0, 1.0));
        if (block.Rank == 0)
        {
            block[entry.Proposed] = T.IfLess(0.0, inside, proposed, current);
        }

        return inside;
    }

    /// <summary>A whole number k from 1 to the bound, with P(k) ∝ 1/(1 + k).</summary>
    [MethodImpl(Optimized)]
    private static T Jump(int bound, T uniform)
    {
        float total = 0,
            passed = 0;
        for (int k = 1; k <= bound; k++)
        {
            total += 1f / (1 + k);
        }

        T size = 1.0,
            target = uniform * T.FromSingle(total);
        for (int k = 1; k < bound; k++)
        {
            passed += 1f / (1 + k);
            size += T.IfLess(T.FromSingle(passed), target, 1.0, 0.0);
        }

        return size;
    }

    [MethodImpl(Optimized)]
    private static void Note(TBlock block, in PcnLayout own, in PcnMove entry, T logUniform, T logRatio)
    {
        if (block.Rank == 0)
        {
            T accepted = T.IfLess(logUniform, logRatio, 1.0, 0.0),
                sweep = T.FromSingle(entry.Kind == GraphMove.Field ? 1f : 0f);
            block[entry.Acceptance] += accepted;
            block[own.Accepted] += sweep * accepted;
            block[block.Header().Transitions] += sweep;
        }
    }
}
