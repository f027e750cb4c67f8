namespace GpuBridge;

/// <summary>How a family's mean μ follows from the linear predictor.</summary>
public enum Link
{
    /// <summary>μ = η.</summary>
    Identity,

    /// <summary>μ = e^η.</summary>
    Log,

    /// <summary>μ = 1 / (1 + e^−η).</summary>
    Logit,

    /// <summary>μ = Φ(η).</summary>
    Probit,

    /// <summary>μ = 1 − exp(−e^η).</summary>
    Cloglog,

    /// <summary>μ = 1 / η.</summary>
    Inverse,

    /// <summary>μ = η², for η ≥ 0.</summary>
    Sqrt,

    /// <summary>μ = 1 / √η.</summary>
    InverseSquare,
}
