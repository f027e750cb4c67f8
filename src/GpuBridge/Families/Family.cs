using GpuBridge.Families;

namespace GpuBridge;

/// <summary>The likelihood of the response.</summary>
public enum Family
{
    /// <summary>Normal errors.</summary>
    [ModelledBy<GaussianFamily>]
    Gaussian,

    /// <summary>A response of two labels, with the logit link.</summary>
    [ModelledBy<LogisticFamily>]
    Logistic,

    /// <summary>Counts, with the log link.</summary>
    [ModelledBy<PoissonFamily>]
    Poisson,

    /// <summary>Exponential-power errors of shape <see cref="FitOptions.NoiseQ"/>.</summary>
    [ModelledBy<RobustFamily>]
    Robust,

    /// <summary>Counts whose variance is μ + αμ², with the log link. The dispersion α is sampled.</summary>
    [ModelledBy<NegativeBinomialFamily>]
    Negbin,

    /// <summary>Times to an <see cref="FitOptions.Event"/>, with proportional hazards.</summary>
    [ModelledBy<CoxFamily>]
    Cox,

    /// <summary>A response of several labels, each with a linear predictor of its own.</summary>
    [ModelledBy<MultinomialFamily>]
    Multinomial,

    /// <summary>A response of ordered labels, with proportional odds.</summary>
    [ModelledBy<OrdinalFamily>]
    Ordinal,
}
