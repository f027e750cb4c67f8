namespace GpuBridge.Kernels;

/// <summary>The four moves of a sweep, which are also the places of their step sizes and acceptance tallies.</summary>
internal enum GraphMove
{
    Field,
    Tau,
    Alpha,
    Modes,
}

/// <summary>Where a graph problem's whole numbers lie, after the seed. Vectors with one part for each field have padded parts.</summary>
internal static class GraphSlot
{
    // Sizes. Two classes have one field, and more have one each. Modes is the most that M can be.
    public const int Fields = 2,
        Modes = 3,
        Labelled = 4,
        Nodes = 5,
        Probit = 6;

    // Vectors: ξ, the modes' weights, each node's count of draws in each class; the proposal's ξ and weights; scratch.
    public const int Xi = 7,
        Weights = 8,
        Counts = 9,
        NewXi = 10,
        NewWeights = 11,
        Scaled = 12,
        Values = 13;

    // Constants: the eigenvalues, the eigenvectors' rows of the labelled and of all nodes, and ±1 for each labelled node and field.
    public const int Eigenvalues = 14,
        LabelledRows = 15,
        AllRows = 16,
        Signs = 17;

    /// <summary>The number of moves in a sweep, then their <see cref="GraphMove"/> kinds.</summary>
    public const int Moves = 18;
    public const int Count = Moves + 5;
}

/// <summary>The rows of a graph chain that hold one number each.</summary>
internal static class GraphRow
{
    /// <summary>Φ. Adding a <see cref="GraphMove"/> gives the row of τ, α or M.</summary>
    public const int Loss = Row.Potential;

    /// <summary>Add this to a row for the proposal's value.</summary>
    public const int Proposed = 4;
    public const int Count = Loss + 2 * Proposed;
}

/// <summary>Where a graph problem's single constants lie.</summary>
internal static class GraphKnown
{
    /// <summary>1/γ for the probit likelihood; for the level set, the cost of one wrong label.</summary>
    public const int Sharpness = 0;

    /// <summary>Adding a <see cref="GraphMove"/> gives the ends of the range of τ, α or M.</summary>
    public const int Low = 0,
        High = 3;
    public const int Count = 7;
}
