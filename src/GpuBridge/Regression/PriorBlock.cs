using System.Text.Json.Serialization;
using GpuBridge.Core;

namespace GpuBridge.Regression;

/// <summary>Consecutive coefficients with one prior: flat, or normal about zero with this standard deviation.</summary>
[JsonDerivedType(typeof(BridgeBlock), "bridge")]
internal record PriorBlock(string Name, int Count, double? Sd);

/// <summary>A block whose prior also has the factor exp(−λΣ|z|^q), of shape q and variance τ². Its normal factor is the slab.</summary>
internal sealed record BridgeBlock(string Name, int Count, double? Sd, Parameter Shape, Parameter Scale) : PriorBlock(Name, Count, Sd)
{
    /// <summary>A guess of how many coefficients matter, from which τ gets its prior.</summary>
    public double? Nonzero { get; init; }

    public Correlation? Correlation { get; init; }

    /// <summary>In place of the priors of its parameters and of σ. Only the first block can have it, and its scale is then reported as the signal.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public AdaptivePrior? Adaptive { get; init; }

    /// <summary>For the normal prior of a group effect or a smooth.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Pooling? Pooling { get; init; }

    /// <summary>Combinations of its coefficients that are penalized as they are. Only the first block can have <see cref="Regression.Loops"/>.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SparseRow[]? Loops { get; init; }

    [JsonIgnore]
    public double LowestQ => Shape.Range?.Low ?? Shape.Value;

    /// <summary>See <see cref="PriorLayout.Halvings"/>.</summary>
    [JsonIgnore]
    public int Halvings => Array.IndexOf([2, 1, 0.5], Shape.Known ?? 0);

    /// <summary>The prior at the parameters' values.</summary>
    [JsonIgnore]
    public ExponentialPower Density => ExponentialPower.WithVariance(Shape.Value, Scale.Value);

    public static BridgeBlock Pooled(string name, int count, Pooling pooling) =>
        new(name, count, null, Parameter.Of($"{name}.q", 2), Parameter.Of(name, Setting.Sample)) { Pooling = pooling };

    public static BridgeBlock Of(FitOptions options, string[] names)
    {
        if (options.Adapts)
        {
            return new(
                "",
                names.Length,
                options.SlabSetting,
                Parameter.Of("q", Setting.Sample) with
                {
                    Range = options.ShapeRange,
                },
                Parameter.Of(AdaptivePrior.SignalName, Setting.Sample)
            )
            {
                Adaptive = AdaptivePrior.Of(options.FamilyModel, options.SigmaPrior),
            };
        }

        var (shape, scale) = (Parameter.Of("q", options.Q), Parameter.Of("tau2", options.TauSetting) with { Prior = options.TauPrior });
        var (low, high) = options.ShapeRange;
        shape = options.Q.IsFixed ? shape : shape with { Value = (low + high) / 2, Range = shape.IsSampled ? options.ShapeRange : null };
        return new("", names.Length, options.SlabSetting, shape, scale)
        {
            Nonzero = options.Nonzero,
            Correlation = options.PriorCorrelation?.Among(names),
        };
    }
}

/// <summary>A term's root mean square when τ is one; and the prior of that root mean square, or null until the response has given the default.</summary>
internal sealed record Pooling(double Size, HalfStudentT? Prior);

/// <summary>A block's correlation matrix: ρ^|i−j|, or its entries as doubles.</summary>
internal sealed record Correlation(string Description, double? Rho, byte[]? Entries)
{
    /// <summary>The rows of its Cholesky factor.</summary>
    public double[][] Factor(int size)
    {
        InputException.Require(
            Rho is not null || Entries is not null,
            $"This run does not hold its --prior-correlation. Repeat the fit's command with --resume, which adds it."
        );
        double Entry(int i, int j) =>
            Rho is { } rho ? Math.Pow(rho, Math.Abs(i - j)) : BitConverter.ToDouble(Entries!, sizeof(double) * (i * size + j));
        return Dense.Cholesky([.. Enumerable.Range(0, size).Select(i => Blas.Generate(size, j => Entry(i, j)))]);
    }
}

[JsonConverter(typeof(JsonStringEnumConverter<Treatment>))]
internal enum Treatment
{
    Fixed,
    Estimated,
    Sampled,
}

/// <summary>A named number of the model. The value of a sampled one is that near which chains start.</summary>
internal sealed record Parameter(string Name, Treatment Treatment, double Value)
{
    /// <summary>The prior of a sampled one: of τ or σ where it is a variance, and for a shape the range of a uniform one.</summary>
    public HalfStudentT? Prior { get; init; }

    public Interval? Range { get; init; }

    /// <summary>For a parameter of a likelihood in text: how widely chains start in its coordinate.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Reach { get; init; }

    [JsonIgnore]
    public bool IsSampled => Treatment == Treatment.Sampled;

    /// <summary>Its value, if that is known before the data are seen or once it has been estimated.</summary>
    [JsonIgnore]
    public double? Known => Treatment == Treatment.Fixed ? Value : null;

    public static Parameter Of(string name, Setting setting) =>
        setting.IsFixed
            ? new(name, Treatment.Fixed, setting.Value)
            : new(name, setting == Setting.Sample ? Treatment.Sampled : Treatment.Estimated, 1);

    public Parameter FixedAt(double value) => new(Name, Treatment.Fixed, value);
}

/// <summary>A parameter, with what it is to the kernels; and the number of its block, or its place among the family's own.</summary>
internal sealed record Hyperparameter(Parameter Parameter, Walked Kind, int Block)
{
    public bool OfPrior => Kind is Walked.Tau or Walked.Shape;
}
