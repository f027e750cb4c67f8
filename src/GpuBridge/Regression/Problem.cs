using GpuBridge.Core;
using GpuBridge.Diagnostics;

namespace GpuBridge.Regression;

/// <summary>How a model's coefficients stand to the kernels' coordinates.</summary>
/// <param name="Quantities">How each is reported, the penalized ones first.</param>
/// <param name="Units">What those of each bridge block are measured in.</param>
/// <param name="Reference">Their values at the point about which the likelihood is expanded.</param>
/// <param name="Origins">What is taken from each coefficient before it is recorded.</param>
/// <param name="Output">The matrix from a deviation to the unpenalized coefficients.</param>
/// <param name="Start">Draws a start: the penalized coefficients, then the unpenalized coordinates.</param>
internal sealed record Coordinates(
    Quantity[] Quantities,
    double[] Units,
    double[] Reference,
    double[] Origins,
    Func<int, int, double> Output,
    Func<SeededRandom, double[]> Start
)
{
    /// <summary>The prior's normal factors; see <see cref="NormalLayout"/>.</summary>
    public required double[] Precisions { get; init; }

    public required double[] Means { get; init; }
}

/// <summary>A completed model with its data, in the kernels' coordinates. Moves can tell their cost from it, before anything is laid out.</summary>
internal sealed record Problem(Model Model, LikelihoodModel Likelihood, Coordinates Coordinates)
{
    /// <summary>The multiply-adds that a leapfrog step costs for each coordinate.</summary>
    private const double CoordinateWork = 10;

    /// <summary>Null for a model of the user's own.</summary>
    public Approximation? Approximation { get; init; }

    /// <summary>Roughly the largest ratio of a coefficient's variance to its variance given the others.</summary>
    public double Inflation { get; init; } = 1;

    /// <summary>At the mode: the most conditional standard errors that a coefficient lies from zero, and Σ λ|z|^q beyond its usual size.</summary>
    public (double Distance, double Penalty) Extremes { get; init; }

    public List<string> Warnings { get; init; } = [];

    public int Dimension(FormModel form) => Model.Design.Columns + (form.IsLatent ? 2 * Model.Penalized : 0) + Likelihood.Latents;

    /// <summary>Multiply-adds in a leapfrog step with a diagonal metric, counting the prior's functions as their equivalent.</summary>
    public double GradientWork(FormModel form) =>
        Likelihood.Work + Loops.Work(Model.Loops) + CoordinateWork * Dimension(form) + Model.Penalized * form.Work;

    /// <summary>Multiply-adds to make given coefficients a complete proposal.</summary>
    public double ProposalWork(FormModel form) => GradientWork(form) + Model.Penalized * form.PlacingWork;

    /// <summary>Whether single precision would put errors of more than about a hundredth into the likelihood, the form or the prior.</summary>
    public bool NeedsDouble(FormModel form) => Likelihood.NeedsDouble || Extremes.Distance > form.Reach || Extremes.Penalty > 3000;
}
