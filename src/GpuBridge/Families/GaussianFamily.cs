namespace GpuBridge;

/// <summary>y ~ N(η, σ²).</summary>
internal sealed class GaussianFamily : FamilyModel
{
    public override string Name => "gaussian";

    public override double NoisePower => 2;

    public override PointwiseLikelihood Rows(double totalWeight) => PointwiseLikelihood.Of<GaussianLoss>();

    public override double Curvature(PointwiseLikelihood rows, double eta, double y) => 1;

    public override double? ConstantInformation(PointwiseLikelihood rows) => 1;

    public override double LogDensity(double y, double eta, double sigma) =>
        -0.5 * (y - eta) * (y - eta) / (sigma * sigma) - Math.Log(sigma) - Lane.HalfLog2Pi;

    public override double Simulate(double eta, double sigma, Random random) => eta + sigma * SeededRandom.Normal(random);
}
