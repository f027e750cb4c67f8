using GpuBridge.Engines;
using GpuBridge.Options;
using GpuBridge.Sampling;

namespace GpuBridge.Graphs;

/// <param name="Steps">Each move's step size, by its name.</param>
internal sealed record PcnTuning(Dictionary<string, double> Steps);

/// <summary>The four moves of hierarchical pCN, whose step sizes are tuned from their acceptance across chains.</summary>
internal sealed class Pcn : Transition<PcnTuning>, IGraphMoves
{
    /// <summary>Sweeps for each draw until warm-up has measured how many are needed. Forming the whole field for fewer is waste.</summary>
    public const int FirstRepeats = 16;

    /// <summary>The multiply-adds that one draw of all chains may cost, for each thousand chains that suit the device.</summary>
    private const double WorkPerDraw = 2e9;

    /// <summary>About the best rates in many dimensions and in one, given that each chain draws its own step.</summary>
    private const double FieldAcceptance = 0.25,
        WalkAcceptance = 0.35;

    /// <summary>At this step even a chain that draws half of it replaces ξ whole.</summary>
    private const double LargestFieldStep = 2;

    private readonly List<(string Name, PcnMove Move, double Largest)> moves = [];
    private readonly PcnLayout layout;
    private readonly double fieldWork;
    private readonly int stage;

    public Pcn(Packer packer, GraphLayout graph, IEnumerable<GraphHyperparameter> sampled)
    {
        PcnMove Move(GraphMove kind, string name) =>
            new()
            {
                Kind = kind,
                Step = packer.Knob(),
                Acceptance = packer.Tally("pcn." + name),
            };
        moves.Add(("xi", Move(GraphMove.Field, "xi"), LargestFieldStep));
        foreach (var (name, kind, (low, high), current, proposed) in sampled)
        {
            moves.Add(
                (
                    name,
                    Move(kind, name) with
                    {
                        Current = current,
                        Proposed = proposed,
                        Low = packer.Constant(low),
                        High = packer.Constant(high),
                    },
                    high - low
                )
            );
        }

        layout = new()
        {
            Moves = packer.Entries<PcnMove>([.. moves.Select(entry => entry.Move)]),
            MoveCount = moves.Count,
            Noise = packer.Scratch(graph.Fields * PackedMatrix.Padded(graph.Modes)),
            Accepted = packer.Count("pcn.accepted"),
            Steps = packer.Purpose(),
            Normals = packer.Purpose(),
        };
        stage = packer.Stage(layout);
        SweepWork =
            graph.Modes * (60.0 * graph.Fields + moves.Count * (20 + graph.Fields * PackedMatrix.Padded(graph.Labelled)))
            + moves.Count * graph.Fields * graph.Labelled * (graph.Probit * 40 + 5.0);
        fieldWork = (double)graph.Nodes * graph.Fields * (graph.Modes + 10);
    }

    public override string Name => "pcn";

    public override Slot? Accepted => layout.Accepted;

    public override int FewestRepeats => FirstRepeats;

    /// <summary>Multiply-adds in one sweep of one chain.</summary>
    public double SweepWork { get; }

    public double TypicalWork => 4 * FirstRepeats * SweepWork + fieldWork;

    protected override PcnTuning Initial => new(moves.ToDictionary(entry => entry.Name, entry => entry.Largest / 4));

    public Dictionary<string, double> Acceptance(ChainRun run) =>
        moves.ToDictionary(entry => entry.Name, entry => run.State.Tallies["pcn." + entry.Name] / run.Transitions);

    public override Stage Stage(Tuning tuning) =>
        new(new(typeof(PcnStage<,>)), SweepWork + fieldWork / tuning.Repeats, 1) { Layout = stage };

    public override int MostRepeats(Tuning tuning, int chains) =>
        (int)Math.Clamp(WorkPerDraw / SweepWork / Math.Min(chains, 1024), FewestRepeats, UsualMostRepeats);

    public override void Send(Tuning tuning, Knobs knobs)
    {
        foreach (var (name, move, _) in moves)
        {
            knobs.Set(move.Step, Of(tuning).Steps[name]);
        }
    }

    public override Settings Describe(ChainRun run)
    {
        double? Step(string name) => moves.Exists(entry => entry.Name == name) ? Of(run.State.Tuning).Steps[name] : null;
        return new StepSettings(Step("xi"), Step("tau"), Step("alpha"), Step("modes"));
    }

    protected override PcnTuning Update(PcnTuning own, Round round) =>
        new(
            moves.ToDictionary(
                entry => entry.Name,
                entry =>
                    round.Walk(
                        own.Steps[entry.Name],
                        entry.Move.Acceptance,
                        entry.Move.Kind == GraphMove.Field ? FieldAcceptance : WalkAcceptance,
                        entry.Largest
                    )
            )
        );
}
