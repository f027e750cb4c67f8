using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Regression;

/// <summary>The host's half of an <see cref="IForm{T, TBlock}"/>.</summary>
/// <param name="Kind">What the settings call it; never <see cref="Form.Auto"/>.</param>
/// <param name="Kernel">Its half in the kernels.</param>
/// <param name="Work">The multiply-adds, or their equivalent, that one coefficient costs in a gradient.</param>
/// <param name="PlacingWork">The same, to find a coefficient's coordinate.</param>
/// <param name="Declare">Places its layout for one block.</param>
internal sealed record FormModel(Form Kind, KernelType Kernel, double Work, double PlacingWork, Func<FormModel.Site, Entry> Declare)
{
    /// <summary>The coefficients themselves, for moves that need no gradient of the prior.</summary>
    public static FormModel Plain { get; } = new(Form.Naive, new(typeof(PlainForm<,>)), 5, 40, _ => default);

    /// <summary>Whether every coefficient has a log ξ and a logit(δ/π) among the coordinates.</summary>
    public bool IsLatent => Kind is Form.Centered or Form.Noncentered;

    public bool HasGradient => this != Plain;

    /// <summary>How many of its standard errors a coefficient may lie from zero, for single precision to resolve its coordinate.</summary>
    public double Reach => Kind == Form.Naive ? 20_000 : 1500;

    /// <summary>A form for a model's blocks. If they are correlated, there is only one. The naive form's gradient may see a rounded cusp.</summary>
    public static FormModel For(Form form, Model model, bool rounded) =>
        form switch
        {
            _ when model.Bridges[0].Correlation is not null => new(
                Form.Noncentered,
                new(typeof(StructuredForm<,>)),
                200 + model.Penalized,
                400,
                Structured
            ),
            Form.Naive => new(form, new(typeof(NaiveForm<,>)), 50, 10, site => Naive(site, rounded)),
            Form.Centered => new(form, new(typeof(CenteredForm<,>)), 200, 400, _ => default),
            Form.Noncentered => new(
                form,
                new(typeof(NoncenteredForm<,>)),
                200,
                400,
                site => site.Packer.Entries(new NoncenteredLayout { AngleSlope = site.Vector() })
            ),
            _ => new(Form.Quantile, new(typeof(QuantileForm<,>)), 50, 400, Quantile),
        };

    private static Entry Naive(Site site, bool rounded)
    {
        double smoothing = rounded
            ? Cusp.Smoothing(ExponentialPower.WithVariance(site.Block.Shape.Value, 1), site.Block.Count, roughness: 0.1)
            : 0;
        return site.Packer.Entries(new NaiveLayout { Smoothing = site.Packer.Constant(Math.Pow(smoothing, 2)) });
    }

    private static Entry Quantile(Site site)
    {
        var (packer, (low, high)) = (site.Packer, site.Block.Shape.Range ?? site.Block.Shape.Value);
        double[] series = QuantileMapFit.Series(low, high);
        return packer.Entries(
            new QuantileLayout
            {
                Series = packer.Constants(series),
                Centre = packer.Constant(Math.Log(low * high) / 2),
                Scale = packer.Constant(low < high ? 2 / Math.Log(high / low) : 0),
                SeriesTerms = series.Length / QuantileMap.Terms,
                InverseSteps = QuantileMap.InverseSteps(low),
                Polynomial = site.State("quantile.polynomial", QuantileMap.Terms),
                Power = site.State("quantile.power", null),
                Radius = site.Vector(),
                Inverse = site.Vector(),
                LogRatio = site.Vector(),
                Guess = site.Vector(),
                Target = site.Vector(),
            }
        );
    }

    private static Entry Structured(Site site)
    {
        var (packer, count) = (site.Packer, site.Block.Count);
        double[][] lower = site.Block.Correlation!.Factor(count);
        double[][] precision = [.. lower.Select((_, j) => Dense.Solve(lower, Blas.Generate(count, k => k == j ? 1 : 0)))];
        return packer.Entries(
            new StructuredLayout
            {
                Noncentered = new() { AngleSlope = site.Vector() },
                Coupling = packer.Constants(
                    Packer.Matrix(count, count, (i, j) => precision[Math.Min(i, j)][Math.Max(i, j)] - (i == j ? 1 : 0))
                ),
                HalfLogDeterminant = packer.Constant(lower.Select((row, j) => Math.Log(row[j])).Average()),
                Coupled = site.Vector(),
            }
        );
    }

    /// <summary>A block, its first coefficient, and the way to declare state that follows from its hyperparameters.</summary>
    public sealed record Site(Packer Packer, BridgeBlock Block, int First, Func<string, int?, Slot> State)
    {
        /// <summary>Scratch for the block, indexed as the coefficients are.</summary>
        public Slot Vector() => Packer.Scratch(Block.Count) - First;
    }
}
