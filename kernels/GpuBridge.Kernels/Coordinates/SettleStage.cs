namespace GpuBridge.Kernels;

internal struct SettleLayout
{
    public required StripLayout Shared;

    /// <summary>The walks on σ and on the family's parameter.</summary>
    public required WalkList Walks;

    /// <summary>See <see cref="CoordinateLayout.Alone"/>.</summary>
    public required int Alone;

    /// <summary>The loss under a walk's proposal.</summary>
    public required Slot Proposed;
}

/// <summary>
/// Ends the passes along the columns. Walks on the outcome's parameters hold η, and so need no product. Then the rest of the state is made
/// from the position, for a draw or for another move.
/// </summary>
internal readonly struct SettleStage<T, TBlock, TTerms, TLikelihood> : IStage<T, TBlock>, ICarrier<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TTerms : struct, IRowTerms<T, TBlock>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var model = ref block.Model();
        ref readonly var own = ref block.Own(moment).As<SettleLayout>();
        T now = Hyperparameters<T, TBlock>.Potential(block, block[own.Shared.Loss]);
        Walker<T, TBlock, PlainForm<T, TBlock>, SettleStage<T, TBlock, TTerms, TLikelihood>>.Run(block, moment, own.Walks, now);
        if (own.Alone == 0 | moment.Repeat + 1 == (int)block.Tuning(Knob.Repeats))
        {
            Vectors<T, TBlock>.Copy(block, model.Current.Position, model.Proposed.Position, model.Dimension);
            block.Sync();
            Density<T, TBlock, PlainForm<T, TBlock>, TLikelihood>.Evaluate(block);
            Metropolis<T, TBlock>.Accept(block, 0.0, 1.0);
        }
    }

    [MethodImpl(Inline)]
    public static T Prepare(TBlock block, Moment moment, in Walk walk, T step)
    {
        ref readonly var shared = ref block.Own(moment).As<StripLayout>();
        Vectors<T, TBlock>.Copy(block, shared.Eta, shared.Columns.Rows.Eta, walk.Kind == Walked.Parameter ? shared.Columns.Rows.Rows : 0);
        return 0.0;
    }

    [MethodImpl(Optimized)]
    public static T Follow(TBlock block, Moment moment, in Walk walk, T step, ref T logJacobian)
    {
        ref readonly var own = ref block.Own(moment).As<SettleLayout>();
        T loss = block[own.Shared.Loss];
        if (walk.Kind == Walked.Parameter)
        {
            loss = StripLoss<T, TBlock, TTerms>.Evaluate(block, own.Shared);
        }

        if (block.Rank == 0)
        {
            block[own.Proposed] = loss;
        }

        return Hyperparameters<T, TBlock>.Potential(block, loss);
    }

    [MethodImpl(Inline)]
    public static void Take(TBlock block, Moment moment, in Walk walk, T step, T a, T b)
    {
        ref readonly var own = ref block.Own(moment).As<SettleLayout>();
        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Proposed, own.Shared.Loss, 1);
    }
}
