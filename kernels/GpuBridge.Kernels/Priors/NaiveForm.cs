namespace GpuBridge.Kernels;

internal struct NaiveLayout
{
    /// <summary>h², in units of τ².</summary>
    public required Constant Smoothing;
}

/// <summary>
/// The density q λ^(1/q) / (2 Γ(1/q)) · exp(−λ|z|^q) itself. The coordinate is z/τ, a fixed multiple of z λ^(1/q) that stays
/// near one for every q. With a smoothing h, which only the automatic choice sets, the gradient is that of λ(z² + h²τ²)^(q/2).
/// </summary>
internal readonly struct NaiveForm<T, TBlock> : IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Derive(TBlock block, in PriorLayout prior) { }

    [MethodImpl(Optimized)]
    public static void Expand(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        T tau = block[prior.Tau.Value],
            q = block[prior.Shape.Value];
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            T x = block[model.Proposed.Position + j],
                size = Size(block, prior, x),
                z = x * tau;
            block[model.Stretch + j] = tau;
            block[model.Proposed.Gradient + j] = T.IfLess(0.0, size, q * Guide(block, prior, size) / size * (x / size), 0.0);
            block[model.Proposed.Coefficient + j] = z;
            block[model.Deviation + j] = z - block.Constant(model.Reference + j);
        }
    }

    [MethodImpl(Optimized)]
    public static void Pull(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        Slot gradient = model.Proposed.Gradient,
            slope = model.Slope;
        T factor = block[model.Hyper.Sigma.Factor],
            tau = block[prior.Tau.Value];
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            block[gradient + j] = T.MultiplyAdd(factor * block[slope + j], tau, block[gradient + j]);
        }
    }

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, in PriorLayout prior, int j, T penalty) =>
        penalty - ExponentialPower<T, TBlock>.LogPeak(block, prior) - block[prior.Tau.Log];

    [MethodImpl(Optimized)]
    public static T Mismatch(TBlock block, in PriorLayout prior, int j, T potential) =>
        potential - Potential(block, prior, j, Guide(block, prior, Size(block, prior, block[block.Model().Proposed.Position + j])));

    [MethodImpl(Optimized)]
    public static void Place(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            block[model.Proposed.Position + j] = block[model.Proposed.Coefficient + j] / block[prior.Tau.Value];
        }
    }

    /// <summary>√(x² + h²); without smoothing |x| itself, whose square may be too small to express.</summary>
    [MethodImpl(Inline)]
    private static T Size(TBlock block, in PriorLayout prior, T x) =>
        T.Max(T.Abs(x), T.Sqrt(T.MultiplyAdd(x, x, block.Constant(block.Table(prior.Form).As<NaiveLayout>().Smoothing))));

    [MethodImpl(Inline)]
    private static T Guide(TBlock block, in PriorLayout prior, T size) =>
        ExponentialPower<T, TBlock>.Penalty(block, prior, size * block[prior.Tau.Value]);
}
