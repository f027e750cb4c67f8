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

    /// <summary>The transpose of the labelled rows, and each label's field. With one field, the other class is −1.</summary>
    public required Constant LabelledColumns;
    public required Entry Classes;

    public required NoiseLayout Noise;

    /// <summary>The slots that a draw keeps: the sampled hyperparameters, or Φ if there are none.</summary>
    public required Entry Reported;
    public required int ReportedCount;
}

/// <summary>The two kinds of noise: labels that are wrong with probability ε, and noise of size γ on each row's fields.</summary>
internal struct NoiseLayout
{
    /// <summary>The cost of a wrong label, unless ε is sampled; and γ, unless it is.</summary>
    public required Constant Cost,
        Gamma;

    /// <summary>1 for each that is sampled, else 0.</summary>
    public required int SamplesEpsilon,
        SamplesGamma;

    /// <summary>1 if the classes overlap, so that a row has class k with a chance in proportion to exp(u_k/γ).</summary>
    public required int Overlaps;

    /// <summary>Where they do, the field of each node's label. With one field the other class is −1.</summary>
    public required Entry Given;

    /// <summary>What is given of a node without a label.</summary>
    public const int Unlabelled = -2;
}

/// <summary>A state of a classification's chain.</summary>
internal struct FieldLayout
{
    /// <summary>Φ, τ, α, M, and γ and ε if they are sampled.</summary>
    public required Slot Loss,
        Tau,
        Alpha,
        Modes,
        Gamma,
        Epsilon;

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
