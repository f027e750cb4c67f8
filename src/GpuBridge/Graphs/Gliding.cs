using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Options;
using GpuBridge.Sampling;

namespace GpuBridge.Graphs;

/// <param name="Step">A leapfrog step's length in the coefficients that the labels inform.</param>
/// <param name="Passages">What is known of passages.</param>
internal sealed record GlidingTuning(double Step, PassageTuning Passages);

/// <summary>HMC for classes that overlap, whose likelihood is smooth, with moves of the hyperparameters between its flights.</summary>
internal sealed class Gliding : Transition<GlidingTuning>, IGraphMoves
{
    /// <summary>The flights of a passage; and the transitions for each draw until warm-up has measured the mixing.</summary>
    private const int UsualLegs = 8,
        UsualRepeats = 8;

    /// <summary>A flight that fails turns the chain about, so few may.</summary>
    private const double TargetAcceptance = 0.75;

    /// <summary>Labels that say nothing would allow any step.</summary>
    private const double LongestStep = 4;

    private readonly GlideLayout layout;
    private readonly HyperMoves hyper;
    private readonly Passages passages;
    private readonly double legWork,
        work,
        fieldWork;
    private readonly int stage,
        length,
        labelled;

    public Gliding(Packer packer, GraphLayout graph, LabelledModes labels, GraphHyperparameter[] hyperparameters, ClassifyOptions options)
        : base("hmc")
    {
        int modes = PackedMatrix.Padded(graph.Modes),
            heights = graph.Fields * PackedMatrix.Padded(graph.Labelled);
        (length, labelled) = (graph.Fields * modes, graph.Labelled);
        hyper = new(packer, Name, labels, hyperparameters, options);

        // Without passages all chains may keep one M, and so look settled.
        passages = new(packer, Name, graph, labels.Eigenvalues, options with { Passages = options.Passages ?? UsualLegs });
        layout = new()
        {
            Step = packer.Knob(),
            Velocity = packer.State("hmc.velocity", length),
            Heading = packer.Scratch(length),
            Position = packer.Scratch(length),
            Slope = packer.Scratch(length),
            From = packer.Scratch(modes),
            To = packer.Scratch(modes),
            Amplitudes = packer.Scratch(modes),
            Frequencies = packer.Scratch(modes),
            Heights = packer.Scratch(heights),
            Passing = packer.Tally("hmc.xi"),
            Harmonic = packer.Tally("hmc.harmonic", harmonic: true),
            Accepted = packer.Count("hmc.accepted"),
            Normals = packer.Purpose(),
            Choices = packer.Purpose(),
            Hyper = hyper.Layout,
            Passage = passages.Layout,
        };
        (stage, Accepted, FirstRepeats, Budget) = (packer.Stage(layout), layout.Accepted, UsualRepeats, Billiard.WorkPerDraw);
        double lossWork = heights * (modes + 25.0) + 60 * labelled + 10 * length;
        legWork = GlideLayout.Steps * (lossWork + (double)heights * modes) + 2 * lossWork + 100.0 * length;
        work = legWork + hyper.Layout.MoveCount * (lossWork + 150 * modes);
        fieldWork = (double)graph.Nodes * graph.Fields * (graph.Modes + 40);
    }

    public double TypicalWork => 4 * FirstRepeats * work + fieldWork;

    /// <summary>In ordinary transitions.</summary>
    private double PassageCost => passages.Legs * legWork / work;

    public void WriteStart(ChainSet chains, Func<int, GraphStart> start, Func<int, SeededRandom> random) =>
        chains.Write(layout.Velocity, length, chain => random(chain).Normals(length));

    public Dictionary<string, double> Acceptance(ChainRun run) => hyper.Acceptance(run);

    public override void Send(Tuning tuning, Knobs knobs)
    {
        passages.Send(Of(tuning).Passages, Passages.Period(Of(tuning).Passages, PassageCost), knobs);
        knobs.Set(layout.Step, Of(tuning).Step);
    }

    public override void Install(Tuning tuning, ChainSet chains) => passages.Install(Of(tuning).Passages, chains);

    public override Settings Describe(ChainRun run) => hyper.Describe(Of(run.State.Tuning).Step);

    protected override GlidingTuning Init(ChainSet? started) => new(1 / Math.Sqrt(labelled), passages.Initial);

    protected override Step Step(GlidingTuning own, int repeats)
    {
        var (on, period) = (own.Passages.On, Passages.Period(own.Passages, PassageCost));
        var only = new Stage(new(typeof(GlideStage<,>)), work + fieldWork / repeats, on ? 1 + passages.Legs : 1)
        {
            Layout = stage,
            Period = period,
        };
        return new(only) { MeanWork = work * (1 + (on ? PassageCost / period : 0)), Repeats = new(on ? period : 1, RunOptions.MaxThin) };
    }

    protected override GlidingTuning Update(GlidingTuning own, Round round) =>
        new(
            round.Step(own.Step, round.StepFactor(layout.Harmonic, TargetAcceptance), LongestStep),
            passages.AfterRound(own.Passages, round)
        );

    protected override GlidingTuning Update(GlidingTuning own, WindowEnd window) =>
        own with
        {
            Passages = passages.AfterWindow(own.Passages, window, PassageCost),
        };
}
