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

/// <summary>What a transition does under some tuning: its kernels, what they cost, and what it asks of the thinning.</summary>
internal sealed record Step(params Stage[] Stages)
{
    /// <summary>Its multiply-adds on average, where the stages give the most.</summary>
    public double MeanWork { get; init; } = Stages.Sum(stage => stage.Work);

    /// <summary>The gradients that one chain evaluates at an iteration and a repeat.</summary>
    public Func<int, int, int>? Gradients { get; init; }

    /// <summary>The transitions for each draw that make sense, once warm-up has measured the mixing.</summary>
    public Interval Repeats { get; init; } = new(1, 1024);

    /// <summary>What it knows of the autocorrelation time beyond what the last window measured.</summary>
    public Interval Time { get; init; } = new(0, double.PositiveInfinity);
}

/// <summary>
/// One move of the chains, as the driver sees it. Its constructor declares its state, scratch, constants, knobs and tallies to the
/// <see cref="Packer"/>. It holds nothing that changes: what warm-up learns is its part of the <see cref="Tuning"/>, under its name.
/// </summary>
internal abstract class Transition(string name)
{
    public string Name => name;

    /// <summary>Where each chain counts the proposals that moved its coefficients, if this transition makes any.</summary>
    public Slot? Accepted { get; protected init; }

    /// <summary>The tally of its divergences, if it can have any.</summary>
    public Slot? Diverged { get; protected init; }

    /// <summary>The transitions for each draw until warm-up has measured the mixing.</summary>
    public int FirstRepeats { get; protected init; } = 1;

    /// <summary>The multiply-adds that thinning may raise one draw of all chains to, for each thousand chains that suit the device.</summary>
    public double Budget { get; protected init; } = double.PositiveInfinity;

    /// <summary>The chains with which it tunes itself well, if few are too few.</summary>
    public int WantedChains { get; protected init; }

    /// <summary>Whether thinning may go beyond what R-hat needs, where that saves more in diagnostics than it costs.</summary>
    public bool ThinsForCost { get; protected init; }

    /// <summary>Whether the thinning must heed slow parts that heavy tails would hide; see <see cref="MixingMeter.WithRoots"/>.</summary>
    public bool HasHeavyTails { get; protected init; }

    /// <summary>The vectors of which warm-up takes <see cref="Snapshots"/> for it.</summary>
    public Watch[] Watched { get; protected init; } = [];

    /// <summary>Its first tuning, which may suit the chains at their starts.</summary>
    public abstract object Begin(ChainSet? chains);

    /// <summary>Its tuning from a checkpoint's.</summary>
    public abstract object Read(JsonElement stored);

    public abstract Step Step(Tuning tuning);

    public abstract object After(Tuning tuning, Round round);

    public abstract object After(Tuning tuning, WindowEnd window);

    public virtual void Send(Tuning tuning, Knobs knobs) { }

    /// <summary>Writes the constants that follow from its tuning: at the start, and after each window.</summary>
    public virtual void Install(Tuning tuning, ChainSet chains) { }

    /// <summary>What a result's settings say of its tuning and its tallies.</summary>
    public virtual Settings? Describe(ChainRun run) => null;
}

/// <summary>A transition whose tuning is an immutable record. It needs an init and a step; each update is a function from the old record to the new.</summary>
internal abstract class Transition<TTuning>(string name) : Transition(name)
    where TTuning : class
{
    public TTuning Of(Tuning tuning) => (TTuning)tuning.Parts[Name];

    public sealed override object Begin(ChainSet? chains) => Init(chains);

    public sealed override object Read(JsonElement stored) => stored.Deserialize<TTuning>(StoredJson.Options)!;

    public sealed override Step Step(Tuning tuning) => Step(Of(tuning), tuning.Repeats);

    public sealed override object After(Tuning tuning, Round round) => Update(Of(tuning), round);

    public sealed override object After(Tuning tuning, WindowEnd window) => Update(Of(tuning), window);

    protected abstract TTuning Init(ChainSet? started);

    protected abstract Step Step(TTuning own, int repeats);

    protected virtual TTuning Update(TTuning own, Round round) => own;

    protected virtual TTuning Update(TTuning own, WindowEnd window) => own;
}
