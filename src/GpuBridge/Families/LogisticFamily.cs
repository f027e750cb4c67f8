namespace GpuBridge.Families;

/// <summary>P(y = 1) = 1 / (1 + e^−η).</summary>
internal sealed class LogisticFamily : FamilyModel
{
    public override string Name => "logistic";

    public override Support Support => Support.Binary;

    public override double TauScale => 2.5;

    public override PointwiseLikelihood Pointwise(double totalWeight) => PointwiseLikelihood.Of<LogisticLoss>();

    public override double Curvature(PointwiseLikelihood rows, double eta, double y) => Mean(eta) * Mean(-eta);

    public override double Guess(double y) => 4 * y - 2;

    public override string? Objection(double y) => y is 0 or 1 ? null : "a logistic response is 0 or 1";

    public override double LogDensity(double y, double eta, double dispersion) =>
        y * eta - Math.Max(eta, 0) - Math.Log(1 + Math.Exp(-Math.Abs(eta)));

    public override double? Variance(double mean) => mean * (1 - mean);

    public override double Link(double mean) => Math.Log(Math.Max(mean, 1e-16) / Math.Max(1 - mean, 1e-16));

    public override double Mean(double eta) => 1 / (1 + Math.Exp(-eta));

    public override double Simulate(double eta, double dispersion, Random random) => random.NextDouble() < Mean(eta) ? 1 : 0;
}
