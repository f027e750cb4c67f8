using GpuBridge.Core;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Families;

// The families that are no more than a text and a way to draw from it. docs/likelihoods.md shows the texts.

/// <summary>P(y = 1) = Φ(η).</summary>
internal sealed class ProbitFamily : TextFamily
{
    public override string Name => "probit";

    public override Support Support => Support.Binary;

    protected override Definition Definition =>
        new(Text.HasTrials ? "-y * log_pnorm(eta) - (1 - y) * log_pnorm(-eta)" : "-log_pnorm((2 * y - 1) * eta)", "pnorm(eta)");

    protected override FamilyModel Reader => new LogisticFamily { Options = Options };

    public override double? Variance(double mean) => mean * (1 - mean);

    public override double Simulate(double eta, double[] parameters, Random random) => eta + SeededRandom.Normal(random) > 0 ? 1 : 0;
}

/// <summary>(y − η)/s has Student's t distribution, with ν degrees of freedom.</summary>
internal sealed class StudentFamily : TextFamily
{
    public override string Name => "student";

    protected override Definition Definition =>
        new(
            "(nu + 1) / 2 * log1p(((y - eta) / s)^2 / nu) + (log(s) + log(nu) / 2 + lbeta(nu / 2, 1 / 2))",
            null,
            "nu ~ gamma(2, 0.1)",
            "s ~ half_t(3, unit)"
        );

    public override double Simulate(double eta, double[] parameters, Random random) =>
        StudentT.Sample(random, eta, Formula.Value("s", eta, parameters), Formula.Value("nu", eta, parameters));
}

/// <summary>η is the response's quantile p, by the asymmetric Laplace likelihood.</summary>
internal sealed class QuantileFamily : TextFamily
{
    public override string Name => "quantile";

    protected override Definition Definition =>
        new("r = (y - eta) / s; abs(r) / 2 + (p - 0.5) * r + log(s / (p * (1 - p)))", null, "p = 0.5", "s ~ half_t(3, unit)");

    public override void Check()
    {
        base.Check();
        InputException.Require(
            Formula.Value("p", 0, [.. Formula.Sampled.Select(own => own.Prior.Value(0))]) is > 0 and < 1,
            $"--parameter p is the quantile's level, and must lie between 0 and 1."
        );
    }

    public override double Simulate(double eta, double[] parameters, Random random)
    {
        double p = Formula.Value("p", eta, parameters);
        return eta + Formula.Value("s", eta, parameters) * (Exponential.Sample(random, p) - Exponential.Sample(random, 1 - p));
    }
}

/// <summary>A family of positive responses.</summary>
internal abstract class PositiveFamily : TextFamily
{
    public override string? Ratio =>
        IsCensored ? "time ratio"
        : Text.Link is null or GpuBridge.Link.Log ? "ratio of means"
        : null;

    public override string? Objection(double y) => y > 0 ? null : $"a {Name} response must be above zero";

    /// <summary>Generated data must be ones that it takes.</summary>
    public override double Simulate(double eta, double[] parameters, Random random) =>
        Math.Clamp(Sample(name => Formula.Value(name, eta, parameters), random), 1e-100, 1e100);

    protected abstract double Sample(Func<string, double> value, Random random);
}

/// <summary>Gamma responses of mean μ, and of variance μ²/shape.</summary>
internal sealed class GammaFamily : PositiveFamily
{
    public override string Name => "gamma";

    protected override bool TakesLink => true;

    protected override Definition Definition =>
        new Definition(
            "shape * (log(mu) + y / mu - log(y)) + (lgamma(shape) - shape * log(shape)) + log(y)",
            null,
            "shape ~ lognormal(1, 2)"
        ).Through(Text.Link ?? GpuBridge.Link.Log);

    protected override double Sample(Func<string, double> value, Random random) =>
        value("mu") * Gamma.Sample(random, value("shape"), value("shape"));
}

/// <summary>Inverse gaussian responses of mean μ, and of variance φμ³.</summary>
internal sealed class InverseGaussianFamily : PositiveFamily
{
    public override string Name => "invgauss";

    protected override bool TakesLink => true;

    protected override Definition Definition =>
        new Definition(
            "ifelse(mu > 0, (y / mu - 1)^2 / (2 * y) / phi, Inf) + log(phi) / 2 + log(2 * pi * y^3) / 2",
            null,
            "phi ~ lognormal(0, 10)"
        ).Through(Text.Link ?? GpuBridge.Link.Log);

    protected override double Sample(Func<string, double> value, Random random) =>
        value("mu") is > 0 and < 1e100 and var mean ? InverseGaussian.Sample(random, mean, 1 / value("phi")) : double.NaN;
}

/// <summary>Times whose logarithm is η + s · log E, for a standard exponential E.</summary>
internal sealed class WeibullFamily : PositiveFamily
{
    public override string Name => "weibull";

    public override bool IsCensored => true;

    protected override Definition Definition =>
        new("z = (log(y) - eta) / s; exp(z) - event * (z - log(s) - log(y))", "exp(eta) * gamma(1 + s)", "s ~ half_t(3, 1)");

    protected override double Sample(Func<string, double> value, Random random) =>
        Math.Exp(value("eta") + value("s") * Math.Log(Exponential.Sample(random, 1)));
}

/// <summary>Times whose logarithm is normal, about η and with the standard deviation s.</summary>
internal sealed class LogNormalFamily : PositiveFamily
{
    public override string Name => "lognormal";

    public override bool IsCensored => true;

    protected override Definition Definition =>
        new(
            "z = (log(y) - eta) / s; ifelse(event, z^2 / 2 + log(s) + log(y * sqrt(2 * pi)), -log_pnorm(-z))",
            "exp(eta + s^2 / 2)",
            "s ~ half_t(3, 1)"
        );

    protected override double Sample(Func<string, double> value, Random random) =>
        Math.Exp(value("eta") + value("s") * SeededRandom.Normal(random));
}
