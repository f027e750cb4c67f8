using GpuBridge.Core;

namespace GpuBridge.Families;

/// <summary>y ~ N(η, σ²).</summary>
internal sealed class GaussianFamily : FamilyModel
{
    public override string Name => "gaussian";

    public override double NoisePower => 2;

    public override bool IsQuadratic => true;

    public override Setting DefaultVariance => Setting.Estimate;

    public override (Link Own, Definition Loss)? OfMean =>
        (GpuBridge.Link.Identity, new("((y - mu) / s)^2 / 2 + log(s * sqrt(2 * pi))", null, "s ~ lognormal(0, 10)"));

    public override PointwiseLikelihood Pointwise(double totalWeight) => PointwiseLikelihood.Of<GaussianLoss>();

    public override double Curvature(PointwiseLikelihood rows, double eta, double y) => 1;

    public override double? ConstantInformation(PointwiseLikelihood rows) => 1;

    public override double LogDensity(double y, double eta, double dispersion) =>
        -0.5 * (y - eta) * (y - eta) / (dispersion * dispersion) - Math.Log(dispersion) - Lane.HalfLog2Pi;

    public override double Simulate(double eta, double dispersion, Random random) => eta + dispersion * SeededRandom.Normal(random);
}
