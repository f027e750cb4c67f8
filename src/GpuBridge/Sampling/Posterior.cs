using GpuBridge.Diagnostics;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>
/// The smallest effective size among results that are accumulated rather than recorded, and the checks on them that failed.
/// </summary>
internal record Findings(double SmallestEss, IReadOnlyList<string> Failures);

/// <summary>What the <see cref="Sampler"/> can run: packed data, a start, and the transitions that move the chains.</summary>
internal abstract class Posterior
{
    public abstract PackedProblem Packed { get; }

    /// <summary>The leading quantities of a draw, which are summarized. A sampler may record more after them.</summary>
    public abstract IReadOnlyList<Quantity> Quantities { get; }

    /// <summary>In the order in which they run. The last records the draws.</summary>
    public abstract IReadOnlyList<Transition> Transitions { get; }

    /// <summary>The stage that completes a state which <see cref="WriteStart"/> began.</summary>
    public abstract Stage Start { get; }

    /// <summary>Multiply-adds in a typical draw of one chain, before warm-up has measured anything.</summary>
    public abstract double TypicalWork { get; }

    /// <summary>The multiply-adds of one chain's draw, thinning included, as well as they are known before warm-up.</summary>
    public virtual double DrawWork => TypicalWork;

    /// <summary>Whether thinning may go beyond what R-hat needs, where that saves more in diagnostics than it costs.</summary>
    public virtual bool ThinsForCost => false;

    /// <summary>Whether the thinning must heed slow parts that heavy tails would hide; see <see cref="MixingMeter.WithRoots"/>.</summary>
    public virtual bool HasHeavyTails => false;

    /// <summary>Where each chain keeps −log density, by which one that sits far out is found.</summary>
    public abstract Slot Potential { get; }

    /// <summary>Where each chain sums a quantity whose posterior mean is zero, if there is one.</summary>
    public virtual Slot? Virial => null;

    /// <summary>What to try when the chains mix badly.</summary>
    public virtual string Advice => "Raise --warmup and --thin.";

    /// <summary>What would make the chains mix faster, as the start of a sentence without its capital.</summary>
    public virtual string Shortcut => "fix a sampled hyperparameter";

    public abstract void WriteStart(ChainSet chains);

    /// <summary>Whether stuck chains are restarted at the end of this window.</summary>
    public virtual bool RestartsAfter(int window) => Schedule.Kind(window) == WindowKind.Explore;

    /// <summary>What the chains' own counts show after some draws, beyond the recorded quantities.</summary>
    public virtual Findings Examine(ChainSet chains, int draws) => new(double.PositiveInfinity, []);

    /// <summary>What the user should know of where the chains ended, though it does not change the verdict.</summary>
    public virtual IEnumerable<string> Remarks(ChainSet chains) => [];

    /// <summary>The tuning that warm-up begins with.</summary>
    public Tuning Untuned() => new() { Parts = Transitions.ToDictionary(transition => transition.Name, transition => transition.Untuned) };

    /// <summary>The stages of one transition, with their costs under some tuning.</summary>
    public Stage[] Stages(Tuning tuning) => [.. Transitions.Select(transition => transition.Stage(tuning))];

    /// <summary>The mean multiply-adds of one chain's transition.</summary>
    public double MeanWork(Tuning tuning) => Transitions.Sum(transition => transition.MeanWork(tuning));

    public void Send(Tuning tuning, Span<float> knobs)
    {
        knobs[(int)Knob.Repeats] = tuning.Repeats;
        foreach (var transition in Transitions)
        {
            transition.Send(tuning, new Knobs(knobs));
        }
    }
}
