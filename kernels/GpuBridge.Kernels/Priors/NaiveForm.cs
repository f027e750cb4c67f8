namespace GpuBridge.Kernels;

/// <summary>
/// The density q λ^(1/q) / (2 Γ(1/q)) · exp(−λ|z|^q) itself. The coordinate is z/τ, a fixed multiple of z λ^(1/q) that stays
/// near one for every q. With a smoothing h, which only the automatic choice sets, the gradient is that of λ(z² + h²τ²)^(q/2).
/// </summary>
internal readonly struct NaiveForm<T, TBlock> : IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Prepare(TBlock block, Rows rows, int count) { }

    [MethodImpl(Inline)]
    public static T Expand(TBlock block, Rows rows, int j)
    {
        T x = block[rows.Position + j],
            size = Size(block, x);
        block[rows.Stretch + j] = block[Row.Tau];
        block[rows.Gradient + j] = T.IfLess(0.0, size, block[Row.Shape] * Guide(block, size) / size * (x / size), 0.0);
        return x * block[Row.Tau];
    }

    [MethodImpl(Inline)]
    public static void Pull(TBlock block, Rows rows, int j, T slope) =>
        block[rows.Gradient + j] = T.MultiplyAdd(slope, block[rows.Stretch + j], block[rows.Gradient + j]);

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, Rows rows, int j, T penalty) =>
        penalty - ExponentialPower<T, TBlock>.LogPeak(block) - block[Row.LogTau];

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, Rows rows, int j, T potential) =>
        potential - Potential(block, rows, j, Guide(block, Size(block, block[rows.Position + j])));

    [MethodImpl(Optimized)]
    public static void Place(TBlock block, Rows rows, int count)
    {
        for (int j = block.Rank; j < count; j += block.Size)
        {
            block[rows.Position + j] = block[rows.Coefficient + j] / block[Row.Tau];
        }
    }

    /// <summary>√(x² + h²); without smoothing |x| itself, whose square may be too small to express.</summary>
    [MethodImpl(Inline)]
    private static T Size(TBlock block, T x) => T.Max(T.Abs(x), T.Sqrt(T.MultiplyAdd(x, x, block.Constant(Known.Smoothing))));

    [MethodImpl(Inline)]
    private static T Guide(TBlock block, T size) => ExponentialPower<T, TBlock>.Penalty(block, size * block[Row.Tau]);
}
