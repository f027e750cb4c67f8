using System.Globalization;
using GpuBridge.Core;

namespace GpuBridge;

/// <summary>How a hyperparameter gets its value: a number, <see cref="Estimate"/> or <see cref="Sample"/>.</summary>
public readonly record struct Setting
{
    private readonly string? word;

    private Setting(double value, string? word) => (Value, this.word) = (value, word);

    /// <summary>Estimate it from the data, then hold it fixed.</summary>
    public static Setting Estimate { get; } = new(double.NaN, "estimate");

    /// <summary>Give it a prior, and sample it with the coefficients.</summary>
    public static Setting Sample { get; } = new(double.NaN, "sample");

    /// <summary>The number, or NaN.</summary>
    public double Value { get; }

    internal bool IsFixed => word is null;

    internal object Json => word ?? (object)Value;

    /// <summary>A fixed value.</summary>
    public static implicit operator Setting(double value) => new(value, null);

    /// <summary>Reads a number, <c>estimate</c> or <c>sample</c>.</summary>
    public static Setting Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        return text.Trim().ToLowerInvariant() switch
        {
            "estimate" => Estimate,
            "sample" => Sample,
            var number => double.TryParse(number, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
                ? value
                : throw new InputException($"'{text}' is not a number, 'estimate' or 'sample'."),
        };
    }

    /// <summary>The text that <see cref="Parse"/> reads.</summary>
    public override string ToString() => word ?? Value.ToString(CultureInfo.InvariantCulture);
}

/// <summary>The range of a uniform prior, or one fixed value if its ends are equal.</summary>
/// <param name="Low">The lower end.</param>
/// <param name="High">The upper end.</param>
public readonly record struct Interval(double Low, double High)
{
    internal bool IsFixed => Low == High;

    /// <summary>A fixed value.</summary>
    public static implicit operator Interval(double value) => new(value, value);

    /// <summary>Reads <c>X</c> or <c>LO:HI</c>.</summary>
    public static Interval Parse(string text) =>
        Numbers(text, ':') is { Length: 1 or 2 } ends
            ? new(ends[0], ends[^1])
            : throw new InputException($"'{text}' is not a number or a range LO:HI.");

    /// <summary>The text that <see cref="Parse"/> reads.</summary>
    public override string ToString() => IsFixed ? Invariant($"{Low}") : Invariant($"{Low}:{High}");

    internal static double[]? Numbers(string text, char separator)
    {
        ArgumentNullException.ThrowIfNull(text);
        double[] values = Array.ConvertAll(
            text.Split(separator),
            part => double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN
        );
        return values.All(double.IsFinite) ? values : null;
    }
}

/// <summary>A half Student-t prior on a standard deviation.</summary>
/// <param name="DegreesOfFreedom">Fewer give a heavier tail: 1 is the half-Cauchy.</param>
/// <param name="Scale">The scale, in the units of the standard deviation.</param>
public readonly record struct HalfStudentT(double DegreesOfFreedom, double Scale)
{
    internal bool IsValid => DegreesOfFreedom is > 0 and <= 1000 && Scale > 0 && double.IsFinite(Scale);

    /// <summary>Reads <c>DF,SCALE</c>.</summary>
    public static HalfStudentT Parse(string text) =>
        Interval.Numbers(text, ',') is [var freedom, var scale]
            ? new(freedom, scale)
            : throw new InputException($"'{text}' is not two numbers DF,SCALE.");

    /// <summary>The text that <see cref="Parse"/> reads.</summary>
    public override string ToString() => Invariant($"{DegreesOfFreedom},{Scale}");

    /// <summary>−log density of a value's logarithm, up to a constant.</summary>
    internal double Potential(double value) =>
        (DegreesOfFreedom + 1) / 2 * Math.Log(1 + Math.Pow(value / Scale, 2) / DegreesOfFreedom) - Math.Log(value);

    internal double Sample(Random random) =>
        Scale
        * Math.Abs(SeededRandom.Normal(random))
        / Math.Sqrt(MathNet.Numerics.Distributions.Gamma.Sample(random, DegreesOfFreedom / 2, DegreesOfFreedom / 2));
}
