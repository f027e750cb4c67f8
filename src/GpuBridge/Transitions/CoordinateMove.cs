using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>Passes along the columns, which factor nothing and store the design once.</summary>
internal sealed class CoordinateMove() : Move("coordinates")
{
    /// <summary>The least and the likely transitions for an effective draw of a sampled q or τ.</summary>
    public const double LeastShiftTime = 10,
        ShiftTime = 60;

    /// <summary>It works in log|z|, and the smallest coefficients of the spike still fit.</summary>
    public override double LowestSingleQ => AdaptivePrior.LowestQ;

    public static IEnumerable<Transition> Passes(Target target)
    {
        var strips = new Strips(target);
        var shifted = target.Model.Bridges.Index().Where(own => Shifts.Serves(own.Item));
        return [new CoordinateSweep(strips), .. shifted.Select(own => new Shifts(strips, own.Index)), new Settling(strips)];
    }

    public static double PassWork(Problem problem)
    {
        var (columns, count) = (new ColumnModel(problem.Approximation!), problem.Model.Design.Columns);
        return CoordinateSweep.Work(columns, count)
            + problem.Model.Bridges.Where(Shifts.Serves).Sum(block => Shifts.Work(columns, count, block))
            + columns.Work / 2;
    }

    public override string? Objection(Model model, Form asked) => ObjectionToPlain(model, asked);

    public override FormModel FormFor(Problem problem, Form asked) => FormModel.Plain;

    public override Problem Suited(Problem problem) => problem with { Likelihood = new ColumnModel(problem.Approximation!) };

    /// <summary>A coefficient's steps are of its width given the others, so its time grows as the inflation itself.</summary>
    public override Cost CostOf(Problem problem, Form asked)
    {
        bool shifts = problem.Model.Bridges.Any(Shifts.Serves);
        double time = 3 * Math.Max(problem.Inflation, 1);
        return new(
            PassWork(problem),
            Math.Max(time, shifts ? LeastShiftTime : 0),
            Math.Max(3 * time, shifts ? ShiftTime : 0),
            double.PositiveInfinity
        );
    }

    public override double Stiffness(Problem problem, double stiffening) => problem.Inflation;

    public override IEnumerable<Transition?> Transitions(Target target, Recipe recipe) => Passes(target);

    /// <summary>
    /// Along a ridge that no pair of columns spans, quick jitter hides a drift far slower than a pilot can see. So a time beyond the window that
    /// measured it counts as many times over.
    /// </summary>
    public override (Recipe, Measurement?) Learn(Recipe recipe, RegressionPosterior pilot, Tuner tuner) =>
        (recipe, tuner.Measurements is [.., var last] ? last with { Time = last.Time * Math.Max(1, last.Time / last.Transitions) } : null);
}
