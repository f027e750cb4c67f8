namespace GpuBridge.Kernels;

/// <summary>
/// z = s·w, with density q / (2^(3/2) π Γ(1/q)) · ξ^a · b(δ) · exp(−ξ − w²/2). The coordinates are w, log ξ and logit(δ/π).
/// </summary>
internal readonly struct NoncenteredForm<T, TBlock> : IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Prepare(TBlock block, Rows rows, int count) { }

    [MethodImpl(Optimized)]
    public static T Expand(TBlock block, Rows rows, int j)
    {
        int xi = Latent.Xi<T, TBlock>(block, j),
            delta = Latent.Angle<T, TBlock>(block, j);
        T q = block[Row.Shape],
            w = block[rows.Position + j],
            logXi = block[rows.Position + xi];
        var angle = ScaleMixture<T>.Angle(q, block[rows.Position + delta]);
        T scale = Exp(ScaleMixture<T>.LogScale(q, block[Row.LogUnit], logXi, angle.A));
        block[rows.Stretch + j] = scale;
        block[block.Integer(Slot.AngleSlope) + j] = angle.B;
        block[rows.Gradient + j] = w;
        block[rows.Gradient + xi] = Exp(logXi) - 1.0 - ScaleMixture<T>.Power(q);
        block[rows.Gradient + delta] = angle.C - angle.B;
        return scale * w;
    }

    [MethodImpl(Inline)]
    public static void Pull(TBlock block, Rows rows, int j, T slope)
    {
        T alongLogScale = slope * block[rows.Coefficient + j];
        block[rows.Gradient + j] += slope * block[rows.Stretch + j];
        block[rows.Gradient + Latent.Xi<T, TBlock>(block, j)] += alongLogScale * ScaleMixture<T>.Power(block[Row.Shape]);
        block[rows.Gradient + Latent.Angle<T, TBlock>(block, j)] += alongLogScale * block[block.Integer(Slot.AngleSlope) + j];
    }

    [MethodImpl(Optimized)]
    public static T Potential(TBlock block, Rows rows, int j, T penalty)
    {
        T q = block[Row.Shape],
            w = block[rows.Position + j],
            logXi = block[rows.Position + Latent.Xi<T, TBlock>(block, j)];
        var angle = ScaleMixture<T>.Angle(q, block[rows.Position + Latent.Angle<T, TBlock>(block, j)]);
        return ScaleMixture<T>.Potential(block[Row.LogConstant], logXi, angle)
            - ScaleMixture<T>.Power(q) * logXi
            - angle.A
            + 0.5 * w * w
            + 1.5 * Ln2;
    }

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, Rows rows, int j, T potential) => 0.0;

    [MethodImpl(Optimized)]
    public static void Place(TBlock block, Rows rows, int count)
    {
        for (int j = block.Rank; j < count; j += block.Size)
        {
            T q = block[Row.Shape],
                logXi = block[rows.Position + Latent.Xi<T, TBlock>(block, j)];
            var angle = ScaleMixture<T>.Angle(q, block[rows.Position + Latent.Angle<T, TBlock>(block, j)]);
            block[rows.Position + j] = block[rows.Coefficient + j] * Exp(-ScaleMixture<T>.LogScale(q, block[Row.LogUnit], logXi, angle.A));
        }
    }
}
