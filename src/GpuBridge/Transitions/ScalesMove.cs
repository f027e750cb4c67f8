using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>Moves given the scales. They walk τ and σ themselves, and have sweeps where a pilot finds that those pay.</summary>
internal sealed class ScalesMove() : Move("scales")
{
    /// <summary>Sweeps must bring the cost down to this share. It is generous, since first lags understate their gain.</summary>
    private const double SweptShare = 0.95;

    /// <summary>Where the quadratic is so poor that fewer of their moves take effect, any gain is noise.</summary>
    private const double IdleSweeps = 0.02;

    public override string? Objection(Model model, Form asked) =>
        ObjectionToPlain(model, asked)
        ?? (model.Design.IsImplicit ? Invariant($"cannot take a sparse matrix of {model.Design.Columns} columns") : null);

    public override double Handicap(Model model) => 1;

    public override FormModel FormFor(Problem problem, Form asked) => FormModel.Plain;

    /// <summary>Exact draws of all coefficients, which a quadratic loss allows, can be nearly independent.</summary>
    public override Cost CostOf(Problem problem, Form asked)
    {
        var (work, family) = (WorkOf(problem), problem.Approximation!.Family);
        double others = Planned(problem).Length * problem.ProposalWork(FormModel.Plain);
        var cost = new Cost(work.Mean(ScaleTuning.First(family)) + others, family.IsQuadratic ? 1.5 : 3, 8, 40) { NeedsPilot = true };
        return problem.Model.Adaptive is null
            ? cost
            : cost with
            {
                Work = cost.Work + (HasPasses(problem) ? CoordinateMove.PassWork(problem) : 0),
                LeastTime = CoordinateMove.LeastShiftTime,
                LikelyTime = CoordinateMove.ShiftTime,
                MostTime = 5 * CoordinateMove.ShiftTime,
            };
    }

    /// <summary>With many columns a row, their sum is stiffer than any one. In the rows, a proper prior's variance goes into the factor too.</summary>
    public override double Stiffness(Problem problem, double stiffening)
    {
        var design = problem.Model.Design;
        var proper = problem.Coordinates.Precisions[problem.Model.Penalized..].Where(precision => precision > 0 && InRows(problem));
        return Math.Max(stiffening * problem.Inflation * Math.Max(1, design.Columns / (4.0 * design.Rows)), 1 / proper.Append(1).Min());
    }

    public override IEnumerable<Transition?> Transitions(Target target, Recipe recipe) =>
        [
            .. HasPasses(target.Problem) ? CoordinateMove.Passes(target) : [],
            recipe.Sweeps && Sweeps.Support(target.Problem, target.Form, recipe.Form) ? new Sweeps(target, slowOnly: true) : null,
            Walks.Of(target, Planned(target.Problem)),
            InRows(target.Problem) ? new WideScales(target) : new TallScales(target),
        ];

    /// <summary>Sweeps begin after the first window that measures, so one pilot shows the moves with and without them.</summary>
    public override (Recipe, Measurement?) Learn(Recipe recipe, RegressionPosterior pilot, Tuner tuner)
    {
        var growth = ((Scales)pilot.Transitions[^1]).Of(tuner.Tuning).Growth;
        recipe = recipe with { Stiffening = Math.Max(recipe.Stiffening, Math.Exp(2 * (1 - growth.OfTau) * growth.LogTau)) };
        if (
            tuner.Measurements is not [var first, var second, var last]
            || pilot.Transitions.OfType<Sweeps>().FirstOrDefault() is not { } sweeps
        )
        {
            return (recipe, tuner.Measurements.LastOrDefault());
        }

        bool pay =
            sweeps.Of(tuner.Tuning).Acceptance > IdleSweeps
            && last.Work * (second.FirstLagTime + last.FirstLagTime) / 2 < SweptShare * first.Work * first.FirstLagTime;
        return (recipe with { Sweeps = pay }, pay ? last : first);
    }

    private static ScaleWork WorkOf(Problem problem) => InRows(problem) ? WideScales.WorkOf(problem) : TallScales.WorkOf(problem);

    /// <summary>Passes along the columns help the adaptive prior's small q, and are made where they cost less than the factors do.</summary>
    private static bool HasPasses(Problem problem) =>
        problem.Model.Adaptive is not null && WorkOf(problem) is var work && CoordinateMove.PassWork(problem) < work.Fixed + work.Walks;

    private static bool InRows(Problem problem) => problem.Approximation!.WorksInRows && problem.Model.Bridges.Length == 1;

    /// <summary>
    /// Without a σ the columns may all but separate the classes, the more likely the fewer rows each has. Then τ needs walks that scale the
    /// coefficients. They get about the work of one factor, so data with many rows get none. In the rows they are part of the transition.
    /// </summary>
    private static PlannedWalk[] Planned(Problem problem)
    {
        double affordable = Scales.FactorWork(problem.Model.Design.Columns) / problem.ProposalWork(FormModel.Plain);
        int scalings = InRows(problem) || problem.Model.Outcome.Noise is not null ? 0 : (int)Math.Min(affordable, Scales.MostRounds);
        return
        [
            .. problem.Model.Sampled.SelectMany(own =>
                own.Kind switch
                {
                    Walked.Tau => Enumerable.Repeat(new PlannedWalk(own, ".scaled", Holding.Direction), scalings),
                    Walked.Sigma => [],
                    _ => PlannedWalk.Held(own),
                }
            ),
        ];
    }
}
