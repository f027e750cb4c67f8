using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Regression;

/// <summary>The host's half of an <see cref="IForm{T, TBlock}"/>: its layout, its cost, and the start of its latent variables.</summary>
internal abstract class FormModel
{
    /// <summary>What the settings call it; never <see cref="Form.Auto"/>.</summary>
    public abstract Form Kind { get; }

    public abstract KernelType Kernel { get; }

    /// <summary>Whether every coefficient has a log ξ and a logit(δ/π) among the coordinates.</summary>
    public virtual bool IsLatent => false;

    /// <summary>Whether the coefficients are independent under the prior.</summary>
    public virtual bool IsIndependent => true;

    /// <summary>Whether its gradient has the prior in it.</summary>
    public virtual bool HasGradient => true;

    /// <summary>The multiply-adds, or their equivalent, that one coefficient costs in a gradient.</summary>
    public virtual double Work => 50;

    /// <summary>The same, to find a coefficient's coordinate.</summary>
    public virtual double PlacingWork => 400;

    /// <summary>The form beside moves given the scales, which need no coordinates of their own.</summary>
    public static FormModel ForScales { get; } = new Plain();

    /// <summary>The form that the options name, or else the given choice.</summary>
    public static FormModel For(FitOptions options, Hyper hyper, string[] penalized, Form automatic) =>
        options.PriorCorrelation is { } correlation
            ? new Structured(correlation.Factor(penalized))
            : (options.Form == Form.Auto ? automatic : options.Form) switch
            {
                Form.Naive => new Naive(
                    options.Form == Form.Auto
                        ? Cusp.Smoothing(ExponentialPower.WithVariance(hyper.Q, 1), penalized.Length, roughness: 0.1)
                        : 0
                ),
                Form.Centered => new Centered(),
                Form.Noncentered => new Noncentered(),
                _ => new Quantile(hyper.QPrior ?? hyper.Q),
            };

    /// <summary>Places its layout. State that follows from the hyperparameters is declared through <paramref name="hyper"/>.</summary>
    public abstract Entry Declare(Packer packer, HyperPacker hyper, int penalized);

    private sealed class Plain : FormModel
    {
        public override Form Kind => Form.Naive;

        public override KernelType Kernel => new(typeof(PlainForm<,>));

        public override bool HasGradient => false;

        public override double Work => 5;

        public override double PlacingWork => 40;

        public override Entry Declare(Packer packer, HyperPacker hyper, int penalized) => default;
    }

    private sealed class Naive(double smoothing) : FormModel
    {
        public override Form Kind => Form.Naive;

        public override KernelType Kernel => new(typeof(NaiveForm<,>));

        public override double PlacingWork => 10;

        public override Entry Declare(Packer packer, HyperPacker hyper, int penalized) =>
            packer.Entries(new NaiveLayout { Smoothing = packer.Constant(Math.Pow(smoothing, 2)) });
    }

    private sealed class Quantile(Interval shapes) : FormModel
    {
        public override Form Kind => Form.Quantile;

        public override KernelType Kernel => new(typeof(QuantileForm<,>));

        public override Entry Declare(Packer packer, HyperPacker hyper, int penalized)
        {
            var (low, high) = shapes;
            double[] series = QuantileMapFit.Series(low, high);
            return packer.Entries(
                new QuantileLayout
                {
                    Series = packer.Constants(series),
                    Centre = packer.Constant(Math.Log(low * high) / 2),
                    Scale = packer.Constant(low < high ? 2 / Math.Log(high / low) : 0),
                    SeriesTerms = series.Length / QuantileMap.Terms,
                    InverseSteps = QuantileMap.InverseSteps(low),
                    Polynomial = hyper.State("quantile.polynomial", QuantileMap.Terms),
                    Power = hyper.State("quantile.power"),
                    Radius = packer.Scratch(penalized),
                    Inverse = packer.Scratch(penalized),
                    LogRatio = packer.Scratch(penalized),
                    Guess = packer.Scratch(penalized),
                    Target = packer.Scratch(penalized),
                }
            );
        }
    }

    private abstract class Mixture : FormModel
    {
        public override bool IsLatent => true;

        public override double Work => 200;
    }

    private sealed class Centered : Mixture
    {
        public override Form Kind => Form.Centered;

        public override KernelType Kernel => new(typeof(CenteredForm<,>));

        public override Entry Declare(Packer packer, HyperPacker hyper, int penalized) => default;
    }

    private sealed class Noncentered : Mixture
    {
        public override Form Kind => Form.Noncentered;

        public override KernelType Kernel => new(typeof(NoncenteredForm<,>));

        public override Entry Declare(Packer packer, HyperPacker hyper, int penalized) =>
            packer.Entries(new NoncenteredLayout { AngleSlope = packer.Scratch(penalized) });
    }

    /// <summary>Given the rows of the Cholesky factor of the prior's correlation matrix.</summary>
    private sealed class Structured(double[][] lower) : Mixture
    {
        public override Form Kind => Form.Noncentered;

        public override KernelType Kernel => new(typeof(StructuredForm<,>));

        public override bool IsIndependent => false;

        public override double Work => base.Work + lower.Length;

        public override Entry Declare(Packer packer, HyperPacker hyper, int penalized)
        {
            double[][] precision = [.. lower.Select((_, j) => Dense.Solve(lower, Blas.Generate(penalized, k => k == j ? 1 : 0)))];
            return packer.Entries(
                new StructuredLayout
                {
                    Noncentered = new() { AngleSlope = packer.Scratch(penalized) },
                    Coupling = packer.Constants(
                        Packer.Matrix(penalized, penalized, (i, j) => precision[Math.Min(i, j)][Math.Max(i, j)] - (i == j ? 1 : 0))
                    ),
                    HalfLogDeterminant = packer.Constant(lower.Select((row, j) => Math.Log(row[j])).Average()),
                    Coupled = packer.Scratch(penalized),
                }
            );
        }
    }
}
