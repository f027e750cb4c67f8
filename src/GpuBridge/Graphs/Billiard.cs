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

    /// <summary>The angle over which the velocity is forgotten, and the autocorrelation time of the field, as an angle.</summary>
    private const double Memory = 1.5,
        FieldTime = 8;

    /// <summary>The multiply-adds that one draw of all chains may cost, for each thousand chains that suit the device.</summary>
    private const double WorkPerDraw = 5e10;

    /// <summary>A transition has two steps of M and one of γ, then the next few of these: this many for one field, and fewer for more, whose tries cost more.</summary>
    private const int MostTries = 10;
    private static readonly HyperMove[] Cycle =
    [
        HyperMove.Swap,
        HyperMove.Ridge,
        HyperMove.Leap,
        HyperMove.Tau,
        HyperMove.Ridge,
        HyperMove.Swap,
        HyperMove.Leap,
        HyperMove.Alpha,
    ];

    private readonly GraphLayout graph;
    private readonly BilliardLayout layout;
    private readonly Passages passages;
    private readonly (string Name, double Tries)[] sampled;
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
        var priors = Array.ConvertAll(
            hyperparameters,
            own => new UniformLayout(packer.Constant(own.Range.Low), packer.Constant(own.Range.High), packer.Tally("billiard." + own.Name))
        );
        HyperMove[][] turns = Turns(
            [.. hyperparameters.Where(own => own.Range.IsFixed || options.PassagesAlone).Select(own => own.Name)],
            graph.Fields
        );
        sampled =
        [
            .. hyperparameters
                .Where(own => !own.Range.IsFixed && !options.PassagesAlone)
                .Select(own => (own.Name, turns.Average(turn => turn.Count(move => Changed(move).FirstOrDefault() == own.Name)))),
        ];

        passages = new(packer, graph, labels.Eigenvalues, options);
        layout = new()
        {
            Walls = new()
            {
                Stride = stride,
                Rivals = labels.Rivals ? 1 : 0,
                Noisy = noisy * graph.Labelled,
                Classes = packer.Entries<int>(labels.Classes),
                Enforced = packer.State("billiard.enforced", graph.Labelled),
                Noise = packer.State("billiard.noise", noise),
                Heights = packer.Scratch(walls),
            },
            Doubts = new()
            {
                Current = packer.Scratch(stride),
                Proposed = packer.Scratch(stride),
                Chances = packer.Scratch(2 * stride),
                Rarity = packer.Constant(NoiseModel.Rarity),
                Releases = packer.Purpose(),
                Steps = packer.Purpose(),
            },
            Columns = packer.Constants(Packer.Matrix(graph.Modes, graph.Labelled, (i, j) => labels.Rows[j][i])),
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
            Tau = priors[0],
            Alpha = priors[1],
            Modes = priors[2],
            Gamma = priors[3],
            Moves = packer.Entries<HyperMove>([.. turns.SelectMany(turn => turn)]),
            MoveCount = turns[0].Length,
            Turns = turns.Length,
            Normals = packer.Purpose(),
            Steps = packer.Purpose(),
        };
        stage = packer.Stage(layout);

        // The more walls there are, the longer a stretch warm-up needs to see how slowly the chains mix.
        (Accepted, FirstRepeats, Budget) = (layout.Accepted, Math.Clamp(graph.Labelled * graph.Fields / 4, 4, 64), WorkPerDraw);
        bounceWork = 2.0 * stride * modes + 20 * walls + 8 * length;
        double chanceWork = graph.Noise.Overlaps * 100;
        restWork = 100.0 * length + (2 + turns[0].Length) * (walls * (modes + 8.0) + stride * chanceWork + 10 * length + 60 * modes);
        legWork = 2.0 * walls * modes + 20 * length + 40 * stride;
        fieldWork = (double)graph.Nodes * graph.Fields * (graph.Modes + 10 + chanceWork);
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

    public Dictionary<string, double> Acceptance(ChainRun run) =>
        sampled
            .Select(own => (own.Name, run.State.Tallies["billiard." + own.Name] / run.Transitions / own.Tries))
            .Concat(Passages.Acceptance(run))
            .Prepend(("xi", run.State.Tallies["billiard.xi"] / run.Transitions))
            .ToDictionary();

    public override void Send(Tuning tuning, Knobs knobs)
    {
        passages.Send(Of(tuning), Period(Of(tuning)), knobs);
        knobs.Set(layout.Length, Of(tuning).Length);
        knobs.Set(layout.MostBounces, Spare * Of(tuning).Bounces);
        knobs.Set(layout.Kept, Math.Exp(-Math.Atan(Of(tuning).Length) / Memory));
    }

    public override void Install(Tuning tuning, ChainSet chains) => passages.Install(Of(tuning).Passages, chains);

    /// <summary>The walks' steps have no one size, so these are the largest.</summary>
    public override Settings Describe(ChainRun run)
    {
        double? Step(string name, double step) => Array.Exists(sampled, own => own.Name == name) ? step : null;
        return new StepSettings(Math.Atan(Of(run.State.Tuning).Length), Step("tau", 4), Step("alpha", 4), Step("modes", graph.Modes));
    }

    protected override BilliardTuning Init(ChainSet? started) =>
        new(Math.Min(LongestFlight, 1.0 / graph.Labelled), FewestBounces, passages.Initial(2 * FewestBounces));

    protected override Step Step(BilliardTuning own, int repeats)
    {
        var (on, period) = (own.Passages.On, Period(own));
        double most = FlightWork(on ? Passages.MostBounces(own) : Spare * own.Bounces) + fieldWork / repeats;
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
            bounces = Math.Clamp(seen * UsefulAngle / own.Length, FewestBounces, MostBounces);
        double factor = Math.Min(bounces / seen, Math.Sqrt(MostUnfinished / Math.Max(1 - round.Tallies.Mean(layout.Landed), 1e-3)));
        return new(
            Math.Max(round.Step(own.Length, factor, LongestFlight), ShortestFlight),
            bounces,
            passages.AfterRound(own.Passages, round)
        );
    }

    protected override BilliardTuning Update(BilliardTuning own, WindowEnd window) =>
        own with
        {
            Passages = passages.AfterWindow(own.Passages, window, PassageCost(own)),
        };

    /// <summary>A move counts towards the acceptance of the first.</summary>
    private static string[] Changed(HyperMove move) =>
        move switch
        {
            HyperMove.Tau => ["tau"],
            HyperMove.Alpha => ["alpha"],
            HyperMove.Ridge => ["tau", "alpha"],
            HyperMove.Swap => ["tau", "modes"],
            HyperMove.Gamma => ["overlap"],
            HyperMove.Stay => [],
            _ => ["modes"],
        };

    private static HyperMove[][] Turns(string[] fixedNames, int fields)
    {
        bool Free(HyperMove move) => !Changed(move).Intersect(fixedNames).Any();
        HyperMove[] steps = Array.FindAll([HyperMove.Stay, HyperMove.Step, HyperMove.Step, HyperMove.Gamma], Free),
            others = Array.FindAll(Cycle, Free);
        int each = Math.Min(Math.Max(MostTries / fields, 2), 2 * others.Length);
        return
        [
            .. Enumerable
                .Range(0, Math.Max(others.Length, 1))
                .Select(turn => (HyperMove[])[.. steps, .. Enumerable.Range(turn * each, each).Select(k => others[k % others.Length])]),
        ];
    }

    private double FlightWork(double count) => restWork + count * bounceWork;

    private int Period(BilliardTuning own) => Passages.Period(own.Passages, PassageCost(own));

    /// <summary>In ordinary transitions.</summary>
    private double PassageCost(BilliardTuning own) =>
        passages.Legs * (legWork + 2 * own.Passages.Bounces * bounceWork) / FlightWork(2 * own.Bounces);
}
