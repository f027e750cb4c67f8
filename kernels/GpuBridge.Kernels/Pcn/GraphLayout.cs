namespace GpuBridge.Kernels;

/// <summary>What the transitions of a classification share. A vector with one part for each field has padded parts.</summary>
internal struct GraphLayout
{
    /// <summary>Two classes have one field, and more have one each. Modes is the most that M can be.</summary>
    public required int Fields,
        Modes,
        Labelled,
        Nodes;

    /// <summary>1 for the probit likelihood, 0 for the level set.</summary>
    public required int Probit;

    /// <summary>Between moves the two are equal.</summary>
    public required FieldLayout Current,
        Proposed;

    /// <summary>For each node and field, the draws in which that field was the largest.</summary>
    public required Slot Counts;

    /// <summary>Weight · ξ, and the fields at a chunk of nodes.</summary>
    public required Slot Scaled,
        Values;

    /// <summary>The eigenvalues, the eigenvectors' rows of the labelled and of all nodes, and ±1 for each labelled node and field.</summary>
    public required Constant Eigenvalues,
        LabelledRows,
        AllRows,
        Signs;

    /// <summary>1/γ for the probit likelihood; for the level set, the cost of one wrong label.</summary>
    public required Constant Sharpness;

    /// <summary>The slots that a draw keeps: the sampled hyperparameters, or Φ if there are none.</summary>
    public required Entry Reported;
    public required int ReportedCount;
}

/// <summary>A state of a classification's chain.</summary>
internal struct FieldLayout
{
    /// <summary>Φ, τ, α and M.</summary>
    public required Slot Loss,
        Tau,
        Alpha,
        Modes;

    /// <summary>ξ, and the modes' weights.</summary>
    public required Slot Xi,
        Weights;
}

internal static class GraphLayouts
{
    [MethodImpl(Inline)]
    public static ref readonly GraphLayout Graph<TBlock>(this TBlock block)
        where TBlock : struct, ITable => ref block.Root().As<GraphLayout>();
}
