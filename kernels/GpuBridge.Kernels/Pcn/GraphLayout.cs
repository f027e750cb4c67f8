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

    public required NoiseLayout Noise;

    /// <summary>The slots that a draw keeps: the sampled hyperparameters, or Φ if there are none.</summary>
    public required Entry Reported;
    public required int ReportedCount;
}

/// <summary>The two kinds of noise: labels that are wrong with probability ε, and normal noise of sd γ on each row's fields.</summary>
internal struct NoiseLayout
{
    /// <summary>The cost of a wrong label, unless ε is sampled; and γ, unless it is.</summary>
    public required Constant Cost,
        Gamma;

    /// <summary>1 for each that is sampled, else 0.</summary>
    public required int SamplesEpsilon,
        SamplesGamma;

    public required Slot Epsilon;

    /// <summary>1 if the classes overlap, so that the noise decides a row's class too, and not only its label as in the probit.</summary>
    public required int Overlaps;

    /// <summary>Where they do: 1 for each node without a label, else 0; and each label's node.</summary>
    public required Constant Unlabelled;
    public required Entry Nodes;

    /// <summary>A standard normal number for each field, which all the nodes of a draw share.</summary>
    public required Slot Shifts;
    public required Purpose Normals;
}

/// <summary>A state of a classification's chain.</summary>
internal struct FieldLayout
{
    /// <summary>Φ, τ, α, M, and γ if it is sampled.</summary>
    public required Slot Loss,
        Tau,
        Alpha,
        Modes,
        Gamma;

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
