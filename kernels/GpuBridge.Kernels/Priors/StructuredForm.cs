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
    public static void Derive(TBlock block) { }

    [MethodImpl(Inline)]
    public static void Expand(TBlock block)
    {
        ref readonly var model = ref block.Model();
        Product<T, TBlock>.Run(
            block,
            Own(block).Coupling,
            model.Penalized,
            model.Penalized,
            model.Proposed.Position,
            Own(block).Coupled,
            false
        );
        NoncenteredForm<T, TBlock>.Expand(block);
    }

    [MethodImpl(Optimized)]
    public static void Pull(TBlock block)
    {
        ref readonly var model = ref block.Model();
        NoncenteredForm<T, TBlock>.Pull(block);
        for (int j = block.Rank; j < model.Penalized; j += block.Size)
        {
            block[model.Proposed.Gradient + j] += block[Own(block).Coupled + j];
        }
    }

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, int j, T penalty) =>
        NoncenteredForm<T, TBlock>.Potential(block, j, penalty)
        + 0.5 * block[block.Model().Proposed.Position + j] * block[Own(block).Coupled + j]
        + block.Constant(Own(block).HalfLogDeterminant);

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, int j, T potential) => 0.0;

    [MethodImpl(Inline)]
    public static void Place(TBlock block, int count) => NoncenteredForm<T, TBlock>.Place(block, count);

    [MethodImpl(Inline)]
    private static ref readonly StructuredLayout Own(TBlock block) => ref block.Table(block.Model().Form).As<StructuredLayout>();
}
