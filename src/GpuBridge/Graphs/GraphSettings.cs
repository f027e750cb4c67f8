using GpuBridge.Options;

namespace GpuBridge.Graphs;

/// <summary>The <c>settings</c> of a classification. A hyperparameter's is its value, or its range.</summary>
internal sealed record GraphSettings(
    string Label,
    int Nodes,
    int Labelled,
    FeatureSettings? Features,
    int Components,
    string Graph,
    double Edges,
    bool Standardize,
    Laplacian Laplacian,
    LabelLikelihood Likelihood,
    double Gamma,
    Interval Tau,
    Interval Alpha,
    Interval Modes,
    bool DropConstant,
    [property: Optional] GraphMoves? Moves,
    [property: Optional] int? Passages,
    [property: Optional] Setting? LabelNoise,
    [property: Optional] Interval? Overlap
) : Settings;

/// <summary>How a graph was made from features.</summary>
internal sealed record FeatureSettings(
    string[] Predictors,
    [property: Optional] int? Neighbours,
    [property: Optional] double? LengthScale,
    [property: Optional] int? DistinctRows = null,
    [property: Optional] NeighbourSearch? Search = null,
    [property: Optional] double? NeighbourRecall = null
) : Settings;

/// <summary>The steps that warm-up chose.</summary>
internal sealed record StepSettings(
    double? StepXi,
    [property: Optional] double? StepTau,
    [property: Optional] double? StepAlpha,
    [property: Optional] double? StepModes
) : Settings;
