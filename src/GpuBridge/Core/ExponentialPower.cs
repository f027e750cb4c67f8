using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GpuBridge;

/// <summary>The prior: the distribution with density q λ^(1/q) / (2 Γ(1/q)) · exp(−λ|z|^q).</summary>
public sealed class ExponentialPower
{
    /// <summary>Below this shape the spike is narrower than a double can express.</summary>
    internal const double SmallestQ = 0.01;

    /// <summary>The distribution of shape 0 &lt; q ≤ 2 and rate λ &gt; 0.</summary>
    public ExponentialPower(double q, double lambda)
    {
        InputException.Require(q is > 0 and <= 2, $"q is {q}, but must be above 0 and at most 2.");
        InputException.Require(lambda > 0 && double.IsFinite(lambda), $"lambda is {lambda}, but must be a positive number.");
        (Q, Lambda) = (q, lambda);
    }

    /// <summary>The shape.</summary>
    public double Q { get; }

    /// <summary>The rate.</summary>
    public double Lambda { get; }

    /// <summary>τ² = λ^(−2/q) Γ(3/q) / Γ(1/q).</summary>
    public double Variance => Math.Exp(2 * LogUnit + LogVarianceRatio(Q));

    /// <summary>log λ^(−1/q).</summary>
    internal double LogUnit => -Math.Log(Lambda) / Q;

    /// <summary>The distribution of shape q and variance τ².</summary>
    public static ExponentialPower WithVariance(double q, double variance) =>
        new(q, Math.Exp(q / 2 * (LogVarianceRatio(q) - Math.Log(variance))));

    /// <summary>The log density, normalized.</summary>
    public double LogDensity(double z) => Math.Log(Q / 2) - LogUnit - SpecialFunctions.GammaLn(1 / Q) - Lambda * Math.Pow(Math.Abs(z), Q);

    /// <summary>An exact draw: λ|z|^q has the distribution Gamma(1/q, 1).</summary>
    public double Sample(Random random)
    {
        ArgumentNullException.ThrowIfNull(random);
        double size = Math.Exp(LogUnit + Math.Log(Gamma.Sample(random, 1 / Q, 1)) / Q);
        return random.NextDouble() < 0.5 ? -size : size;
    }

    /// <summary>
    /// An exact draw of the normal scale mixture, for q &lt; 2: ξ ~ Gamma(1/q + ½, 1), a Zolotarev angle δ, and their scale s.
    /// A standard normal number times s is a draw of z.
    /// </summary>
    public (double Xi, double Delta, double Scale) SampleMixture(Random random)
    {
        ArgumentNullException.ThrowIfNull(random);
        InputException.Require(Q < 2, $"The scale mixture needs q below 2.");

        // b(δ) falls from its peak at zero, so a uniform proposal with that bound is exact.
        double a = 1 / Q - 0.5,
            logPeak = -0.5 * Math.Log(Q / 2) - a * Math.Log(1 - Q / 2),
            delta;
        do
        {
            delta = Math.PI * (1 - random.NextDouble());
        } while (!(Math.Log(random.NextDouble()) < LogB(delta) - logPeak));

        double xi = Gamma.Sample(random, a + 1, 1);
        return (xi, delta, Math.Exp(LogUnit + a * Math.Log(xi) + LogB(delta)) / Math.Sqrt(2));
    }

    /// <summary>log(Γ(3/q) / Γ(1/q)).</summary>
    internal static double LogVarianceRatio(double q) => SpecialFunctions.GammaLn(3 / q) - SpecialFunctions.GammaLn(1 / q);

    /// <summary>log ξ and logit(δ/π) from their prior, with ξ raised if their scale is too small for the value that they must explain.</summary>
    internal (double LogXi, double Logit) LatentsFor(double value, Random random)
    {
        var (xi, delta, scale) = SampleMixture(random);
        double a = 1 / Q - 0.5,
            square = Math.Pow(value / scale, 2);
        while (a * square > xi && xi < 1e30)
        {
            square /= Math.Pow(1.2, 2 * a);
            xi *= 1.2;
        }

        return (Math.Log(xi), Math.Log(delta / (Math.PI - delta)));
    }

    private double LogB(double delta) =>
        Math.Log(Math.Sin(delta)) / Q - 0.5 * Math.Log(Math.Sin(Q * delta / 2)) - (1 / Q - 0.5) * Math.Log(Math.Sin((1 - Q / 2) * delta));
}
