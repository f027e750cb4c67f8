namespace GpuBridge.Kernels;

/// <summary>The prior as a <see cref="CenteredMixture{T}"/>, with coordinates z/τ, log ξ and logit(δ/π).</summary>
internal readonly struct CenteredForm<T, TBlock> : IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Prepare(TBlock block, Rows rows, int count) { }

    [MethodImpl(Inline)]
    public static T Expand(TBlock block, Rows rows, int j)
    {
        var density = Evaluate(block, rows, j);
        block[rows.Stretch + j] = block[Row.Tau];
        block[rows.Gradient + j] = density.B * block[Row.Tau];
        block[rows.Gradient + Latent.Xi<T, TBlock>(block, j)] = density.C;
        block[rows.Gradient + Latent.Angle<T, TBlock>(block, j)] = density.D;
        return block[rows.Position + j] * block[Row.Tau];
    }

    [MethodImpl(Inline)]
    public static void Pull(TBlock block, Rows rows, int j, T slope) => NaiveForm<T, TBlock>.Pull(block, rows, j, slope);

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, Rows rows, int j, T penalty) => Evaluate(block, rows, j).A - block[Row.LogTau];

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, Rows rows, int j, T potential) => 0.0;

    [MethodImpl(Inline)]
    public static void Place(TBlock block, Rows rows, int count) => NaiveForm<T, TBlock>.Place(block, rows, count);

    [MethodImpl(Inline)]
    private static Four<T> Evaluate(TBlock block, Rows rows, int j) =>
        CenteredMixture<T>.Evaluate(
            block[Row.Shape],
            block[Row.LogUnit],
            block[Row.LogConstant],
            block[rows.Position + j] * block[Row.Tau],
            block[rows.Position + Latent.Xi<T, TBlock>(block, j)],
            block[rows.Position + Latent.Angle<T, TBlock>(block, j)]
        );
}
