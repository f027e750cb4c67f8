using GpuBridge.Diagnostics;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>
/// The smallest effective size among results that are accumulated rather than recorded, and the checks on them that failed.
/// </summary>
internal record Findings(double SmallestEss, IReadOnlyList<string> Failures)
{
    /// <summary>Their longest autocorrelation time, in draws.</summary>
    public double Time { get; init; } = 1;
}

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
    public double DrawWork => Expected is var (work, time, _) ? work * Tuner.RepeatsFor(this, work, time) : TypicalWork;

    /// <summary>What a pilot found, or else what is usual for its moves.</summary>
    public Measurement? Expected { get; set; }

    public string[] MoveNames => [.. Transitions.Select(transition => transition.Name)];

    /// <summary>Where each chain keeps −log density, by which one that sits far out is found.</summary>
    public abstract Slot Potential { get; }

    /// <summary>Where each chain sums a quantity whose posterior mean is zero, if there is one.</summary>
    public virtual Slot? Virial => null;

    /// <summary>What to try when the chains mix badly.</summary>
    public virtual string Advice => "Raise --warmup and --thin.";

    /// <summary>What would make the chains mix faster, as the start of a sentence without its capital.</summary>
    public virtual string Shortcut => "fix a sampled hyperparameter";

    /// <summary>
    /// Whether by default it is sampled only until the verdict passes. Its checks then thin further where they must, so warm-up need not heed a
    /// coefficient that happens to leave the spike once.
    /// </summary>
    public virtual bool StopsOnVerdict => false;

    /// <summary>Whether by default it stops short of its draws once the verdict passes, if they cost more than a short run may.</summary>
    public virtual bool StopsIfLong => false;

    public abstract void WriteStart(ChainSet chains);

    /// <summary>Whether stuck chains are restarted at the end of this window.</summary>
    public virtual bool RestartsAfter(Window window) => window.Kind == WindowKind.Explore;

    /// <summary>What the chains' own counts show after some draws, beyond the recorded quantities.</summary>
    public virtual Findings Examine(ChainSet chains, int draws) => new(double.PositiveInfinity, []);

    /// <summary>By how much rounding makes the chains' log densities differ from the true ones.</summary>
    public virtual double RoundingError(ChainSet chains) => 0;

    /// <summary>What the user should know of where the chains ended, though it does not change the verdict.</summary>
    public virtual IEnumerable<string> Remarks(ChainSet chains) => [];

    /// <summary>The tuning that warm-up begins with.</summary>
    public Tuning Untuned() =>
        new() { Parts = Transitions.ToDictionary(transition => transition.Name, transition => transition.Begin(null)) };

    /// <summary>The stages of one transition, with their costs under some tuning.</summary>
    public Stage[] Stages(Tuning tuning) => [.. Transitions.SelectMany(transition => transition.Step(tuning).Stages)];

    /// <summary>The mean multiply-adds of one chain's transition.</summary>
    public double MeanWork(Tuning tuning) => Transitions.Sum(transition => transition.Step(tuning).MeanWork);

    /// <summary>The gradients that one chain evaluates in these iterations.</summary>
    [MethodImpl(Optimized)]
    public long Gradients(Tuning tuning, int iteration, int count)
    {
        long total = 0;
        foreach (var gradients in Transitions.Select(transition => transition.Step(tuning).Gradients).OfType<Func<int, int, int>>())
        {
            for (int n = 0; n < count * tuning.Repeats; n++)
            {
                total += gradients(iteration + n / tuning.Repeats, n % tuning.Repeats);
            }
        }

        return total;
    }

    public void Send(Tuning tuning, Span<float> knobs)
    {
        knobs[(int)Knob.Repeats] = tuning.Repeats;
        foreach (var transition in Transitions)
        {
            transition.Send(tuning, new Knobs(knobs));
        }
    }
}
