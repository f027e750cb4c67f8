namespace GpuBridge.Kernels;

internal struct StructuredLayout
{
    /// <summary>It comes first, so that the noncentered form finds it where its own layout would be.</summary>
    public required NoncenteredLayout Noncentered;

    /// <summary>The matrix R⁻¹ − I, and half the log determinant of R for each coefficient.</summary>
    public required Constant Coupling,
        HalfLogDeterminant;

    /// <summary>(R⁻¹ − I)w.</summary>
    public required Slot Coupled;
}

/// <summary>
/// Griffin and Hoff's structured prior, z = s ∘ w with w ~ N(0, R): the <see cref="NoncenteredForm{T, TBlock}"/> times
/// |R|^(−½) exp(−w′(R⁻¹ − I)w / 2).
/// </summary>
internal readonly struct StructuredForm<T, TBlock> : IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Derive(TBlock block, in PriorLayout prior) { }

    [MethodImpl(Inline)]
    public static void Expand(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        Product<T, TBlock>.Run(
            block,
            Own(block, prior).Coupling,
            prior.Count,
            prior.Count,
            model.Proposed.Position + prior.First,
            Own(block, prior).Coupled + prior.First,
            false
        );
        NoncenteredForm<T, TBlock>.Expand(block, prior);
    }

    [MethodImpl(Optimized)]
    public static void Pull(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        NoncenteredForm<T, TBlock>.Pull(block, prior);
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            block[model.Proposed.Gradient + j] += block[Own(block, prior).Coupled + j];
        }
    }

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, in PriorLayout prior, int j, T penalty) =>
        NoncenteredForm<T, TBlock>.Potential(block, prior, j, penalty)
        + 0.5 * block[block.Model().Proposed.Position + j] * block[Own(block, prior).Coupled + j]
        + block.Constant(Own(block, prior).HalfLogDeterminant);

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, in PriorLayout prior, int j, T potential) => 0.0;

    [MethodImpl(Inline)]
    public static void Place(TBlock block, in PriorLayout prior) => NoncenteredForm<T, TBlock>.Place(block, prior);

    [MethodImpl(Inline)]
    private static ref readonly StructuredLayout Own(TBlock block, in PriorLayout prior) =>
        ref block.Table(prior.Form).As<StructuredLayout>();
}
