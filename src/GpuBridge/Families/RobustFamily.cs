using MathNet.Numerics;

namespace GpuBridge;

/// <summary>y − η has an exponential-power distribution of shape Q and variance σ².</summary>
internal sealed class RobustFamily(double shape, NoiseForm form) : FamilyModel
{
    /// <summary>The errors at σ = 1.</summary>
    public ExponentialPower Errors { get; } = ExponentialPower.WithVariance(shape, 1);

    public override string Name => "robust";

    public override double NoisePower => shape;

    public override PointwiseLikelihood Rows(double totalWeight)
    {
        double width = Cusp.Smoothing(Errors, totalWeight, roughness: 0.2);
        double[] parameters =
        [
            shape,
            Errors.Lambda,
            width > 0 ? width * width : 1e-12,
            Math.Log(shape) - SpecialFunctions.GammaLn(1 / shape),
        ];
        var rows =
            width > 0
                ? PointwiseLikelihood.Guided<PowerLoss, SmoothedPowerLoss>(parameters)
                : PointwiseLikelihood.Of<PowerLoss>(parameters);
        return form == NoiseForm.Centered ? rows.WithTerms(new(typeof(MixtureTerms<,>))) : rows;
    }

    /// <summary>The weight of iteratively reweighted least squares, whose quadratic lies above the loss.</summary>
    public override double Curvature(PointwiseLikelihood rows, double eta, double y) =>
        Errors.Lambda * shape * Math.Pow((eta - y) * (eta - y) + rows.Parameters[2], shape / 2 - 1);

    /// <summary>The mean curvature of the smoothed loss: by parts, the mean product of its slope and the true one.</summary>
    public override double? ConstantInformation(PointwiseLikelihood rows) =>
        Cusp.Integrate(
            shape < Cusp.SmoothShape ? Math.Min(1, Math.Sqrt(rows.Parameters[2])) : 1,
            r => rows.Slope(r, 0) * Errors.Lambda * shape * Math.Pow(r, shape - 1) * Math.Exp(Errors.LogDensity(r))
        );

    public override double LogDensity(double y, double eta, double sigma) => Errors.LogDensity((y - eta) / sigma) - Math.Log(sigma);

    public override double Simulate(double eta, double sigma, Random random) => eta + sigma * Errors.Sample(random);
}
