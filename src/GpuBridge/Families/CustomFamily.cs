using GpuBridge.Options;

namespace GpuBridge.Families;

/// <summary>A user's pointwise likelihood, of which only the loss and its slope are known.</summary>
internal sealed class CustomFamily(PointwiseLikelihood likelihood) : FamilyModel
{
    public override string Name => "custom";

    public override Settings Settings => new CustomSettings(likelihood.Description);

    public override bool CanSimulate => false;

    public override PointwiseLikelihood Pointwise(double totalWeight) => likelihood;

    /// <summary>The second difference. Where the loss is flat or concave, as in a heavy tail, the squared slope stands in.</summary>
    public override double Curvature(PointwiseLikelihood rows, double eta, double y)
    {
        double step = 1e-5 * Math.Max(1, Math.Abs(eta)),
            second = (rows.Slope(eta + step, y) - rows.Slope(eta - step, y)) / (2 * step);
        return second > 0 ? second : 0.1 * Math.Pow(rows.Slope(eta, y), 2);
    }

    /// <summary>The response itself, its logarithm or zero, whichever fits best.</summary>
    public override double Guess(double y) =>
        ((double[])[0, y, Math.Log(Math.Abs(y) + 0.5)]).MinBy(eta =>
            likelihood.Loss(eta, y) is var loss && double.IsFinite(loss) ? loss : double.MaxValue
        );

    public override double LogDensity(double y, double eta, double dispersion) => -likelihood.Loss(eta, y);

    public override double Simulate(double eta, double dispersion, Random random) =>
        throw new NotSupportedException("A custom likelihood cannot be simulated.");

    private sealed record CustomSettings(string Likelihood) : Settings;
}
