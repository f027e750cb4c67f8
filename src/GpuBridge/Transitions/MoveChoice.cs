using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>
/// Does what the <see cref="Chooser"/> asks. Pilots run on the CPU with a seed of their own, so the choice depends on the data and the model
/// alone.
/// </summary>
internal sealed class MoveChoice(Problem problem, FitOptions options)
{
    /// <summary>A pilot is a warm-up of as many chains as the widest lane holds: a short one, but longer where a tenth of a second allows.</summary>
    private const int PilotChains = 32,
        ShortestPilot = 140,
        LongestPilot = 1000;
    private const double PilotWork = 6e9;

    /// <summary>A pilot's first measurement may be this many times its last, since shorter trajectories are yet to be tried.</summary>
    private const double Improvement = 3;

    /// <summary>What is allowed for where no pilot has seen a sampled τ, and no σ holds it.</summary>
    private const double UnseenStiffening = 10;

    private readonly Recipe[] recipes = [.. Move.For(problem.Model, options).Select(move => new Recipe(move, options.Form))];

    /// <summary>With the moves of a stored run, unless the options allow only others.</summary>
    public RegressionPosterior Given(ulong seed, string[] names)
    {
        var stored = Recipe.Named(names, options.Form);
        return new(problem, Array.Exists(recipes, own => own.Move == stored.Move) ? stored : recipes[0], seed);
    }

    public RegressionPosterior Guessed(ulong seed)
    {
        double stiffening = problem.Model.Samples(Walked.Tau) && problem.Model.Outcome.Noise is null ? UnseenStiffening : 1;
        var cautious = Array.ConvertAll(recipes, own => own with { Stiffening = stiffening });
        return new(problem, cautious[Chooser.Guess(Array.ConvertAll(cautious, CostOf))], seed);
    }

    public RegressionPosterior Measured(ulong seed, CancellationToken cancellation)
    {
        Cost Expected(Recipe recipe) => CostOf(recipe) with { Work = CostOf(recipe).Work * recipe.Move.Handicap(problem.Model) };
        var (costs, pilots) = (Array.ConvertAll(recipes, Expected), new Pilot?[recipes.Length]);
        while (true)
        {
            var (move, limit) = Chooser.Next(costs, Array.ConvertAll(pilots, own => own?.Cost));
            if (limit is null)
            {
                return new(problem, pilots[move]?.Recipe ?? recipes[move], seed, pilots[move]?.Measurement);
            }

            // One that finds single precision too coarse is made again in double.
            var first = Run(recipes[move], limit.Value, cancellation);
            pilots[move] =
                Weight(first.Recipe) > Weight(recipes[move]) && first.Measurement is null
                    ? Run(first.Recipe, limit.Value, cancellation)
                    : first;
        }
    }

    /// <summary>A vector holds half as many chains in double precision.</summary>
    private int Weight(Recipe recipe) =>
        options.Precision == Precision.Double || (options.Precision == Precision.Auto && recipe.NeedsDouble(problem)) ? 2 : 1;

    private Cost CostOf(Recipe recipe)
    {
        var cost = recipe.Move.CostOf(problem, recipe.Form);
        return cost with { Work = Weight(recipe) * cost.Work };
    }

    private Pilot Run(Recipe recipe, double limit, CancellationToken cancellation)
    {
        recipe = recipe with { Sweeps = true };
        var (posterior, weight, cost) = (new RegressionPosterior(problem, recipe, 0), Weight(recipe), CostOf(recipe));
        double price = weight * recipe.Move.Handicap(problem.Model);
        bool Hopeless(Tuner tuner) =>
            Weight(recipe.Move.Learn(recipe, posterior, tuner).Recipe) > weight
            || (
                tuner.Measurements is [var first, ..]
                    ? price * first.Work * first.Time > Improvement * limit
                    : tuner.Window is { Calm: true, Kind: WindowKind.Explore }
                        && price * cost.LeastTime * posterior.MeanWork(tuner.Tuning) > limit
            );
        var plan = new RunPlan(
            PilotChains,
            (int)Math.Clamp(PilotWork / PilotChains / cost.Work, ShortestPilot, LongestPilot),
            0,
            1,
            null,
            weight > 1
        );
        var tuner = Sampler.Pilot(posterior, plan, Hopeless, cancellation);
        var (learnt, measurement) = recipe.Move.Learn(recipe, posterior, tuner);
        return tuner.Finished
            ? new(learnt, measurement, price * measurement!.Work * measurement.Time)
            : new(learnt, null, double.PositiveInfinity);
    }

    private sealed record Pilot(Recipe Recipe, Measurement? Measurement, double Cost);
}
