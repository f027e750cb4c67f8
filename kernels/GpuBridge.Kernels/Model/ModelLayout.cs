namespace GpuBridge.Kernels;

/// <summary>
/// What every transition of a regression shares. Coordinates are ordered: penalized, unpenalized, the form's latent variables, the
/// likelihood's.
/// </summary>
internal struct ModelLayout
{
    public required int Penalized,
        Coefficients,
        Dimension;
    public required PointLayout Current,
        Proposed;

    /// <summary>Of the proposal: z less the reference point; ∂g/∂z at the reference σ; and ∂z/∂(its coordinate).</summary>
    public required Slot Deviation,
        Slope,
        Stretch;

    /// <summary>The point about which the likelihood is expanded, and g there.</summary>
    public required Constant Reference,
        ReferenceLoss;

    /// <summary>The matrix from a deviation to the unpenalized coefficients as they are reported.</summary>
    public required Constant Outputs;
    public required Slot Output;

    public required HyperLayout Hyper;
    public required NormalLayout Normal;
    public required RecordLayout Record;

    /// <summary>The likelihood's own layout.</summary>
    public required Entry Likelihood;

    /// <summary>A <see cref="LoopLayout"/>, if the prior has one.</summary>
    public required Entry Loops;
}

/// <summary>A point of the posterior, with all that is known there.</summary>
internal struct PointLayout
{
    /// <summary>The vectors: the coordinates, the gradient in them, and the coefficients.</summary>
    public required Slot Position,
        Gradient,
        Coefficient;

    /// <summary>−log density, and the part of it that the gradient leaves out.</summary>
    public required Slot Potential,
        Mismatch;

    /// <summary>g less its value at the reference point, at the reference σ.</summary>
    public required Slot Loss;

    /// <summary>The reported energy, and a quantity whose posterior mean is exactly zero.</summary>
    public required Slot Energy,
        Virial;
}

internal static class ModelLayouts
{
    [MethodImpl(Inline)]
    public static ref readonly ModelLayout Model<TBlock>(this TBlock block)
        where TBlock : struct, ITable => ref block.Root().As<ModelLayout>();
}
