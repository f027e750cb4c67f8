namespace GpuBridge.Kernels;

/// <summary>
/// Griffin and Hoff's structured prior, z = s ∘ w with w ~ N(0, R): the <see cref="NoncenteredForm{T, TBlock}"/> times
/// |R|^(−½) exp(−w′(R⁻¹ − I)w / 2).
/// </summary>
internal readonly struct StructuredForm<T, TBlock> : IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Prepare(TBlock block, Rows rows, int count) =>
        Product<T, TBlock>.Run(block, block.Integer(Slot.Coupling), count, count, rows.Position, block.Integer(Slot.Work), false);

    [MethodImpl(Inline)]
    public static T Expand(TBlock block, Rows rows, int j) => NoncenteredForm<T, TBlock>.Expand(block, rows, j);

    [MethodImpl(Inline)]
    public static void Pull(TBlock block, Rows rows, int j, T slope)
    {
        NoncenteredForm<T, TBlock>.Pull(block, rows, j, slope);
        block[rows.Gradient + j] += block[block.Integer(Slot.Work) + j];
    }

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, Rows rows, int j, T penalty) =>
        NoncenteredForm<T, TBlock>.Potential(block, rows, j, penalty)
        + 0.5 * block[rows.Position + j] * block[block.Integer(Slot.Work) + j]
        + block.Constant(Known.CouplingConstant);

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, Rows rows, int j, T potential) => 0.0;

    [MethodImpl(Inline)]
    public static void Place(TBlock block, Rows rows, int count) => NoncenteredForm<T, TBlock>.Place(block, rows, count);
}
