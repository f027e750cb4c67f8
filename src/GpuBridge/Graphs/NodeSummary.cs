namespace GpuBridge;

/// <summary>One row's class.</summary>
public sealed record NodeSummary
{
    /// <summary>The row's number in the table, from 1.</summary>
    public required int Row { get; init; }

    /// <summary>The most probable class.</summary>
    public required string Label { get; init; }

    /// <summary>For each class, the share of draws in which the field gave the row that class.</summary>
    public required IReadOnlyDictionary<string, double> Probabilities { get; init; }

    /// <summary>The largest Monte Carlo standard error of those probabilities.</summary>
    public double Mcse { get; init; }

    /// <summary>The label that the table gave the row, if any.</summary>
    public string? Given { get; init; }

    /// <summary>The probability that that label is wrong, if the row has one and <see cref="ClassifyOptions.LabelNoise"/> was given.</summary>
    public double? PWrong { get; init; }

    /// <summary>The row's place in the first two modes after the constant one.</summary>
    public (double X, double Y) Embedding { get; init; }
}
