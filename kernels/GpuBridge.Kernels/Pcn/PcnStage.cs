namespace GpuBridge.Kernels;

/// <summary>Makes the proposal that the host wrote the current state.</summary>
internal readonly struct PcnStartStage<T, TBlock> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        GraphField<T, TBlock>.Weigh(block);
        PcnStage<T, TBlock>.Accept(
            block,
            LabelLoss<T, TBlock>.Of(block),
            0.0,
            1.0,
            PcnStage<T, TBlock>.FieldRows(block),
            block.Integer(GraphSlot.Modes)
        );
    }
}

/// <summary>
/// One sweep of non-centered hierarchical pCN: a pCN move on ξ, random walks on τ and α, and a bounded jump on M. Every prior is
/// kept by its proposal or uniform, so each ratio is e^(Φ − Φ′). Between moves the proposal's rows equal the current ones.
/// </summary>
internal readonly struct PcnStage<T, TBlock> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        for (int index = 0; index < block.Integer(GraphSlot.Moves); index++)
        {
            int move = block.Integer(GraphSlot.Moves + 1 + index);
            var uniforms = Variates<T, TBlock>.Uniforms(block, moment, Purpose.Walk, move);

            // Each chain draws its own step, from a quarter of the tuned one to twice it, so that chains at any τ and α can move.
            T step = T.FromSingle(block.Tuning(Control.Walk + move)) * T.Exp2(T.MultiplyAdd(uniforms.D, 3.0, -2.0));
            int fieldRows = move == (int)GraphMove.Field ? FieldRows(block) : 0;
            int weightRows = move == (int)GraphMove.Tau | move == (int)GraphMove.Alpha ? block.Integer(GraphSlot.Modes) : 0;
            Variates<T, TBlock>.FillNormal(block, moment, Purpose.Field, block.Integer(GraphSlot.Scaled), fieldRows);
            T inside = move == (int)GraphMove.Field ? 1.0 : Walk(block, move, step, uniforms);
            block.Sync();
            if (fieldRows > 0)
            {
                CrankNicolson(block, step);
            }
            else if (weightRows > 0)
            {
                GraphField<T, TBlock>.Weigh(block);
            }

            T loss = LabelLoss<T, TBlock>.Of(block),
                logUniform = Log(uniforms.C) - 1e-30;
            T logRatio = T.IfLess(0.0, inside, block[GraphRow.Loss] - loss, -1e30);
            Note(block, move, logUniform, logRatio);
            Accept(block, loss, logUniform, logRatio, fieldRows, weightRows);
        }

        Record(block, moment);
    }

    [MethodImpl(Inline)]
    public static int FieldRows(TBlock block) => block.Integer(GraphSlot.Fields) * PackedMatrix.Padded(block.Integer(GraphSlot.Modes));

    /// <summary>Takes the proposal where log u &lt; the log ratio, and puts the current state back in its place elsewhere.</summary>
    [MethodImpl(Optimized)]
    public static void Accept(TBlock block, T loss, T logUniform, T logRatio, int fieldRows, int weightRows)
    {
        if (block.Rank == 0)
        {
            block[GraphRow.Proposed + GraphRow.Loss] = loss;
        }

        block.Sync();
        Settle(block, logUniform, logRatio, GraphRow.Proposed + GraphRow.Loss, GraphRow.Loss, GraphRow.Proposed);
        Settle(block, logUniform, logRatio, block.Integer(GraphSlot.NewXi), block.Integer(GraphSlot.Xi), fieldRows);
        Settle(block, logUniform, logRatio, block.Integer(GraphSlot.NewWeights), block.Integer(GraphSlot.Weights), weightRows);
        block.Sync();
    }

    [MethodImpl(Inline)]
    private static void Settle(TBlock block, T logUniform, T logRatio, int proposed, int current, int count)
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
    private static void CrankNicolson(TBlock block, T step)
    {
        int modes = block.Integer(GraphSlot.Modes),
            stride = PackedMatrix.Padded(modes),
            end = FieldRows(block);
        int xi = block.Integer(GraphSlot.NewXi),
            noise = block.Integer(GraphSlot.Scaled),
            weights = block.Integer(GraphSlot.Weights);
        T count = block[GraphRow.Loss + (int)GraphMove.Modes],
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
    private static T Walk(TBlock block, int move, T step, Four<T> uniforms)
    {
        T change =
            move == (int)GraphMove.Modes
                ? Signed(Jump((int)(block.Tuning(Control.Walk + move) + 1f), uniforms.A), uniforms.B - 0.5)
                : step * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B);
        T current = block[GraphRow.Loss + move],
            proposed = current + change;
        T inside = T.IfLess(
            proposed,
            block.Constant(GraphKnown.Low + move),
            0.0,
            T.IfLess(block.Constant(GraphKnown.High + move), proposed, 0.0, 1.0)
        );
        if (block.Rank == 0)
        {
            block[GraphRow.Proposed + GraphRow.Loss + move] = T.IfLess(0.0, inside, proposed, current);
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
    private static void Note(TBlock block, int move, T logUniform, T logRatio)
    {
        if (block.Rank == 0)
        {
            T accepted = T.IfLess(logUniform, logRatio, 1.0, 0.0),
                sweep = T.FromSingle(move == (int)GraphMove.Field ? 1f : 0f);
            block[Tally.Walk + move] += accepted;
            block[Tally.Accepted] += sweep * accepted;
            block[Tally.Transitions] += sweep;
        }
    }

    /// <summary>
    /// Keeps the sampled hyperparameters, or Φ if there are none. The whole field is formed only here, and only after warm-up.
    /// </summary>
    [MethodImpl(Optimized)]
    private static void Record(TBlock block, Moment moment)
    {
        int kept = moment.Draw < 0 ? 0 : ILGPU.IntrinsicMath.Max(block.Integer(GraphSlot.Moves) - 1, 1);
        for (int k = block.Rank; k < kept; k += block.Size)
        {
            block.Record(moment.Draw, k, block[GraphRow.Loss + block.Integer(GraphSlot.Moves + 2 + k)]);
        }

        if (moment.Draw >= 0 & moment.Iteration >= Moment.FirstSamplingIteration)
        {
            GraphField<T, TBlock>.Scale(
                block,
                block.Integer(GraphSlot.Xi),
                block.Integer(GraphSlot.Weights),
                block[GraphRow.Loss + (int)GraphMove.Modes]
            );
            GraphField<T, TBlock>.Count(block, block.Integer(GraphSlot.Nodes));
            block.Sync();
        }
    }
}
