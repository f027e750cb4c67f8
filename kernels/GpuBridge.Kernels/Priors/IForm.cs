namespace GpuBridge.Kernels;

/// <summary>
/// A parameterization of the exponential-power prior. It works on the proposal, where the main coordinate of coefficient j
/// is j, and any latent ones follow the coefficients.
/// </summary>
internal interface IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Work on the first <paramref name="count"/> coefficients together, before any <see cref="Expand"/>.</summary>
    static abstract void Prepare(TBlock block, Rows rows, int count);

    /// <summary>Returns z, and leaves the stretch and the prior's gradient in their rows.</summary>
    static abstract T Expand(TBlock block, Rows rows, int j);

    /// <summary>Adds the likelihood's part to the gradient, given ∂g/∂z.</summary>
    static abstract void Pull(TBlock block, Rows rows, int j, T slope);

    /// <summary>−log density of the coordinates, normalized, given the penalty λ|z|^q.</summary>
    static abstract T Potential(TBlock block, Rows rows, int j, T penalty);

    /// <summary>The part of <see cref="Potential"/> that the gradient leaves out.</summary>
    static abstract T Mismatch(TBlock block, Rows rows, int j, T potential);

    /// <summary>
    /// Sets the main coordinates that give the first <paramref name="count"/> coefficients, with the latent ones as they stand.
    /// </summary>
    static abstract void Place(TBlock block, Rows rows, int count);
}

/// <summary>The first rows of the proposal's vectors, read once for a whole loop.</summary>
internal readonly struct Rows(int position, int gradient, int coefficient, int deviation, int stretch)
{
    public readonly int Position = position,
        Gradient = gradient,
        Coefficient = coefficient,
        Deviation = deviation,
        Stretch = stretch;

    [MethodImpl(Inline)]
    public static Rows Of<T, TBlock>(TBlock block)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> =>
        new(
            block.Integer(Slot.NewPosition),
            block.Integer(Slot.NewGradient),
            block.Integer(Slot.NewCoefficient),
            block.Integer(Slot.Deviation),
            block.Integer(Slot.Stretch)
        );
}

/// <summary>Which coordinates are coefficient j's latent variables.</summary>
internal static class Latent
{
    [MethodImpl(Inline)]
    public static int Xi<T, TBlock>(TBlock block, int j)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => block.Integer(Slot.Coefficients) + j;

    [MethodImpl(Inline)]
    public static int Angle<T, TBlock>(TBlock block, int j)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => block.Integer(Slot.Coefficients) + block.Integer(Slot.Penalized) + j;
}
