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

    /// <summary>HMC has sweeps wherever they suit. Moves given the scales have them only if asked.</summary>
    public RegressionPosterior(Target target, bool withSweeps = false)
    {
        Target = target;
        HasSweeps = (withSweeps || !target.ForScales) && Sweeps.Suit(target);
        Transition?[] transitions =
        [
            HasSweeps ? new Sweeps(target) : null,
            Walks.For(target),
            target.ForScales ? Scales.For(target) : new Hmc(target, HasSweeps),
        ];
        Transitions = [.. transitions.OfType<Transition>()];
        int longest = Math.Max(Layout.Dimension, target.Likelihood.LongestLoop);

        // A draw ends with its count of divergences. A member of a team should have about four passes of a loop.
        Packed = target.Packer.Finish(Layout, target.Quantities.Length + 1, (longest + 3) / 4, TypicalWork);
    }

    public Target Target { get; }

    public ref readonly ModelLayout Layout => ref Target.Layout;

    /// <summary>What a pilot found.</summary>
    public Measurement? Measured { get; set; }

    public bool HasSweeps { get; }

    public override PackedProblem Packed { get; }

    public override IReadOnlyList<Quantity> Quantities => Target.Quantities;

    public override IReadOnlyList<Transition> Transitions { get; }

    public override Stage Start => new(Target.Kernel(typeof(StartStage<,,,>)), Target.ProposalWork, 1);

    public override double TypicalWork =>
        MeanWork(new() { Parts = Transitions.ToDictionary(transition => transition.Name, transition => transition.Typical) });

    public override double DrawWork =>
        Measured is var (work, time, _)
            ? work * Tuner.RepeatsFor(this, work, time)
            : TypicalWork * (Target.ForScales ? Tuner.RepeatsFor(this, TypicalWork, Scales.UsualTime) : 1);

    // HMC's draws of a coefficient are often antithetic, which thinning would lose.
    public override bool ThinsForCost => Target.ForScales;

    // A small scale holds its coefficient in the spike, and a large one in the far tail.
    public override bool HasHeavyTails => Target.ForScales && Target.Hyper.LowestQ < 1;

    public override Slot Potential => Layout.Current.Potential;

    // A smoothed gradient, a latent one or a correlated prior obeys another identity.
    public override Slot? Virial =>
        Layout.Penalized > 0 && Target.Likelihood.HasTrueSlopes && Target.Form.IsIndependent ? Layout.Record.Virial : null;

    public override string Advice =>
        Target.Likelihood.Advice
        ?? (
            Target.Form.IsIndependent && !Target.Automatic && (Target.Form.IsLatent || Target.Hyper.LowestQ < 1)
                ? "Use --form auto, or raise --warmup and --thin."
                : base.Advice
        );

    public override string Shortcut =>
        Target.Hyper.QPrior is not null ? "fix --q"
        : !Target.Automatic ? "leave out --form"
        : Target.Hyper.Q < 1 ? "raise --q"
        : base.Shortcut;

    public override void WriteStart(ChainSet chains) => Target.WriteStart(chains);

    /// <summary>A chain whose whole loss is below log 2 has every row on its right side, which proves that the columns can do that.</summary>
    public override IEnumerable<string> Remarks(ChainSet chains)
    {
        if (
            Target
            is not { Approximation: { Family.Support: Support.Binary, Basis.Data: var data }, Hyper: { TauPrior: { } prior, Slab: null } }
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
