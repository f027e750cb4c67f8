using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Options;

namespace GpuBridge.Sampling;

/// <summary>A problem's tuning values, on their way to the kernels.</summary>
internal readonly ref struct Knobs(Span<float> values)
{
    private readonly Span<float> values = values;

    public void Set(Knob knob, double value) => values[(int)knob] = (float)value;
}

/// <summary>
/// One kind of move, as the driver sees it. Its constructor declares its state, scratch, constants, knobs and tallies to the
/// <see cref="Packer"/>. It holds nothing that changes: what warm-up learns is its part of the <see cref="Tuning"/>.
/// </summary>
internal abstract class Transition
{
    protected const int UsualMostRepeats = 1024;

    /// <summary>The key of its tuning in a checkpoint.</summary>
    public abstract string Name { get; }

    /// <summary>Where each chain counts the proposals that moved its coefficients, if this transition makes any.</summary>
    public virtual Slot? Accepted => null;

    /// <summary>The tally of its divergences, if it can have any.</summary>
    public virtual Slot? Diverged => null;

    /// <summary>The fewest transitions for each draw that make sense.</summary>
    public virtual int FewestRepeats => 1;

    /// <summary>The chains with which it tunes itself well, if few are too few.</summary>
    public virtual int WantedChains => 0;

    /// <summary>The vectors of which warm-up takes <see cref="Snapshots"/> for it.</summary>
    public virtual Watch[] Watched => [];

    public abstract object Untuned { get; }

    /// <summary>The tuning that warm-up may be expected to end with.</summary>
    public virtual object Typical => Untuned;

    /// <summary>Its kernel, and what that costs.</summary>
    public abstract Stage Stage(Tuning tuning);

    /// <summary>Its multiply-adds on average, where the <see cref="Stage"/> gives the most.</summary>
    public virtual double MeanWork(Tuning tuning) => Stage(tuning).Work;

    /// <summary>The fewest that make sense once warm-up has measured the mixing.</summary>
    public virtual int FewestTunedRepeats(Tuning tuning) => FewestRepeats;

    /// <summary>The most transitions that a draw may cost.</summary>
    public virtual int MostRepeats(Tuning tuning, int chains) => UsualMostRepeats;

    /// <summary>The gradients that one chain evaluates in these iterations.</summary>
    public virtual long Gradients(Tuning tuning, int iteration, int count) => 0;

    public virtual void Send(Tuning tuning, Knobs knobs) { }

    /// <summary>Writes the constants that follow from its tuning: at the start, and after each window.</summary>
    public virtual void Install(Tuning tuning, ChainSet chains) { }

    /// <summary>What a result's settings say of its tuning and its tallies.</summary>
    public virtual Settings? Describe(ChainRun run) => null;

    /// <summary>The autocorrelation time to thin by, once <see cref="AfterWindow"/> has had its say.</summary>
    public virtual double Time(Tuning tuning, WindowEnd window) => window.Time;

    /// <summary>Its tuning from a checkpoint's.</summary>
    public abstract object Read(JsonElement stored);

    /// <summary>Its first tuning, given the chains at their starts.</summary>
    public abstract object Begin(ChainSet chains);

    public abstract object AfterRound(Tuning tuning, Round round);

    public abstract object AfterWindow(Tuning tuning, WindowEnd window);
}

/// <summary>A transition whose tuning is an immutable record. Each update is a function from the old record to the new.</summary>
internal abstract class Transition<TTuning> : Transition
    where TTuning : class
{
    public sealed override object Untuned => Initial;

    protected abstract TTuning Initial { get; }

    public TTuning Of(Tuning tuning) => (TTuning)tuning.Parts[Name];

    public sealed override object Read(JsonElement stored) => stored.Deserialize<TTuning>(StoredJson.Options)!;

    public sealed override object Begin(ChainSet chains) => Update(Initial, chains);

    public sealed override object AfterRound(Tuning tuning, Round round) => Update(Of(tuning), round);

    public sealed override object AfterWindow(Tuning tuning, WindowEnd window) => Update(Of(tuning), window);

    protected virtual TTuning Update(TTuning own, ChainSet started) => own;

    protected virtual TTuning Update(TTuning own, Round round) => own;

    protected virtual TTuning Update(TTuning own, WindowEnd window) => own;
}
