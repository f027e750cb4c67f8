namespace GpuBridge.Kernels;

/// <summary>The hyperparameters, fixed or sampled, and what follows from them.</summary>
internal struct HyperLayout
{
    public required TauLayout Tau;
    public required ShapeLayout Shape;
    public required SigmaLayout Sigma;
    public required ParameterLayout Parameter;

    /// <summary>log λ^(−1/q), and log(q / Γ(1/q)).</summary>
    public required Slot LogUnit,
        LogConstant;

    /// <summary>Roughly the mean of log|z| under the prior, its standard deviation, and the inverse of that.</summary>
    public required Slot SpikeCentre,
        SpikeSpread,
        SpikePrecision;

    /// <summary>−log density of the sampled ones, with the likelihood's normalizer.</summary>
    public required Slot Potential;
}

/// <summary>A half-t prior on a positive number that is sampled as its logarithm.</summary>
internal struct HalfStudentLayout
{
    /// <summary>1 if the number is sampled, else 0.</summary>
    public required int Sampled;
    public required Constant LogScale,
        Freedom;
}

/// <summary>τ, in the unit of the penalized coefficients.</summary>
internal struct TauLayout
{
    public required Slot Log,
        Value,
        Square;
    public required HalfStudentLayout Prior;
}

/// <summary>q, sampled as the logit of its place in a range.</summary>
internal struct ShapeLayout
{
    public required Slot Logit,
        Value;
    public required int Sampled;
    public required Constant Low,
        Range;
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
