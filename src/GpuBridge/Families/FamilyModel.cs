namespace GpuBridge;

/// <summary>What the host knows of a likelihood. A new one is a subclass, and a line in <see cref="For"/>.</summary>
internal abstract class FamilyModel
{
    public abstract string Name { get; }

    /// <summary>
    /// The power of 1/σ in the loss, or zero if there is no σ. With a σ, the kernel's loss is one of (η − y)/σ, and y is zero.
    /// </summary>
    public virtual double NoisePower => 0;

    /// <summary>The scale of τ's default prior, where there is no σ to set it.</summary>
    public virtual double TauScale => 1;

    /// <summary>Whether <see cref="Mean"/> and <see cref="Simulate"/> are known.</summary>
    public virtual bool CanSimulate => true;

    public static FamilyModel For(FitOptions options) =>
        options.Likelihood is { } own
            ? new CustomFamily(own)
            : options.Family switch
            {
                Family.Gaussian => new GaussianFamily(),
                Family.Logistic => new LogisticFamily(),
                Family.Poisson => new PoissonFamily(),
                _ => new RobustFamily(options.NoiseQ ?? 1, options.NoiseForm),
            };

    /// <summary>The kernel's loss, for data of this total weight.</summary>
    public abstract PointwiseLikelihood Rows(double totalWeight);

    /// <summary>A positive stand-in for the loss's second derivative, for Newton's method.</summary>
    public abstract double Curvature(PointwiseLikelihood rows, double eta, double y);

    /// <summary>The curvature that describes the posterior's width, if it is the same for every row and point.</summary>
    public virtual double? ConstantInformation(PointwiseLikelihood rows) => null;

    /// <summary>A linear predictor that fits this response roughly.</summary>
    public virtual double Guess(double y) => y;

    /// <summary>Why this response does not suit the family, or null.</summary>
    public virtual string? Objection(double y) => null;

    /// <summary>The normalized log likelihood of one row.</summary>
    public abstract double LogDensity(double y, double eta, double sigma);

    public virtual double Mean(double eta) => eta;

    public abstract double Simulate(double eta, double sigma, Random random);
}
