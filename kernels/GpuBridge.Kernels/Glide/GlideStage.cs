namespace GpuBridge.Kernels;

/// <summary>
/// The transition for classes that overlap: moves of the hyperparameters, and a flight of ξ. Now and then a passage follows. It climbs a
/// <see cref="Ladder{T, TBlock}"/> with a flight on each rung, and passes by the product of the steps' ratios (Neal 2001; Nilmeier et al. 2011).
/// </summary>
internal readonly struct GlideStage<T, TBlock> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<GlideLayout>();
        T direction = Proposals<T, TBlock>.Direction(block, own.Hyper, moment);
        for (int n = 0; n < own.Hyper.MoveCount & moment.FirstStep == 0; n++)
        {
            Move(block, own, Proposals<T, TBlock>.Make(block, own.Hyper, moment, n, direction), ref direction);
        }

        int legs = Destination<T, TBlock>.Legs(block, own.Passage, moment);
        for (int leg = moment.FirstStep; leg <= legs & leg < moment.LastStep; leg++)
        {
            Leg(block, own, moment, leg, legs);
        }

        if (moment.LastStep == int.MaxValue)
        {
            ClassCounts<T, TBlock>.Record(block, moment);
        }
    }

    /// <summary>The whole ladder in one step. How far it holds the field, and not ξ, is drawn from a wide range.</summary>
    [MethodImpl(Optimized)]
    private static void Move(TBlock block, in GlideLayout own, in HyperProposal<T> made, ref T direction)
    {
        int used = GraphField<T, TBlock>.Used(block, Ladder<T, TBlock>.Count(block));
        T hold = T.Exp2(-2.0 - 8.0 * made.Spare) / T.FromSingle(block.Tuning(own.Step)),
            before = block[block.Graph().Current.Loss];
        Ladder<T, TBlock>.Raise(block, own, used);
        T change = Ladder<T, TBlock>.Climb(block, own, 1.0, hold, used, out T loss);
        Proposals<T, TBlock>.Decide(
            block,
            own.Hyper,
            made,
            loss,
            change + (before - loss),
            PcnStage<T, TBlock>.FieldLength(block),
            ref direction
        );
    }

    /// <summary>The transition's own flight is leg 0. Each later one follows a step of the passage, and the last is followed by one too.</summary>
    [MethodImpl(Optimized)]
    private static void Leg(TBlock block, in GlideLayout own, Moment moment, int leg, int legs)
    {
        ref readonly var graph = ref block.Graph();
        T loss = block[graph.Proposed.Loss],
            logRatio = leg > 1 ? block[own.Passage.LogRatio] : 0.0;
        if (leg == 1)
        {
            for (int sampled = 0; sampled < graph.Noise.SamplesGamma; sampled++)
            {
                var uniforms = Variates<T, TBlock>.Uniforms(block, moment, own.Passage.Choices, 2);
                logRatio = Proposals<T, TBlock>.StepGamma(
                    block,
                    own.Hyper,
                    0.5 * uniforms.C * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B)
                );
            }

            logRatio += Destination<T, TBlock>.Propose(block, own.Hyper, own.Passage, moment);
        }

        int used = GraphField<T, TBlock>.Used(block, Ladder<T, TBlock>.Count(block));
        if (leg <= 1)
        {
            Ladder<T, TBlock>.Raise(block, own, used);
        }

        for (int rung = leg, last = leg == legs & leg > 0 ? leg + 1 : leg; rung <= last; rung++)
        {
            if (rung > 0)
            {
                T change = Ladder<T, TBlock>.Climb(block, own, Destination<T, TBlock>.Share(rung, legs + 1), 0.0, used, out T reached);
                (logRatio, loss) = (logRatio + change + (loss - reached), reached);
            }

            if (rung == leg)
            {
                T chance = Glide<T, TBlock>.Fly(block, own, moment, leg, used, ref loss, out T passed);
                for (int member = block.Rank; member < 1 & leg == 0; member++)
                {
                    block[own.Passing] += chance;
                    block[own.Harmonic] += chance;
                    block[own.Accepted] += passed;
                    block[block.Header().Transitions] += 1.0;
                }
            }
        }

        for (int member = block.Rank; member < 1; member++)
        {
            (block[own.Passage.LogRatio], block[graph.Proposed.Loss]) = (logRatio, loss);
        }

        block.Sync();
        if (leg == 0 | leg == legs)
        {
            T logUniform = leg == 0 ? -1.0 : Destination<T, TBlock>.Judge(block, own.Passage, moment, logRatio);
            PcnStage<T, TBlock>.Accept(
                block,
                loss,
                logUniform,
                logRatio,
                PcnStage<T, TBlock>.FieldLength(block),
                leg == 0 ? 0 : graph.Modes
            );
        }
    }
}
