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

    /// <summary>Where each chain keeps −log density, by which one that sits far out is found.</summary>
    public abstract Slot Potential { get; }

    /// <summary>The vectors of which warm-up takes <see cref="Snapshots"/>, and their length.</summary>
    public virtual (Slot[] Vectors, int Length) Watched => ([], 0);

    /// <summary>Where each chain sums a quantity whose posterior mean is zero, if there is one.</summary>
    public virtual Slot? Virial => null;

    /// <summary>What to try when the chains mix badly.</summary>
    public virtual string Advice => "Raise --warmup and --thin.";

    public abstract void WriteStart(ChainSet chains);

    /// <summary>Whether stuck chains are restarted at the end of this window.</summary>
    public virtual bool RestartsAfter(int window) => Schedule.Kind(window) == WindowKind.Explore;

    /// <summary>What the chains' own counts show after some draws, beyond the recorded quantities.</summary>
    public virtual Findings Examine(ChainSet chains, int draws) => new(double.PositiveInfinity, []);

    /// <summary>The tuning that warm-up begins with.</summary>
    public Tuning Untuned() => new() { Parts = Transitions.ToDictionary(transition => transition.Name, transition => transition.Untuned) };

    /// <summary>The stages of one transition, with their costs under some tuning.</summary>
    public Stage[] Stages(Tuning tuning) => [.. Transitions.Select(transition => transition.Stage(tuning))];

    public void Send(Tuning tuning, Span<float> knobs)
    {
        knobs[(int)Knob.Repeats] = tuning.Repeats;
        foreach (var transition in Transitions)
        {
            transition.Send(tuning, new Knobs(knobs));
        }
    }
}
