namespace GpuBridge.Kernels;

/// <summary>
/// Where a problem's whole numbers lie. A slot holds a size, the first row of a vector, or the index of an array among the constants.
/// Coordinates are ordered: penalized, unpenalized, the prior's latent variables, the likelihood's.
/// </summary>
internal static class Slot
{
    // Every sampler.
    public const int SeedLow = 0,
        SeedHigh = 1;

    // Sizes.
    public const int Penalized = 2,
        Coefficients = 3,
        Dimension = 4,
        Observations = 5,
        FactorRows = 6,
        Moves = 7,
        MapTerms = 8;

    // Vectors of the current state, then the same three of the proposal. Each set of three is contiguous.
    public const int Position = 9,
        Gradient = 10,
        Coefficient = 11;
    public const int NewPosition = 12,
        NewGradient = 13,
        NewCoefficient = 14;

    // Scratch vectors. Deviation is z less the reference point, Slope is ∂g/∂z, Stretch is ∂z/∂(its coordinate).
    public const int Momentum = 15,
        Deviation = 16,
        Slope = 17,
        Stretch = 18,
        AngleSlope = 19,
        Work = 20,
        Extra = 21;

    // Arrays of constants.
    public const int Reference = 22,
        Origin = 23,
        Outputs = 24,
        Map = 25,
        Coupling = 26,
        Design = 27,
        DesignTransposed = 28,
        RowData = 29;
    public const int Factor = 30,
        MoveData = 31,
        Scale = 32,
        Held = 33,
        MetricDown = 34,
        MetricUp = 35;

    // Switches, 0 or 1: the likelihood's gradient is smoothed; the sweeps' quadratic is only an approximation.
    public const int Smoothed = 36,
        Surrogate = 37;

    /// <summary>Newton steps that invert the quantile map.</summary>
    public const int InverseSteps = 38;

    /// <summary>The rank and the two factors of the projection that takes a deviation to its part in the residuals.</summary>
    public const int ResidualRank = 39,
        ResidualDown = 40,
        ResidualUp = 41;

    /// <summary>The number of hyperparameter moves, then their <see cref="HyperMove"/> kinds.</summary>
    public const int HyperMoves = 42;

    /// <summary>The number of sampled hyperparameters, then the rows that hold them.</summary>
    public const int Reported = HyperMoves + 1 + Tally.WalkCount;

    /// <summary>Three numbers a sweep move follow the slots: its <see cref="SweepMove"/> kind and its two coefficients.</summary>
    public const int Count = Reported + 4;
}

/// <summary>The rows of a regression chain that hold one number each. The vectors follow them.</summary>
internal static class Row
{
    // The summary of the current state. Potential is −log density; Mismatch is the part of it that the leapfrog does not see.
    public const int Potential = Tally.Count,
        Mismatch = Potential + 1,
        Loss = Potential + 2,
        Energy = Potential + 3,
        Virial = Potential + 4;
    public const int SummaryCount = 5;

    /// <summary>Add this to a summary row for the proposal's value.</summary>
    public const int Proposed = SummaryCount;

    // The hyperparameters as they are sampled: log τ and log σ in the problem's units, and the logit of q within its range.
    public const int LogTau = Potential + 2 * SummaryCount,
        ShapeLogit = LogTau + 1,
        LogSigma = LogTau + 2;

    // What follows from them. The unit is λ^(−1/q); LogConstant is log(q / Γ(1/q)); NoiseFactor multiplies the loss.
    public const int Shape = LogTau + 3,
        Tau = LogTau + 4,
        Tau2 = LogTau + 5,
        Sigma2 = LogTau + 6,
        LogUnit = LogTau + 7;
    public const int LogConstant = LogTau + 8,
        NoiseFactor = LogTau + 9,
        HyperPotential = LogTau + 10,
        MapPower = LogTau + 11;

    // Roughly the mean of log|z| under the prior, its standard deviation, and the inverse of that.
    public const int SpikeCentre = LogTau + 12,
        SpikeSpread = LogTau + 13,
        SpikePrecision = LogTau + 14;
    public const int Map = LogTau + 15;
    public const int HyperCount = 15 + QuantileMap.Terms;

    /// <summary>Add this to a hyperparameter row for its value before a proposal.</summary>
    public const int Saved = HyperCount;

    public const int Kinetic = LogTau + 2 * HyperCount;

    /// <summary>Divergences since the last recorded draw.</summary>
    public const int Divergent = Kinetic + 1;
    public const int Count = Divergent + 1;
}

/// <summary>Where a regression's single real constants lie. The arrays follow them.</summary>
internal static class Known
{
    public const int ShapeLow = 0,
        ShapeRange = 1;

    /// <summary>The centre and the inverse half-width of the range of log q over which the quantile map was fitted.</summary>
    public const int MapCentre = 2,
        MapScale = 3;

    /// <summary>The half-t priors of τ and of σ: log scale, then degrees of freedom.</summary>
    public const int TauPrior = 4,
        SigmaPrior = 6;

    /// <summary>The power of 1/σ in the loss, the sum of the weights, and the loss at the reference point.</summary>
    public const int NoisePower = 8,
        TotalWeight = 9,
        ReferenceLoss = 10;

    /// <summary>One where the row of the same order (τ, q, σ) is sampled, else zero.</summary>
    public const int Sampled = 11;

    /// <summary>The four <see cref="LikelihoodParameters{T}"/>.</summary>
    public const int Parameters = 14;

    /// <summary>Half the log determinant of a structured prior's correlation matrix, for each coefficient.</summary>
    public const int CouplingConstant = 18;

    /// <summary>The square of the naive form's smoothing, in units of τ.</summary>
    public const int Smoothing = 19;
    public const int Count = 20;
}
