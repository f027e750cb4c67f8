using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Families;

/// <summary>What a likelihood knows of the rows beside their linear predictors.</summary>
internal sealed record Outcomes(double[] Response, double[]? Weights)
{
    /// <summary>With this column the response is the share of successes, and the weights are multiplied by it.</summary>
    public const string Trials = "trials";

    /// <summary>The family's further numbers for each row, by the names under which they are stored.</summary>
    public OrderedDictionary<string, double[]> Columns { get; init; } = [];

    public double[]? this[string column] => Columns.GetValueOrDefault(column);

    public double Weight(int row) => Weights?[row] ?? 1;

    public double[] Weighted(double[] values) => Weights is null ? values : Blas.Times(values, Weights);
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

    /// <summary>Whether the kernel's slopes are all of the loss's derivative.</summary>
    public virtual bool HasTrueSlopes => family.Latents is null && !rows.Smoothed;

    /// <summary>What to try when the chains mix badly, if it is the likely cause.</summary>
    public virtual string? Advice => family.Latents?.Advice;

    protected Outcomes Outcomes => outcomes;

    /// <summary>At other values of the family's own parameters.</summary>
    public virtual RowLoss At(double[] values) => values is [var first] ? family.Loss(rows.WithFirst(first), outcomes) : this;

    /// <summary>A row's response, as the kernel's loss takes it.</summary>
    public virtual double Response(int row) => family.HasNoise ? 0 : outcomes.Response[row];

    public virtual double[] Losses(double[] eta) => Each(eta, rows.Loss);

    public virtual double[] Slopes(double[] eta) => Each(eta, rows.Slope);

    /// <summary>A positive stand-in for the second derivatives.</summary>
    public virtual double[] Curvatures(double[] eta) => Each(eta, (own, y) => family.Curvature(rows, own, y));

    /// <summary>The second derivatives of the whole loss along these columns, with that stand-in.</summary>
    public virtual double[][] Hessian(double[][] columns, double[] eta) => Dense.Gram(columns, Curvatures(eta));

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

/// <summary>A loss in which a row's term depends on the other rows, so that the kernel must hold them all.</summary>
internal abstract class CoupledLoss(FamilyModel family, PointwiseLikelihood rows, Outcomes outcomes) : RowLoss(family, rows, outcomes)
{
    /// <summary>For each row, the log likelihood less that of the data without it.</summary>
    public abstract double[] Contributions(double[] eta);

    /// <summary>Each row's share of the log likelihood, for linear predictors that were fitted without it.</summary>
    public abstract double[] Scores(double[] eta);

    /// <summary>Independent rows, with their offsets, whose pointwise loss is least at these linear predictors.</summary>
    public abstract (Outcomes Rows, double[] Offsets) Uncoupled(double[] eta);
}
