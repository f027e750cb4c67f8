using GpuBridge.Diagnostics;
using GpuBridge.Engines;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>A <see cref="Regression.Target"/> with the transitions that suit it.</summary>
internal sealed class RegressionPosterior : Posterior
{
    public RegressionPosterior(Target target)
    {
        Target = target;
        Transition?[] others = [Sweeps.For(target), Walks.For(target)];
        HasSweeps = others.Any(transition => transition is Sweeps);
        Hmc = new(target, HasSweeps);
        Transitions = [.. others.OfType<Transition>(), Hmc];
        int longest = Math.Max(Layout.Dimension, target.Likelihood.LongestLoop);

        // A draw ends with its count of divergences. A member of a team should have about four passes of a loop.
        Packed = target.Packer.Finish(Layout, target.Quantities.Length + 1, (longest + 3) / 4);
    }

    public Target Target { get; }

    public ref readonly ModelLayout Layout => ref Target.Layout;

    public Hmc Hmc { get; }

    public bool HasSweeps { get; }

    public override PackedProblem Packed { get; }

    public override IReadOnlyList<Quantity> Quantities => Target.Quantities;

    public override IReadOnlyList<Transition> Transitions { get; }

    public override Stage Start => new(Target.Kernel(typeof(StartStage<,,,>)), Target.ProposalWork, 1);

    public override double TypicalWork
    {
        get
        {
            var tuning = Untuned();
            tuning.Parts[Hmc.Name] = Hmc.Typical;
            return Stages(tuning).Sum(stage => stage.Work);
        }
    }

    public override Slot Potential => Layout.Current.Potential;

    public override (Slot[] Vectors, int Length) Watched => ([Layout.Current.Position, Layout.Current.Gradient], Layout.Dimension);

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

    public override void WriteStart(ChainSet chains) => Target.WriteStart(chains);
}
