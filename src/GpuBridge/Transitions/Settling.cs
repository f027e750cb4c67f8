using GpuBridge.Engines;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <param name="Steps">Each walk's step size, by its name.</param>
internal sealed record SettlingTuning(Dictionary<string, double> Steps);

/// <summary>Ends the passes along the columns. Where they are the only move, it walks the outcome's parameters and records the draws.</summary>
internal sealed class Settling : Transition<SettlingTuning>
{
    /// <summary>The multiply-adds that a walk comes to beside the loss.</summary>
    private const double WalkWork = 3000;

    private const int Rounds = 3;

    private readonly Strips strips;
    private readonly WalkSteps steps;
    private readonly SettleLayout layout;
    private readonly int stage;

    public Settling(Strips strips)
        : base("settling")
    {
        var target = strips.Target;
        (this.strips, steps) = (strips, new(target.Packer, Name));
        var walks = target
            .Model.Sampled.Where(own => strips.Alone && !own.OfPrior)
            .SelectMany(own =>
                Enumerable.Repeat(
                    new PlannedWalk(own, "", Holding.Coefficients, own.Parameter.Reach ?? 2 / Math.Sqrt(strips.Columns.TotalWeight + 1)),
                    Rounds
                )
            );
        layout = new()
        {
            Shared = strips.Layout,
            Walks = PlannedWalk.Declare(target, steps, [.. walks]),
            Alone = strips.Alone ? 1 : 0,
            Proposed = target.Packer.Scratch(),
        };
        stage = target.Packer.Stage(layout);
    }

    public override void Send(Tuning tuning, Knobs knobs) => steps.Send(Of(tuning).Steps, knobs);

    protected override SettlingTuning Init(ChainSet? started) => new(steps.First());

    protected override Step Step(SettlingTuning own, int repeats)
    {
        KernelType kernel = new(typeof(SettleStage<,,,>), strips.Columns.Terms, strips.Target.Likelihood.Kernel);
        double walks = layout.Walks.Count * (WalkWork + strips.Columns.LossWork),
            completion = strips.Target.Problem.ProposalWork(FormModel.Plain) + strips.Columns.ProductWork;
        return new(new Stage(strips.Alone ? new(typeof(Recorded<,,>), kernel) : kernel, walks + completion, 1) { Layout = stage })
        {
            MeanWork = walks + completion / (strips.Alone ? repeats : 1),
            Gradients = (_, repeat) => !strips.Alone || repeat == repeats - 1 ? 1 : 0,
        };
    }

    protected override SettlingTuning Update(SettlingTuning own, Round round) => new(steps.After(own.Steps, round));
}
