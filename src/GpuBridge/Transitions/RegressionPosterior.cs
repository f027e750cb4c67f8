using GpuBridge.Diagnostics;
using GpuBridge.Engines;
using GpuBridge.Families;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>A <see cref="Regression.Target"/> with the transitions that suit it.</summary>
internal sealed class RegressionPosterior : Posterior
{
    /// <summary>With this share of the chains where the classes are separated, the upper end of τ's interval is the prior's.</summary>
    private const double SeparatedShare = 0.1;

    private readonly bool automatic;

    public RegressionPosterior(Problem problem, Recipe recipe, ulong seed, Measurement? piloted = null)
    {
        var target = Target = new(recipe.Move.Suited(problem), recipe.Move.FormFor(problem, recipe.Form), seed);
        var cost = recipe.Move.CostOf(problem, recipe.Form);
        Transitions = [.. recipe.Move.Transitions(target, recipe).OfType<Transition>()];
        (TypicalWork, NeedsDouble, automatic) = (cost.Work, recipe.NeedsDouble(problem), recipe.Form == Form.Auto);
        Expected =
            piloted ?? (cost.NeedsPilot || target.Likelihood is ColumnModel ? new(cost.Work, cost.LikelyTime, cost.LikelyTime) : null);
        int longest = Math.Max(Layout.Dimension, target.Likelihood.LongestLoop);

        // A draw ends with its count of divergences. A member of a team should have about four passes of a loop.
        Packed = target.Packer.Finish(
            Layout,
            target.Quantities.Length + 1,
            StopsOnVerdict ? RunPlan.VerdictDraws : RunPlan.DefaultDraws,
            (longest + 3) / 4,
            TypicalWork
        );
    }

    public Target Target { get; }

    public ref readonly ModelLayout Layout => ref Target.Layout;

    public bool NeedsDouble { get; }

    public override PackedProblem Packed { get; }

    public override IReadOnlyList<Quantity> Quantities => Target.Quantities;

    public override IReadOnlyList<Transition> Transitions { get; }

    public override Stage Start => new(Target.Kernel(typeof(StartStage<,,,>)), Target.Problem.ProposalWork(Target.Form), 1);

    public override double TypicalWork { get; }

    public override bool StopsOnVerdict => Target.Model.Adaptive is not null;

    public override Slot Potential => Layout.Current.Potential;

    // A smoothed gradient, a latent one or a prior that ties coefficients together obeys another identity.
    public override Slot? Virial => Layout.Penalized > 0 && Target.Likelihood.HasTrueSlopes && IsIndependent ? Layout.Record.Virial : null;

    public override string Advice =>
        Target.Likelihood.Advice
        ?? (
            IsIndependent && !automatic && (Target.Form.IsLatent || Target.Model.LowestQ < 1)
                ? "Use --form auto, or raise --warmup and --thin."
                : base.Advice
        );

    public override string Shortcut =>
        StopsOnVerdict ? "narrow --q-prior"
        : Target.Model.Samples(Walked.Shape) ? "fix --q"
        : !automatic ? "leave out --form"
        : Target.Model.LowestQ < 1 ? "raise --q"
        : base.Shortcut;

    private bool IsIndependent => Target.Model.Bridges[0] is { Correlation: null, Loops: null };

    public override void WriteStart(ChainSet chains) => Target.WriteStart(chains);

    public override double RoundingError(ChainSet chains) => Rounding.Error(Target, chains);

    /// <summary>A chain whose whole loss is below log 2 has every row on its right side, which proves that the columns can do that.</summary>
    public override IEnumerable<string> Remarks(ChainSet chains)
    {
        if (
            Target.Problem.Approximation
                is not { Family.Support: Support.Binary, Basis.Data: var data, Model.Bridges: [{ Scale.Prior: { } prior, Sd: null }] }
            || !Array.TrueForAll(data.Response, y => y is 0 or 1)
        )
        {
            return [];
        }

        double limit = Math.Log(2) * (data.Weights?.Where(weight => weight > 0).Min() ?? 1) - Target.Likelihood.ReferenceLoss;
        return chains.Read(Layout.Current.Loss).Count(loss => loss < limit) < SeparatedShare * chains.Count
            ? []
            :
            [
                Invariant(
                    $"The columns separate the classes, so the data set no upper limit to tau: it follows its prior (--tau-prior {prior}), and so do the sizes of the coefficients and the confidence of predictions. Give a --tau-prior with a smaller scale and more degrees of freedom, give a --slab, or fix --tau2."
                ),
            ];
    }
}
