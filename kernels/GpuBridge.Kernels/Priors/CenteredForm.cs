namespace GpuBridge.Kernels;

/// <summary>The prior as a <see cref="CenteredMixture{T}"/>, with coordinates z/τ, then every log ξ, then every logit(δ/π).</summary>
internal readonly struct CenteredForm<T, TBlock> : IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Derive(TBlock block) { }

    [MethodImpl(Optimized)]
    public static void Expand(TBlock block)
    {
        ref readonly var model = ref block.Model();
        for (int j = block.Rank; j < model.Penalized; j += block.Size)
        {
            var density = Evaluate(block, j);
            T tau = block[model.Hyper.Tau.Value],
                z = block[model.Proposed.Position + j] * tau;
            Slot xi = model.Proposed.Gradient + model.Coefficients + j;
            block[model.Stretch + j] = tau;
            block[model.Proposed.Gradient + j] = density.B * tau;
            block[xi] = density.C;
            block[xi + model.Penalized] = density.D;
            block[model.Proposed.Coefficient + j] = z;
            block[model.Deviation + j] = z - block.Constant(model.Reference + j);
        }
    }

    [MethodImpl(Inline)]
    public static void Pull(TBlock block) => NaiveForm<T, TBlock>.Pull(block);

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, int j, T penalty) => Evaluate(block, j).A - block[block.Model().Hyper.Tau.Log];

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, int j, T potential) => 0.0;

    [MethodImpl(Inline)]
    public static void Place(TBlock block, int count) => NaiveForm<T, TBlock>.Place(block, count);

    [MethodImpl(Inline)]
    private static Four<T> Evaluate(TBlock block, int j)
    {
        ref readonly var model = ref block.Model();
        Slot xi = model.Proposed.Position + model.Coefficients + j;
        return CenteredMixture<T>.Evaluate(
            block[model.Hyper.Shape.Value],
            block[model.Hyper.LogUnit],
            block[model.Hyper.LogConstant],
            block[model.Proposed.Position + j] * block[model.Hyper.Tau.Value],
            block[xi],
            block[xi + model.Penalized]
        );
    }
}
