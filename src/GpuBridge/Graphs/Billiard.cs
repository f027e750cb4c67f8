using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Options;
using GpuBridge.Sampling;

namespace GpuBridge.Graphs;

/// <param name="Length">The mean tangent of the angle that a flight turns.</param>
/// <param name="Bounces">The mean bounces that it aims for.</param>
/// <param name="Passages">What is known of passages.</param>
internal sealed record BilliardTuning(double Length, double Bounces, PassageTuning Passages);

/// <summary>Exact HMC between the labels' walls, with moves of τ, α and M between its flights.</summary>
internal sealed class Billiard : Transition<BilliardTuning>, IGraphMoves
{
    /// <summary>
    /// A few bounces renew the nearest walls, and so give a jump of M a new chance. In a thin cone a flight gets more, towards the angle, or
    /// the rest of the transition would cost far more than it. It may have a multiple of its mean.
    /// </summary>
    private const double FewestBounces = 3,
        MostBounces = 12,
        UsefulAngle = 0.1,
        Spare = 4;

    /// <summary>Flights are shortened while more than this share run out of bounces, and turn at most about a sixth of a circle.</summary>
    private const double MostUnfinished = 0.05,
        LongestFlight = 2,
        ShortestFlight = 1e-6;

    /// <summary>
    /// A passage's flights are this many times as long, up to a tangent. Each may have the last number times its usual bounces, since the cone
    /// can be far thinner on the way.
    /// </summary>
    private const double Stretch = 2,
        LongestLeg = 0.5,
        LegSpare = 15;

    /// <summary>The angle over which the velocity is forgotten, and the autocorrelation time of the field, as an angle.</summary>
    private const double Memory = 1.5,
        FieldTime = 8;

    /// <summary>The multiply-adds that one draw of all chains may cost, for each thousand chains that suit the device.</summary>
    public const double WorkPerDraw = 5e10;

    private readonly GraphLayout graph;
    private readonly BilliardLayout layout;
    private readonly Passages passages;
    private readonly HyperMoves hyper;
    private readonly double bounceWork,
        restWork,
        legWork,
        fieldWork;
    private readonly int stage;

    public Billiard(Packer packer, GraphLayout graph, LabelledModes labels, GraphHyperparameter[] hyperparameters, ClassifyOptions options)
        : base("billiard")
    {
        this.graph = graph;
        int stride = PackedMatrix.Padded(graph.Labelled),
            walls = graph.Fields * stride,
            modes = PackedMatrix.Padded(graph.Modes);
        int noisy = labels.Noise.Gamma.High > 0 ? 1 : 0,
            noise = noisy * walls,
            length = graph.Fields * modes + noise;
        hyper = new(packer, Name, labels, hyperparameters, options);
        passages = new(packer, Name, graph, labels.Eigenvalues, options);
        layout = new()
        {
            Walls = new()
            {
                Stride = stride,
                Rivals = labels.Rivals ? 1 : 0,
                Noisy = noisy * graph.Labelled,
                Enforced = packer.State("billiard.enforced", graph.Labelled),
                Noise = packer.State("billiard.noise", noise),
                Heights = packer.Scratch(walls),
            },
            Doubts = new()
            {
                Met = packer.Scratch(stride),
                Proposed = packer.Scratch(stride),
                Chances = packer.Scratch(stride),
                Saved = packer.Scratch(stride),
                Releases = packer.Purpose(),
            },
            Velocity = packer.State("billiard.velocity", length),
            Fresh = packer.Scratch(length),
            Origin = packer.Scratch(length),
            Heading = packer.Scratch(length),
            Before = packer.Scratch(modes),
            After = packer.Scratch(modes),
            Turning = packer.Scratch(modes),
            Passage = passages.Layout,
            Rates = packer.Scratch(walls),
            Indicator = packer.Scratch(stride),
            Normal = packer.Scratch(modes),
            Weighted = packer.Scratch(modes),
            Image = packer.Scratch(stride),
            Hits = packer.Scratch(BilliardLayout.Parts * Hit<float>.Length),
            Ratios = packer.Scratch(modes),
            Length = packer.Knob(),
            MostBounces = packer.Knob(),
            Kept = packer.Knob(),
            Bounces = packer.Tally("billiard.bounces"),
            Landed = packer.Tally("billiard.xi"),
            Accepted = packer.Count("billiard.accepted"),
            LegLength = packer.Knob(),
            LegBounces = packer.Knob(),
            Squares = packer.Tally("billiard.squares"),
            Normals = packer.Purpose(),
            LegNormals = packer.Purpose(),
            Hyper = hyper.Layout,
        };
        stage = packer.Stage(layout);

        // The more walls there are, the longer a stretch warm-up needs to see how slowly the chains mix.
        (Accepted, FirstRepeats, Budget) = (layout.Accepted, Math.Clamp(graph.Labelled * graph.Fields / 4, 4, 64), WorkPerDraw);
        bounceWork = (stride + 32.0) * modes + 20 * walls + 8 * length;
        restWork = 100.0 * length + (2 + hyper.Layout.MoveCount) * (walls * (modes + 8.0) + 10 * length + 60 * modes);
        legWork = 2.0 * walls * modes + 20 * length + 40 * stride;
        fieldWork = (double)graph.Nodes * graph.Fields * (graph.Modes + 10);
    }

    public double TypicalWork => 4 * FirstRepeats * FlightWork(2 * FewestBounces) + fieldWork;

    /// <summary>Writes the noise, and velocities.</summary>
    public void WriteStart(ChainSet chains, Func<int, GraphStart> start, Func<int, SeededRandom> random)
    {
        int noise = layout.Walls.Noisy > 0 ? graph.Fields * layout.Walls.Stride : 0,
            length = graph.Fields * PackedMatrix.Padded(graph.Modes) + noise;
        chains.Write(layout.Walls.Enforced, graph.Labelled, _ => Blas.Generate(graph.Labelled, _ => graph.Probit));
        chains.Write(layout.Velocity, length, chain => random(chain).Normals(length));
        if (graph.Probit > 0)
        {
            chains.Write(layout.Walls.Noise, noise, chain => start(chain).Noise);
        }
        else if (noise > 0)
        {
            chains.Write(layout.Walls.Noise, noise, chain => random(chain).Normals(length + noise)[length..]);
        }
    }

    public Dictionary<string, double> Acceptance(ChainRun run) => hyper.Acceptance(run);

    public override void Send(Tuning tuning, Knobs knobs)
    {
        passages.Send(Of(tuning).Passages, Period(Of(tuning)), knobs);
        knobs.Set(layout.LegLength, Math.Min(Stretch * Of(tuning).Length, LongestLeg));
        knobs.Set(layout.LegBounces, LegSpare * Stretch * Of(tuning).Bounces);
        knobs.Set(layout.Length, Of(tuning).Length);
        knobs.Set(layout.MostBounces, Spare * Of(tuning).Bounces);
        knobs.Set(layout.Kept, Math.Exp(-Math.Atan(Of(tuning).Length) / Memory));
    }

    public override void Install(Tuning tuning, ChainSet chains) => passages.Install(Of(tuning).Passages, chains);

    public override Settings Describe(ChainRun run) => hyper.Describe(Math.Atan(Of(run.State.Tuning).Length));

    protected override BilliardTuning Init(ChainSet? started) =>
        new(Math.Min(LongestFlight, 1.0 / graph.Labelled), FewestBounces, passages.Initial with { Bounces = Stretch * 2 * FewestBounces });

    protected override Step Step(BilliardTuning own, int repeats)
    {
        var (on, period) = (own.Passages.On, Period(own));
        double most = FlightWork((on ? LegSpare * Stretch : Spare) * own.Bounces) + fieldWork / repeats;
        return new(new Stage(new(typeof(BilliardStage<,>)), most, on ? 1 + passages.Legs : 1) { Layout = stage, Period = period })
        {
            MeanWork = FlightWork(2 * own.Bounces) * (1 + (on ? PassageCost(own) / period : 0)),

            // With passages the slowest parts mix about as fast as the others, and two of them suffice for a draw.
            Repeats = new(on ? Math.Min(FirstRepeats, 2 * period) : FirstRepeats, RunOptions.MaxThin),

            // The field is not among the quantities that a window measures.
            Time = new(FieldTime / Math.Atan(own.Length), Passages.LongestTime(own.Passages, period)),
        };
    }

    protected override BilliardTuning Update(BilliardTuning own, Round round)
    {
        double seen = round.Tallies.Mean(layout.Bounces),
            legs = (double)round.Tallies[layout.Passage.Tried] * passages.Legs,
            bounces = Math.Clamp(seen * UsefulAngle / own.Length, FewestBounces, MostBounces);
        double factor = Math.Min(bounces / seen, Math.Sqrt(MostUnfinished / Math.Max(1 - round.Tallies.Mean(layout.Landed), 1e-3)));
        return new(
            Math.Max(round.Step(own.Length, factor, LongestFlight), ShortestFlight),
            bounces,
            passages.AfterRound(own.Passages, round) with
            {
                Bounces = legs > 0 ? (own.Passages.Bounces + Math.Sqrt(round.Tallies[layout.Squares] / legs)) / 2 : own.Passages.Bounces,
            }
        );
    }

    protected override BilliardTuning Update(BilliardTuning own, WindowEnd window) =>
        own with
        {
            Passages = passages.AfterWindow(own.Passages, window, PassageCost(own)),
        };

    private double FlightWork(double count) => restWork + count * bounceWork;

    private int Period(BilliardTuning own) => Passages.Period(own.Passages, PassageCost(own));

    /// <summary>In ordinary transitions.</summary>
    private double PassageCost(BilliardTuning own) =>
        passages.Legs * (legWork + 2 * own.Passages.Bounces * bounceWork) / FlightWork(2 * own.Bounces);
}
