namespace GpuBridge.Kernels;

/// <summary>The hyperparameters, fixed or sampled, and what follows from them.</summary>
internal struct HyperLayout
{
    /// <summary>An array of <see cref="PriorLayout"/>, which between them cover the penalized coefficients. There is at least one.</summary>
    public required Entry Priors;
    public required int PriorCount;
    public required SigmaLayout Sigma;
    public required ParameterLayout Parameter;
    public required SignalLayout Signal;

    /// <summary>−log density of the sampled ones, with the likelihood's normalizer.</summary>
    public required Slot Potential;

    /// <summary>Every slot that changes with the hyperparameters, and their values before a proposal.</summary>
    public required Entry Dependent;
    public required int DependentCount;
    public required Slot Saved;
}

/// <summary>A half-t prior on a positive number that is sampled as its logarithm.</summary>
internal struct HalfStudentLayout
{
    /// <summary>1 if the number is sampled, else 0.</summary>
    public required int Sampled;
    public required Constant LogScale,
        Freedom;
}

/// <summary>σ, over the reference σ.</summary>
internal struct SigmaLayout
{
    public required Slot Log,
        Square;

    /// <summary>σ to the minus <see cref="Power"/>, which multiplies the loss.</summary>
    public required Slot Factor;
    public required Constant Power,
        TotalWeight;
    public required HalfStudentLayout Prior;
}

/// <summary>The first of a family's <see cref="LikelihoodParameters{T}"/>, where that is sampled. The logarithm is over its start.</summary>
internal struct ParameterLayout
{
    public required Slot Log,
        Value;
    public required Constant Start;
    public required HalfStudentLayout Prior;
}
