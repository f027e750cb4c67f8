namespace GpuBridge.Kernels;

/// <summary>The hyperparameters, fixed or sampled, and what follows from them.</summary>
internal struct HyperLayout
{
    /// <summary>An array of <see cref="PriorLayout"/>, which between them cover the penalized coefficients. There is at least one.</summary>
    public required Entry Priors;
    public required int PriorCount;
    public required SigmaLayout Sigma;

    /// <summary>An array of <see cref="ParameterLayout"/>.</summary>
    public required Entry Parameters;
    public required int ParameterCount;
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

/// <summary>How a parameter follows from a real number v: as e^v, as 1/(1 + e^−v), or as v itself, times a scale and plus an origin.</summary>
internal enum Transform
{
    Positive,
    Bounded,
    Free,
}

/// <summary>A family's own sampled parameter. Its v is the coordinate plus the start.</summary>
internal struct ParameterLayout
{
    /// <summary>Its constants. −log density of v is A log(1 + e^(Bv + C)) + Dv + E e^(Bv) + Fv², which takes in every prior.</summary>
    public const int Start = 0,
        Origin = 1,
        Scale = 2,
        A = 3,
        B = 4,
        C = 5,
        D = 6,
        E = 7,
        F = 8;

    public required Slot Coordinate,
        Value;
    public required Transform Transform;
    public required Constant Numbers;
}

internal static class ParameterLayouts
{
    [MethodImpl(Inline)]
    public static ref readonly ParameterLayout Parameter<TBlock>(this TBlock block, int index)
        where TBlock : struct, ITable =>
        ref block.Table(block.Model().Hyper.Parameters + index * Layouts.Size<ParameterLayout>()).As<ParameterLayout>();
}
