using MathNet.Numerics;

namespace GpuBridge.Families;

/// <summary>Counts of mean μ = e^η and variance μ + αμ²: Poisson counts whose means are gamma variables.</summary>
internal sealed class NegativeBinomialFamily : LogLinkFamily
{
    public override string Name => "negbin";

    public override FamilyParameter[] Parameters => [new("dispersion", Law.HalfT(3, 1))];

    public override PointwiseLikelihood Pointwise(double totalWeight) => PointwiseLikelihood.Of<NegativeBinomialLoss>(0.5);

    public override double Curvature(PointwiseLikelihood rows, double eta, double y)
    {
        double alpha = rows.Parameters[0];
        return (1 + alpha * y) / (Math.Exp(-eta) + alpha) / (1 + alpha * Math.Exp(eta));
    }

    public override double LogDensity(double y, double eta, double dispersion) =>
        -NegativeBinomialLoss.Loss<DoubleLane>(eta, y, new(dispersion, 0, 0, 0)).Value - SpecialFunctions.GammaLn(y + 1);

    public override double Simulate(double eta, double dispersion, Random random) =>
        base.Simulate(
            eta + Math.Log(MathNet.Numerics.Distributions.Gamma.Sample(random, 1 / dispersion, 1 / dispersion)),
            dispersion,
            random
        );
}
