using GpuBridge.Core;
using GpuBridge.Options;
using MathNet.Numerics;

namespace GpuBridge.Families;

/// <summary>y − η has an exponential-power distribution of shape Q and variance σ².</summary>
internal sealed class RobustFamily : FamilyModel
{
    /// <summary>The multiply-adds that a row's mixture density costs.</summary>
    private const double MixtureWork = 300;

    private ExponentialPower? errors;

    public override string Name => "robust";

    public override double NoisePower => Shape;

    public override Settings Settings => new RobustSettings(Shape, Options.NoiseForm);

    public override double? StoredShape => Shape;

    public override RowLatents? Latents =>
        Options.NoiseForm == NoiseForm.Centered
            ? new(
                new(typeof(MixtureTerms<,>)),
                MixtureWork,
                (residual, random) => Errors.LatentsFor(Math.Abs(residual) + 0.5, random),
                "Leave out --noise-form, or raise --warmup and --thin."
            )
            : null;

    private double Shape => Options.NoiseQ ?? 1;

    /// <summary>The errors at σ = 1.</summary>
    private ExponentialPower Errors => errors ??= ExponentialPower.WithVariance(Shape, 1);

    public override void Check()
    {
        Refuse(Options with { NoiseQ = null, NoiseForm = NoiseForm.Auto });
        InputException.Require(
            Shape is >= ExponentialPower.SmallestQ and <= 2,
            $"--noise-q is {Shape}, but must be from {ExponentialPower.SmallestQ} to 2."
        );
        InputException.Require(Options.NoiseForm == NoiseForm.Auto || Shape != 2, $"--noise-form centered needs --noise-q below 2.");
        InputException.Require(Options.NoiseForm == NoiseForm.Auto || !Options.Weighted, $"--noise-form centered takes no --weights.");
    }

    public override PointwiseLikelihood Pointwise(double totalWeight)
    {
        double width = Cusp.Smoothing(Errors, totalWeight, roughness: 0.2);
        double[] parameters =
        [
            Shape,
            Errors.Lambda,
            width > 0 ? width * width : 1e-12,
            Math.Log(Shape) - SpecialFunctions.GammaLn(1 / Shape),
        ];
        return width > 0
            ? PointwiseLikelihood.Guided<PowerLoss, SmoothedPowerLoss>(parameters)
            : PointwiseLikelihood.Of<PowerLoss>(parameters);
    }

    /// <summary>The weight of iteratively reweighted least squares, whose quadratic lies above the loss.</summary>
    public override double Curvature(PointwiseLikelihood rows, double eta, double y) =>
        Errors.Lambda * Shape * Math.Pow((eta - y) * (eta - y) + rows.Parameters[2], Shape / 2 - 1);

    /// <summary>The mean curvature of the smoothed loss: by parts, the mean product of its slope and the true one.</summary>
    public override double? ConstantInformation(PointwiseLikelihood rows) =>
        Cusp.Integrate(
            Shape < Cusp.SmoothShape ? Math.Min(1, Math.Sqrt(rows.Parameters[2])) : 1,
            r => rows.Slope(r, 0) * Errors.Lambda * Shape * Math.Pow(r, Shape - 1) * Math.Exp(Errors.LogDensity(r))
        );

    public override double LogDensity(double y, double eta, double dispersion) =>
        Errors.LogDensity((y - eta) / dispersion) - Math.Log(dispersion);

    public override double Simulate(double eta, double dispersion, Random random) => eta + dispersion * Errors.Sample(random);

    private sealed record RobustSettings(double NoiseQ, NoiseForm NoiseForm) : Settings;
}
