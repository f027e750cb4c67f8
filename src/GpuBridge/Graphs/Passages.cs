using GpuBridge.Engines;
using GpuBridge.Sampling;

namespace GpuBridge.Graphs;

/// <param name="Seen">Where chains were lately.</param>
/// <param name="Needed">Whether the chains have proved slow without passages.</param>
/// <param name="On">Whether they are made: also while warm-up explores.</param>
/// <param name="Bounces">In the billiard, the root mean square of their flights' bounces. A lane waits for its slowest chain, which has about twice that.</param>
internal sealed record PassageTuning(Visit[] Seen, bool Needed, bool On, double Bounces)
{
    /// <summary>The autocorrelation times last measured with them and without, or zero.</summary>
    public double With { get; init; }

    public double Without { get; init; }

    /// <summary>Whether the last window had none.</summary>
    public bool Untried { get; init; }
}

/// <summary>A transition's passages: whether they are needed, and how long and frequent they are.</summary>
internal sealed class Passages
{
    /// <summary>The flights of one. More pass more often, which about repays their cost from half as many to three times as many.</summary>
    private const int UsualLegs = 64;

    /// <summary>
    /// An effective draw takes about this many passages, so they are needed if it costs more without. They then get the second number
    /// times the work of the other moves.
    /// </summary>
    private const double BreakEven = 6,
        Share = 4;

    /// <summary>
    /// Below this autocorrelation time they gain too little. They are given up unless they cut it to the share that follows, which is lenient
    /// because a short window finds a long time far too short.
    /// </summary>
    private const double ShortTime = 256,
        Useful = 0.6;

    private readonly Destinations destinations;
    private readonly bool forced;

    public Passages(Packer packer, string owner, GraphLayout graph, double[] eigenvalues, ClassifyOptions options)
    {
        destinations = new(packer, graph, eigenvalues, options);
        (Legs, forced) = (options.Passages ?? UsualLegs, options.Passages > 0);
        Layout = new()
        {
            To = destinations.Layout,
            Legs = packer.Knob(),
            Period = packer.Knob(),
            LogRatio = packer.Scratch(),
            Tried = packer.Tally(owner + ".passages"),
            Taken = packer.Tally(owner + ".passed"),
            Choices = packer.Purpose(),
        };
    }

    public PassageLayout Layout { get; }

    public int Legs { get; }

    private bool Possible => Legs > 0 && destinations.Exist;

    public PassageTuning Initial => new([], forced, forced && Possible, 0);

    /// <summary>The transitions from one passage to the next, given how many of them a passage costs.</summary>
    public static int Period(PassageTuning own, double cost) => own.On ? (int)Math.Ceiling(cost / (own.Needed ? Share : 1)) : 1;

    /// <summary>The longest autocorrelation time to thin by. One that was measured without them is far too long once they are made.</summary>
    public static double LongestTime(PassageTuning own, int period) =>
        own.On && own.Untried ? 2 * BreakEven * period : double.PositiveInfinity;

    public void Send(PassageTuning own, int period, Knobs knobs)
    {
        knobs.Set(Layout.Legs, own.On ? Legs : 0);
        knobs.Set(Layout.Period, period);
    }

    public PassageTuning AfterRound(PassageTuning own, Round round) =>
        own with
        {
            Seen = Possible ? destinations.Add(own.Seen, round.Chains) : [],
        };

    /// <summary>
    /// They speed the chains to the posterior. The windows that measure then go without, until one finds the chains slow. The last changes
    /// nothing, since no other would measure the effect.
    /// </summary>
    public PassageTuning AfterWindow(PassageTuning own, WindowEnd window, double cost)
    {
        own = own with { Untried = !own.On };
        if (!forced && window.Kind is WindowKind.Pilot or WindowKind.Trial)
        {
            own = own.On ? own with { With = window.Time } : own with { Without = window.Time };
            own = own with
            {
                Needed = (own.Needed || own.Without > Math.Max(BreakEven * cost, ShortTime)) && own.With < Useful * own.Without,
            };
        }

        bool explores = window.Window.NextSteps is not null;
        return own with { On = Possible && (own.Needed || explores) };
    }

    public void Install(PassageTuning own, ChainSet chains)
    {
        if (own.On)
        {
            destinations.Install(own.Seen, chains);
        }
    }
}
