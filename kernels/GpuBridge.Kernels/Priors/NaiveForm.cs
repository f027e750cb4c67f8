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
    public static void Derive(TBlock block) { }

    [MethodImpl(Optimized)]
    public static void Expand(TBlock block)
    {
        ref readonly var model = ref block.Model();
        T tau = block[model.Hyper.Tau.Value],
            q = block[model.Hyper.Shape.Value];
        for (int j = block.Rank; j < model.Penalized; j += block.Size)
        {
            T x = block[model.Proposed.Position + j],
                size = Size(block, x),
                z = x * tau;
            block[model.Stretch + j] = tau;
            block[model.Proposed.Gradient + j] = T.IfLess(0.0, size, q * Guide(block, size) / size * (x / size), 0.0);
            block[model.Proposed.Coefficient + j] = z;
            block[model.Deviation + j] = z - block.Constant(model.Reference + j);
        }
    }

    [MethodImpl(Optimized)]
    public static void Pull(TBlock block)
    {
        ref readonly var model = ref block.Model();
        Slot gradient = model.Proposed.Gradient,
            slope = model.Slope;
        T factor = block[model.Hyper.Sigma.Factor],
            tau = block[model.Hyper.Tau.Value];
        for (int j = block.Rank, count = model.Penalized; j < count; j += block.Size)
        {
            block[gradient + j] = T.MultiplyAdd(factor * block[slope + j], tau, block[gradient + j]);
        }
    }

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, int j, T penalty) =>
        penalty - ExponentialPower<T, TBlock>.LogPeak(block) - block[block.Model().Hyper.Tau.Log];

    [MethodImpl(Optimized)]
    public static T Mismatch(TBlock block, int j, T potential) =>
        potential - Potential(block, j, Guide(block, Size(block, block[block.Model().Proposed.Position + j])));

    [MethodImpl(Optimized)]
    public static void Place(TBlock block, int count)
    {
        ref readonly var model = ref block.Model();
        for (int j = block.Rank; j < count; j += block.Size)
        {
            block[model.Proposed.Position + j] = block[model.Proposed.Coefficient + j] / block[model.Hyper.Tau.Value];
        }
    }

    /// <summary>√(x² + h²); without smoothing |x| itself, whose square may be too small to express.</summary>
    [MethodImpl(Inline)]
    private static T Size(TBlock block, T x) =>
        T.Max(T.Abs(x), T.Sqrt(T.MultiplyAdd(x, x, block.Constant(block.Table(block.Model().Form).As<NaiveLayout>().Smoothing))));

    [MethodImpl(Inline)]
    private static T Guide(TBlock block, T size) => ExponentialPower<T, TBlock>.Penalty(block, size * block[block.Model().Hyper.Tau.Value]);
}
