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
    private const int FewestSweeps = 16;

    /// <summary>The multiply-adds that one draw of all chains may cost, for each thousand chains that suit the device.</summary>
    private const double WorkPerDraw = 2e9;

    /// <summary>About the best rates in many dimensions and in one, given that each chain draws its own step.</summary>
    private const double FieldAcceptance = 0.25,
        WalkAcceptance = 0.35;

    /// <summary>At this step even a chain that draws half of it replaces ξ whole.</summary>
    private const double LargestFieldStep = 2;

    private readonly WalkSteps steps;
    private readonly PcnLayout layout;
    private readonly double fieldWork;
    private readonly int stage;

    public Pcn(Packer packer, GraphLayout graph, IEnumerable<GraphHyperparameter> sampled)
        : base("pcn")
    {
        steps = new(packer, Name);
        PcnMove Move(GraphMove kind, string name, double target, double largest)
        {
            var (step, acceptance) = steps.Declare(name, largest / 4, target, largest);
            return new()
            {
                Kind = kind,
                Step = step,
                Acceptance = acceptance,
            };
        }

        List<PcnMove> moves = [Move(GraphMove.Field, "xi", FieldAcceptance, LargestFieldStep)];
        foreach (var (name, kind, (low, high), current, proposed) in sampled)
        {
            moves.Add(
                Move(kind!.Value, name, WalkAcceptance, high - low) with
                {
                    Current = current,
                    Proposed = proposed,
                    Low = packer.Constant(low),
                    High = packer.Constant(high),
                }
            );
        }

        layout = new()
        {
            Moves = packer.Entries<PcnMove>([.. moves]),
            MoveCount = moves.Count,
            Noise = packer.Scratch(graph.Fields * PackedMatrix.Padded(graph.Modes)),
            Accepted = packer.Count("pcn.accepted"),
            Steps = packer.Purpose(),
            Normals = packer.Purpose(),
        };
        (stage, Accepted, FirstRepeats, Budget) = (packer.Stage(layout), layout.Accepted, FewestSweeps, WorkPerDraw);
        SweepWork =
            graph.Modes * (60.0 * graph.Fields + moves.Count * (20 + graph.Fields * PackedMatrix.Padded(graph.Labelled)))
            + moves.Count * graph.Fields * graph.Labelled * (graph.Probit * 40 + 5.0);
        fieldWork = (double)graph.Nodes * graph.Fields * (graph.Modes + 10);
    }

    /// <summary>Multiply-adds in one sweep of one chain.</summary>
    public double SweepWork { get; }

    public double TypicalWork => 4 * FirstRepeats * SweepWork + fieldWork;

    public Dictionary<string, double> Acceptance(ChainRun run) =>
        steps.First().Keys.ToDictionary(name => name, name => run.State.Tallies["pcn." + name] / run.Transitions);

    public override void Send(Tuning tuning, Knobs knobs) => steps.Send(Of(tuning).Steps, knobs);

    public override Settings Describe(ChainRun run)
    {
        double? Size(string name) => steps.First().ContainsKey(name) ? Of(run.State.Tuning).Steps[name] : null;
        return new StepSettings(Size("xi"), Size("tau"), Size("alpha"), Size("modes"));
    }

    protected override PcnTuning Init(ChainSet? started) => new(steps.First());

    protected override Step Step(PcnTuning own, int repeats) =>
        new(new Stage(new(typeof(PcnStage<,>)), SweepWork + fieldWork / repeats, 1) { Layout = stage })
        {
            Repeats = new(FewestSweeps, 1024),
        };

    protected override PcnTuning Update(PcnTuning own, Round round) => new(steps.After(own.Steps, round));
}
