namespace GpuBridge.Kernels;

/// <summary>Walks on τ and σ that hold the proposal's coefficients, with the scales integrated out. They need neither a matrix nor the data.</summary>
internal readonly struct HeldWalks<T, TBlock> : ICarrier<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Given the loss at those coefficients. The team is in step afterwards.</summary>
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, in ScaleLayout own, Moment moment, T loss)
    {
        ref readonly var model = ref block.Model();
        for (int k = 0; k < model.Hyper.PriorCount; k++)
        {
            ref readonly var prior = ref block.Prior(k);
            T penalty = 0.0;
            for (int j = prior.From(block.Rank, block.Size), end = prior.Tau.Sampled == 0 ? 0 : prior.End; j < end; j += block.Size)
            {
                penalty += ExponentialPower<T, TBlock>.Penalty(block, prior, block[model.Proposed.Coefficient + j]);
            }

            penalty = block.Sum(penalty);
            if (block.Rank == 0)
            {
                (block[own.Penalties + k], block[own.Loss]) = (penalty, loss);
            }
        }

        Walker<T, TBlock, PlainForm<T, TBlock>, HeldWalks<T, TBlock>>.Run(
            block,
            moment,
            own.Held,
            Hyperparameters<T, TBlock>.Potential(block, loss)
        );
    }

    /// <summary>The change in the coefficients' log prior.</summary>
    [MethodImpl(Optimized)]
    public static T Prepare(TBlock block, Moment moment, in Walk walk, T step)
    {
        T change = 0.0;
        for (int k = walk.FirstPrior; k < walk.EndPrior; k++)
        {
            change -=
                block[block.Own(moment).As<ScaleLayout>().Penalties + k] * Expm1(LogShrinkage(block, k, step))
                + T.FromSingle(block.Prior(k).Count) * step;
        }

        return change;
    }

    [MethodImpl(Inline)]
    public static T Follow(TBlock block, Moment moment, in Walk walk, T step, ref T logJacobian) =>
        Hyperparameters<T, TBlock>.Potential(block, block[block.Own(moment).As<ScaleLayout>().Loss]);

    [MethodImpl(Optimized)]
    public static void Take(TBlock block, Moment moment, in Walk walk, T step, T a, T b)
    {
        for (int k = walk.FirstPrior + block.Rank; k < walk.EndPrior; k += block.Size)
        {
            block[block.Own(moment).As<ScaleLayout>().Penalties + k] *= T.IfLess(a, b, Exp(LogShrinkage(block, k, step)), 1.0);
        }
    }

    /// <summary>What a step of log τ adds to a prior's log λ.</summary>
    [MethodImpl(Inline)]
    private static T LogShrinkage(TBlock block, int prior, T step) => -block[block.Prior(prior).Shape.Value] * step;
}
