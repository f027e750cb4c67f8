namespace GpuBridge.Kernels;

internal struct NoncenteredLayout
{
    /// <summary>Each coefficient's ∂(log s)/∂(logit(δ/π)).</summary>
    public required Slot AngleSlope;
}

/// <summary>
/// z = s·w, with density q / (2^(3/2) π Γ(1/q)) · ξ^a · b(δ) · exp(−ξ − w²/2). The coordinates are w, then every log ξ, then every
/// logit(δ/π).
/// </summary>
internal readonly struct NoncenteredForm<T, TBlock> : IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Derive(TBlock block, in PriorLayout prior) { }

    [MethodImpl(Optimized)]
    public static void Expand(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        Slot position = model.Proposed.Position,
            gradient = model.Proposed.Gradient,
            angleSlope = AngleSlope(block, prior);
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            int xi = model.Coefficients + j,
                delta = xi + model.Penalized;
            var angle = ScaleMixture<T>.Angle(block[prior.Shape.Value], block[position + delta]);
            T q = block[prior.Shape.Value],
                w = block[position + j],
                logXi = block[position + xi];
            T scale = Exp(ScaleMixture<T>.LogScale(q, block[prior.LogUnit], logXi, angle.A)),
                z = scale * w;
            block[model.Stretch + j] = scale;
            block[angleSlope + j] = angle.B;
            block[gradient + j] = w;
            block[gradient + xi] = Exp(logXi) - 1.0 - ScaleMixture<T>.Power(q);
            block[gradient + delta] = angle.C - angle.B;
            block[model.Proposed.Coefficient + j] = z;
            block[model.Deviation + j] = z - block.Constant(model.Reference + j);
        }
    }

    [MethodImpl(Optimized)]
    public static void Pull(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        Slot gradient = model.Proposed.Gradient,
            xi = gradient + model.Coefficients,
            delta = xi + model.Penalized,
            angleSlope = AngleSlope(block, prior);
        T factor = block[model.Hyper.Sigma.Factor],
            power = ScaleMixture<T>.Power(block[prior.Shape.Value]);
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            T slope = factor * block[model.Slope + j],
                alongLogScale = slope * block[model.Proposed.Coefficient + j];
            block[gradient + j] += slope * block[model.Stretch + j];
            block[xi + j] += alongLogScale * power;
            block[delta + j] += alongLogScale * block[angleSlope + j];
        }
    }

    [MethodImpl(Optimized)]
    public static T Potential(TBlock block, in PriorLayout prior, int j, T penalty)
    {
        ref readonly var model = ref block.Model();
        Slot xi = model.Proposed.Position + model.Coefficients + j;
        T q = block[prior.Shape.Value],
            w = block[model.Proposed.Position + j],
            logXi = block[xi];
        var angle = ScaleMixture<T>.Angle(q, block[xi + model.Penalized]);
        return ScaleMixture<T>.Potential(block[prior.LogConstant], logXi, angle)
            - ScaleMixture<T>.Power(q) * logXi
            - angle.A
            + 0.5 * w * w
            + 1.5 * Ln2;
    }

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, in PriorLayout prior, int j, T potential) => 0.0;

    [MethodImpl(Optimized)]
    public static void Place(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            Slot xi = model.Proposed.Position + model.Coefficients + j;
            T q = block[prior.Shape.Value];
            var angle = ScaleMixture<T>.Angle(q, block[xi + model.Penalized]);
            block[model.Proposed.Position + j] =
                block[model.Proposed.Coefficient + j] * Exp(-ScaleMixture<T>.LogScale(q, block[prior.LogUnit], block[xi], angle.A));
        }
    }

    [MethodImpl(Inline)]
    private static Slot AngleSlope(TBlock block, in PriorLayout prior) => block.Table(prior.Form).As<NoncenteredLayout>().AngleSlope;
}
