using GpuBridge.Core;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Families;

/// <summary>The families that are built on a Poisson count of mean e^η.</summary>
internal abstract class LogLinkFamily : FamilyModel
{
    public override Support Support => Support.Counts;

    public override string Ratio => "rate ratio";

    public override PointwiseLikelihood Pointwise(double totalWeight) => PointwiseLikelihood.Of<PoissonLoss>();

    public override double Curvature(PointwiseLikelihood rows, double eta, double y) => Math.Exp(eta);

    public override double Guess(double y) => Math.Log(y + 0.5);

    public override string? Objection(double y) =>
        y < 0 ? $"a {Name} response cannot be negative"
        : !double.IsInteger(y) ? $"a {Name} response is a whole number (for a rate, give the count, and its log exposure as --offset)"
        : y > 1e12 ? $"a {Name} response is at most 1e12"
        : null;

    public override double LogDensity(double y, double eta, double dispersion) => y * eta - Math.Exp(eta) - SpecialFunctions.GammaLn(y + 1);

    public override double Link(double mean) => Math.Log(Math.Max(mean, 1e-300));

    public override double Mean(double eta) => Math.Exp(eta);

    /// <summary>Math.NET's sampler returns an int, so a mean above 10⁸ takes the normal approximation.</summary>
    public override double Simulate(double eta, double dispersion, Random random) =>
        Mean(eta) switch
        {
            0 => 0,
            <= 1e8 and var mean => Poisson.Sample(random, mean),
            var mean => Math.Round(mean + Math.Sqrt(mean) * SeededRandom.Normal(random)),
        };
}
