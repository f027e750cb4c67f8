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

    /// <summary>A response of two labels, with the probit link.</summary>
    [ModelledBy<ProbitFamily>]
    Probit,

    /// <summary>Student's t errors, with the parameters nu and s.</summary>
    [ModelledBy<StudentFamily>]
    Student,

    /// <summary>Positive responses with a constant coefficient of variation, by default with the log link.</summary>
    [ModelledBy<GammaFamily>]
    Gamma,

    /// <summary>Quantile regression, at the level of the parameter p: by default the median.</summary>
    [ModelledBy<QuantileFamily>]
    Quantile,

    /// <summary>Weibull times, which may be censored. The linear predictor is on the scale of their logarithm.</summary>
    [ModelledBy<WeibullFamily>]
    Weibull,

    /// <summary>The same for log-normal times.</summary>
    [ModelledBy<LogNormalFamily>]
    Lognormal,

    /// <summary>Inverse gaussian responses, by default with the log link.</summary>
    [ModelledBy<InverseGaussianFamily>]
    Invgauss,
}
