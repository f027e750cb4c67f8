using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>HMC in a form of the prior, with sweeps wherever they suit, and walks on every sampled parameter.</summary>
internal sealed class HmcMove() : Move("hmc")
{
    /// <summary>Variance inflations: below the first a shared metric fits every chain, and beyond the second columns count as collinear.</summary>
    private const double WellConditioned = 8,
        Collinear = 30;

    /// <summary>Its autocorrelation time is hardly ever below the first of these. It takes the second to cross a funnel, at the least.</summary>
    private const double ShortestTime = 3,
        FunnelTime = 20;

    public override string? Objection(Model model, Form asked) =>
        model.Adaptive is not null ? "does not go with --prior adaptive, whose smallest q no form can follow"
        : model.Bridges.DistinctBy(block => block.Correlation is null).Count() > 1 ? "needs the structured prior in every block or in none"
        : null;

    /// <summary>The quantile map bends the straight ridges of collinear columns, so where the prior has no cusp they are better left straight.</summary>
    public override FormModel FormFor(Problem problem, Form asked)
    {
        bool straight = problem.Model.LowestQ == 2 || (problem.Model.LowestQ >= 1 && problem.Inflation > Collinear);
        return FormModel.For(
            asked != Form.Auto ? asked
                : straight ? Form.Naive
                : Form.Quantile,
            problem.Model,
            rounded: asked == Form.Auto
        );
    }

    /// <summary>Its steps grow as the root of the inflation, and a sampled τ slows it.</summary>
    public override Cost CostOf(Problem problem, Form asked)
    {
        var (form, model) = (FormFor(problem, asked), problem.Model);
        double work =
            Hmc.TypicalSteps(problem.Dimension(form)) * problem.GradientWork(form)
            + Planned(problem).Length * problem.ProposalWork(form)
            + (Sweeps.Support(problem, form, asked) ? Sweeps.Work(problem, form, model.Design.Columns) : 0);

        // σ can come close to zero, or the columns can separate the classes.
        bool tau = model.Samples(Walked.Tau),
            funnel = problem.Approximation is { CanInterpolate: true } && (model.Outcome.Noise?.IsSampled ?? tau);
        double likely =
            ShortestTime
            * Math.Sqrt(Math.Max(problem.Inflation, 1))
            * (
                funnel ? 2 * FunnelTime
                : tau ? ShortestTime
                : 1
            );
        return new(work, funnel ? FunnelTime : ShortestTime, likely, double.PositiveInfinity)
        {
            Suits = problem.Inflation <= WellConditioned && !funnel && !tau,

            // The approximation leaves loops out, so the inflation says little of them.
            NeedsPilot = model.Loops is not null,
        };
    }

    public override double Stiffness(Problem problem, double stiffening) => problem.Inflation;

    public override IEnumerable<Transition?> Transitions(Target target, Recipe recipe)
    {
        bool swept = Sweeps.Support(target.Problem, target.Form, recipe.Form);
        return [swept ? new Sweeps(target, slowOnly: false) : null, Walks.Of(target, Planned(target.Problem)), new Hmc(target, swept)];
    }

    /// <summary>
    /// Without a σ the columns may all but separate the classes. log τ has the precision q · coefficients while those are held, and z′Hz while
    /// they grow with it. So walks of the second kind are made as far as they compare with one of the first.
    /// </summary>
    private static int Scalings(Problem problem)
    {
        if (problem is not { Model.Outcome.Noise: null, Approximation: { Laplace: var laplace, Basis: var basis } })
        {
            return 0;
        }

        var block = problem.Model.Bridges[0];
        double stiffness = laplace.RowLoss.Hessian([basis.Combine(laplace.Mode)], laplace.Eta)[0][0];
        return stiffness > 0 ? (int)(Scales.MostRounds * Math.Min(block.Shape.Value * block.Count / stiffness, 1)) : 0;
    }

    private static PlannedWalk[] Planned(Problem problem)
    {
        bool interpolates = problem is { Approximation: { CanInterpolate: true, Basis.IsSparse: false }, Likelihood.Latents: 0 };
        var sampled = problem.Model.Sampled;
        return
        [
            .. sampled.SelectMany(own =>
                own.OfPrior ? [.. PlannedWalk.Held(own), new(own, ".followed", Holding.Pinned)] : PlannedWalk.Held(own)
            ),
            .. sampled
                .Where(own => own.Kind == Walked.Sigma && interpolates)
                .Select(own => new PlannedWalk(own, ".followed", Holding.Residuals)),
            .. sampled
                .Where(own => own is { Kind: Walked.Tau, Block: 0 })
                .SelectMany(own => Enumerable.Repeat(new PlannedWalk(own, ".scaled", Holding.Direction), Scalings(problem))),
            // A walk that moves only some of a loop's coefficients pulls the loop apart.
            .. sampled
                .Where(own => own is { Kind: Walked.Tau, Block: 0 } && problem.Model.Loops is not null)
                .Select(own => new PlannedWalk(own, ".all", Holding.Coordinates)),
        ];
    }
}
