using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Families;

/// <summary>What a likelihood knows of the rows beside their linear predictors. Survival has events as its response.</summary>
internal sealed record Outcomes(double[] Response, double[]? Weights, double[]? Times = null, double[]? Strata = null)
{
    public double Weight(int row) => Weights?[row] ?? 1;
}

/// <summary>A family's loss over all rows of some data, as a function of their linear predictors. Each figure has its row's weight in it.</summary>
internal class RowLoss(FamilyModel family, PointwiseLikelihood rows, Outcomes outcomes)
{
    /// <summary>The multiply-adds that a pointwise slope costs.</summary>
    public const double SlopeWork = 40;

    public PointwiseLikelihood Pointwise => rows;

    /// <summary>The kernel's <see cref="IRowTerms{T, TBlock}"/>.</summary>
    public virtual KernelType Terms => family.Latents?.Terms ?? rows.Terms;

    /// <summary>The multiply-adds for a row.</summary>
    public virtual double Work => family.Latents?.Work ?? SlopeWork;

    /// <summary>Whether a row's slope depends on the other rows, so that the kernel must hold them all.</summary>
    public virtual bool IsCoupled => false;

    protected Outcomes Outcomes => outcomes;

    /// <summary>A row's response, as the kernel's loss takes it.</summary>
    public virtual double Response(int row) => family.HasNoise ? 0 : outcomes.Response[row];

    public virtual double[] Losses(double[] eta) => Each(eta, rows.Loss);

    public virtual double[] Slopes(double[] eta) => Each(eta, rows.Slope);

    /// <summary>A positive stand-in for the second derivatives.</summary>
    public virtual double[] Curvatures(double[] eta) => Each(eta, (own, y) => family.Curvature(rows, own, y));

    /// <summary>What the kernel takes off each row's loss.</summary>
    public virtual double[] References(double[] eta) => Blas.Generate(eta.Length, i => rows.Loss(eta[i], Response(i)));

    /// <summary>Whether the terms of the loss are so large that single precision would err by more than about a hundredth.</summary>
    public virtual bool NeedsDouble(double[] eta) =>
        Each(eta, (own, y) => Math.Abs(rows.Loss(own, y)) + Math.Abs(y * own)).Sum(size => size * size) > 1e9;

    /// <summary>Places the layout of its terms, if they have one.</summary>
    public virtual Entry Declare(Packer packer) => default;

    private double[] Each(double[] eta, Func<double, double, double> function) =>
        Blas.Generate(eta.Length, i => outcomes.Weight(i) == 0 ? 0 : outcomes.Weight(i) * function(eta[i], Response(i)));
}
