using GpuBridge.Core;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Families;

/// <summary>A family's own parameter that is sampled, with its name in the summary.</summary>
internal sealed record FamilyParameter(string Name, Law Prior);

/// <summary>The prior of such a parameter, as a density of the real number v from which it follows. See <see cref="ParameterLayout"/>.</summary>
internal sealed record Law(Transform Transform, double Origin, double Scale, Func<Random, double> Sample)
{
    /// <summary>The priors that a text may name: their arguments, and what makes them. That gives null if those are out of range.</summary>
    public static Dictionary<string, (string Arguments, Func<double, double, Law?> Make)> Named { get; } =
        new()
        {
            ["half_t"] = ("df, scale", (df, scale) => df > 0 && scale > 0 ? HalfT(df, scale) : null),
            ["half_cauchy"] = ("scale", (scale, _) => scale > 0 ? HalfT(1, scale) : null),
            ["half_normal"] = ("scale", (scale, _) => scale > 0 ? HalfNormal(scale) : null),
            ["exponential"] = ("rate", (rate, _) => rate > 0 ? OfGamma(1, rate) : null),
            ["gamma"] = ("shape, rate", (shape, rate) => shape > 0 && rate > 0 ? OfGamma(shape, rate) : null),
            ["lognormal"] = ("meanlog, sdlog", (mean, sd) => sd > 0 && Math.Abs(mean) < 200 ? OfLogNormal(mean, sd) : null),
            ["normal"] = ("mean, sd", (mean, sd) => sd > 0 ? OfNormal(mean, sd) : null),
            ["uniform"] = ("low, high", (low, high) => low < high ? OfBeta(1, 1, low, high - low) : null),
            ["beta"] = ("a, b", (a, b) => a > 0 && b > 0 ? OfBeta(a, b, 0, 1) : null),
        };

    public (double A, double B, double C, double D, double E, double F) Terms { get; private init; }

    /// <summary>The same prior, if it is a half-t.</summary>
    public HalfStudentT? AsHalfT { get; private init; }

    public static Law HalfT(double freedom, double scale) =>
        new(Transform.Positive, 0, scale, new HalfStudentT(freedom, scale).Sample)
        {
            Terms = ((freedom + 1) / 2, 2, -Math.Log(freedom), -1, 0, 0),
            AsHalfT = new(freedom, scale),
        };

    public double Value(double v) =>
        Origin
        + Scale
            * Transform switch
            {
                Transform.Positive => Math.Exp(v),
                Transform.Bounded => 1 / (1 + Math.Exp(-v)),
                _ => v,
            };

    /// <summary>The inverse of <see cref="Value"/>.</summary>
    public double Coordinate(double value)
    {
        double plain = (value - Origin) / Scale;
        return Transform == Transform.Free ? plain : Math.Log(Transform == Transform.Bounded ? plain / (1 - plain) : plain);
    }

    /// <summary>−log density of v, up to a constant.</summary>
    public double Potential(double v)
    {
        var (a, b, c, d, e, f) = Terms;
        return a * Lane.Softplus<DoubleLane>(b * v + c).Value + e * Lane.Exp<DoubleLane>(b * v).Value + (d + f * v) * v;
    }

    private static Law HalfNormal(double scale) =>
        new(Transform.Positive, 0, scale, random => scale * Math.Abs(SeededRandom.Normal(random))) { Terms = (0, 2, 0, -1, 0.5, 0) };

    private static Law OfGamma(double shape, double rate) =>
        new(Transform.Positive, 0, shape / rate, random => Gamma.Sample(random, shape, rate)) { Terms = (0, 1, 0, -shape, shape, 0) };

    private static Law OfLogNormal(double mean, double sd) =>
        new(Transform.Positive, 0, Math.Exp(mean), random => Math.Exp(mean + sd * SeededRandom.Normal(random)))
        {
            Terms = (0, 0, 0, 0, 0, 0.5 / (sd * sd)),
        };

    private static Law OfNormal(double mean, double sd) =>
        new(Transform.Free, mean, sd, random => mean + sd * SeededRandom.Normal(random)) { Terms = (0, 0, 0, 0, 0, 0.5) };

    private static Law OfBeta(double a, double b, double low, double width) =>
        new(Transform.Bounded, low, width, random => low + width * Beta.Sample(random, a, b)) { Terms = (a + b, 1, 0, -a, 0, 0) };
}
