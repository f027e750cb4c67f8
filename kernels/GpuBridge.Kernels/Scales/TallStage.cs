namespace GpuBridge.Kernels;

/// <summary>
/// For any other loss: given the scales, a <see cref="Rotation"/> of all coefficients with the mass LL′. A launch may run only a range of
/// its steps.
/// </summary>
internal readonly struct TallStage<T, TBlock, TLikelihood> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<TallLayout>();
        Entry order = TallSystem<T, TBlock, TLikelihood>.Order(block, own, moment);
        if (moment.FirstStep == 0)
        {
            Begin(block, own, moment, order);
        }

        int steps = Rotation<T, TBlock>.Plan(block, own.Shared, moment, out T turn),
            last = ILGPU.IntrinsicMath.Min(steps, moment.LastStep);
        T kick = Rotation<T, TBlock>.Kick(turn),
            drift = T.SinPi(turn),
            loss = 0.0,
            mismatch = 0.0;
        for (int step = moment.FirstStep; step < last; step++)
        {
            Kick(block, own, order, kick * T.FromSingle(step == 0 ? 1f : 2f));
            Drift(block, own, drift);
            loss = TallSystem<T, TBlock, TLikelihood>.Evaluate(block, order, own.Proposal, step == steps - 1, out mismatch);
        }

        if (moment.FirstStep < steps & last == steps)
        {
            Kick(block, own, order, kick);
            T logRatio = block[own.Shared.Energy] - Energy(block, own, order, loss),
                logUniform = Rotation<T, TBlock>.Decide(block, own.Shared, moment, logRatio, mismatch);
            TallSystem<T, TBlock, TLikelihood>.Take(block, own, order, logUniform, logRatio, loss, mismatch);
            TallSystem<T, TBlock, TLikelihood>.End(block, own, order);
        }
    }

    [MethodImpl(Optimized)]
    private static void Begin(TBlock block, in TallLayout own, Moment moment, Entry order)
    {
        int count = own.Shared.Factor.Size;
        Variates<T, TBlock>.FillNormal(block, moment, own.Shared.Momenta, own.Momentum, count);
        for (int i = block.Rank; i < count; i += block.Size)
        {
            block[own.Proposal + i] = block[own.Value + i];
            block[block.Model().Slope + block.Table(order + i)] = block[own.Slope + i];
        }

        block.Sync();
        T energy = Energy(block, own, order, block[own.Shared.Loss]);
        if (block.Rank == 0)
        {
            block[own.Shared.Energy] = energy;
        }

        block.Sync();
    }

    /// <summary>p −= size · L⁻¹∇.</summary>
    [MethodImpl(Optimized)]
    private static void Kick(TBlock block, in TallLayout own, Entry order, T size)
    {
        ref readonly var model = ref block.Model();
        ref readonly var shared = ref own.Shared;
        T factor = block[model.Hyper.Sigma.Factor];
        for (int i = block.Rank; i < model.Coefficients; i += block.Size)
        {
            int j = block.Table(order + i);
            block[shared.Input + i] = factor * block[model.Slope + j] - NormalFactors<T, TBlock>.Pull(block, j);
            block[shared.Extra + i] = block[own.Proposal + i] * block[shared.Factor.Diagonal + i];
        }

        block.Sync();
        Cholesky<T, TBlock>.Forward(block, shared.Factor, shared.Input, shared.Extra, shared.Output);
        for (int i = block.Rank; i < model.Coefficients; i += block.Size)
        {
            block[own.Momentum + i] -= size * block[shared.Output + i];
        }
    }

    /// <summary>z += size · L′⁻¹p.</summary>
    [MethodImpl(Optimized)]
    private static void Drift(TBlock block, in TallLayout own, T size)
    {
        ref readonly var shared = ref own.Shared;
        Vectors<T, TBlock>.Copy(block, own.Momentum, shared.Output, shared.Factor.Size);
        block.Sync();
        Cholesky<T, TBlock>.Backward(block, shared.Factor, shared.Output);
        for (int i = block.Rank; i < shared.Factor.Size; i += block.Size)
        {
            block[own.Proposal + i] = T.MultiplyAdd(size, block[shared.Output + i], block[own.Proposal + i]);
        }
    }

    [MethodImpl(Optimized)]
    private static T Energy(TBlock block, in TallLayout own, Entry order, T loss)
    {
        ref readonly var factor = ref own.Shared.Factor;
        T share =
            TallSystem<T, TBlock, TLikelihood>.Prior(block, factor, order, own.Proposal)
            + 0.5 * Vectors<T, TBlock>.SquaredLength(block, own.Momentum, factor.Size);
        return block.Sum(share) + block[block.Model().Hyper.Sigma.Factor] * loss;
    }
}
