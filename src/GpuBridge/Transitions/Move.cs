using GpuBridge.Core;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>How a problem is sampled: a move, and the form that the user asked for.</summary>
internal sealed record Recipe(Move Move, Form Form = Form.Auto)
{
    /// <summary>Whether a move that leaves sweeps to a pilot has them.</summary>
    public bool Sweeps { get; init; }

    /// <summary>How many times stiffer than at the approximation's τ the likelihood has turned out, beside the prior.</summary>
    public double Stiffening { get; init; } = 1;

    /// <summary>From the names of a run's transitions.</summary>
    public static Recipe Named(string[] names, Form form = Form.Auto) =>
        new(
            Array.Find(Move.All, move => names.Contains(move.Name))
                ?? throw new InputException(
                    $"The run moved by {string.Join(" and ", names)}, which this release does not have. Update GpuBridge."
                ),
            form
        )
        {
            Sweeps = names.Contains("sweeps"),
        };

    /// <summary>Beyond this stiffness, single precision loses the widest directions.</summary>
    public bool NeedsDouble(Problem problem) =>
        Move.Suited(problem).NeedsDouble(Move.FormFor(problem, Form))
        || problem.Model.LowestQ < Move.LowestSingleQ
        || Move.Stiffness(problem, Stiffening) > 5000;
}

/// <summary>A way to move all of a regression's coefficients, with the transitions that go with it. It is named after the chief of them.</summary>
internal abstract class Move(string name)
{
    /// <summary>A move comes before any whose transitions it borrows.</summary>
    public static Move[] All { get; } = [new HmcMove(), new ScalesMove(), new CoordinateMove()];

    public string Name => name;

    /// <summary>Below this q its arithmetic needs double precision.</summary>
    public virtual double LowestSingleQ => 0.07;

    /// <summary>The moves that support a model, among those that the options allow.</summary>
    public static Move[] For(Model model, FitOptions options)
    {
        Move[] asked = Array.FindAll(
            All,
            move => options.Moves == Moves.Auto || move.Name.Equals(options.Moves.ToString(), StringComparison.OrdinalIgnoreCase)
        );
        Move[] able = Array.FindAll(asked, move => move.Objection(model, options.Form) is null);

        // With nothing penalized, the other moves would leave every coefficient to HMC.
        able = able is [] && model.Penalized == 0 ? All[..1] : able;
        return able is [] ? throw new InputException($"--moves {asked[0].Name} {asked[0].Objection(model, options.Form)}.") : able;
    }

    /// <summary>Why it cannot sample this model in this form, as the rest of a sentence; or null.</summary>
    public abstract string? Objection(Model model, Form asked);

    /// <summary>
    /// How many times slower a whole run is than its pilot. A pilot does not reach the tails of a term's own variance, which walks that hold
    /// the coefficients or their coordinates are slow to leave.
    /// </summary>
    public virtual double Handicap(Model model) => model is { Pooled: not [], Adaptive: null } ? 4 : 1;

    public abstract FormModel FormFor(Problem problem, Form asked);

    /// <summary>The problem with its likelihood stored as this move needs it.</summary>
    public virtual Problem Suited(Problem problem) => problem;

    public abstract Cost CostOf(Problem problem, Form asked);

    /// <summary>The largest ratio of variances that its arithmetic must resolve.</summary>
    public abstract double Stiffness(Problem problem, double stiffening);

    public abstract IEnumerable<Transition?> Transitions(Target target, Recipe recipe);

    /// <summary>What a pilot of it has learnt so far, and the measurement that goes with that once there are enough.</summary>
    public virtual (Recipe Recipe, Measurement? Measurement) Learn(Recipe recipe, RegressionPosterior pilot, Tuner tuner) =>
        (recipe, tuner.Measurements.LastOrDefault());

    /// <summary>The <see cref="Objection"/> of a move that works on the coefficients themselves, each with a prior of its own.</summary>
    protected static string? ObjectionToPlain(Model model, Form asked) =>
        model.Outcome.Predictors == 0 ? "needs a regression with rows and linear predictors"
        : asked != Form.Auto || model.Outcome.Likelihood?.Latents is not null
            ? "does not go with --form or --noise-form. Leave out one or the other"
        : model.Loops is not null ? "does not go with --differences whose rows depend on each other"
        : model.Penalized == 0 || model.Bridges.Any(block => block.Correlation is not null)
            ? "needs penalized coefficients that are independent: it does not go with the structured prior"
        : null;
}
