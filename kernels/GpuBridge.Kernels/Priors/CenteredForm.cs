namespace GpuBridge.Kernels;

/// <summary>The prior as a <see cref="CenteredMixture{T}"/>, with coordinates z/τ, then every log ξ, then every logit(δ/π).</summary>
internal readonly struct CenteredForm<T, TBlock> : IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Derive(TBlock block, in PriorLayout prior) { }

    [MethodImpl(Optimized)]
    public static void Expand(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            var density = Evaluate(block, prior, j);
            T tau = block[prior.Tau.Value],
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
    public static void Pull(TBlock block, in PriorLayout prior) => NaiveForm<T, TBlock>.Pull(block, prior);

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, in PriorLayout prior, int j, T penalty) => Evaluate(block, prior, j).A - block[prior.Tau.Log];

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, in PriorLayout prior, int j, T potential) => 0.0;

    [MethodImpl(Inline)]
    public static void Place(TBlock block, in PriorLayout prior) => NaiveForm<T, TBlock>.Place(block, prior);

    [MethodImpl(Inline)]
    private static Four<T> Evaluate(TBlock block, in PriorLayout prior, int j)
    {
        ref readonly var model = ref block.Model();
        Slot xi = model.Proposed.Position + model.Coefficients + j;
        return CenteredMixture<T>.Evaluate(
            block[prior.Shape.Value],
            block[prior.LogUnit],
            block[prior.LogConstant],
            block[model.Proposed.Position + j] * block[prior.Tau.Value],
            block[xi],
            block[xi + model.Penalized]
        );
    }
}
