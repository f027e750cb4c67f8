namespace GpuBridge.Kernels;

/// <summary>
/// The density q λ^(1/q) / (2 Γ(1/q)) · exp(−λ|z|^q) itself. The coordinate is z/τ, a fixed multiple of z λ^(1/q) that stays
/// near one for every q.
/// </summary>
internal readonly struct NaiveForm<T, TBlock> : IForm<T, TBlock> where T : struct, ILane<T>, IKernelLane<T> where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Couple(TBlock block) { }

    [MethodImpl(Inline)]
    public static T Expand(TBlock block, Rows rows, int j)
    {
        T x = block[rows.Position + j];
        T z = x * block[Row.Tau];
        block[rows.Stretch + j] = block[Row.Tau];
        block[rows.Gradient + j] = T.IfLess(0.0, T.Abs(x), block[Row.Shape] * ExponentialPower<T, TBlock>.Penalty(block, z) / x, 0.0);
        return z;
    }

    [MethodImpl(Inline)]
    public static void Pull(TBlock block, Rows rows, int j, T slope) =>
        block[rows.Gradient + j] = T.MultiplyAdd(slope, block[rows.Stretch + j], block[rows.Gradient + j]);

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, Rows rows, int j, T penalty) => penalty - ExponentialPower<T, TBlock>.LogPeak(block) - block[Row.LogTau];

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, Rows rows, int j, T potential) => 0.0;

    [MethodImpl(Inline)]
    public static T Place(TBlock block, Rows rows, int j, T z) => z / block[Row.Tau];
}
