using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Options;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>What warm-up has found for <see cref="Scales"/>.</summary>
internal sealed record ScaleTuning
{
    /// <summary>The longest step of a <see cref="Rotation"/>, as an angle.</summary>
    public required double StepSize { get; init; }

    public required int MaxSteps { get; init; }

    /// <summary>Each walk's step size, by its name.</summary>
    public required Dictionary<string, double> Steps { get; init; }

    /// <summary>How the stand-in grows, and its constants, unless they are still those of the mode.</summary>
    public Growth Growth { get; init; } = new();

    public double[]? Constants { get; init; }

    /// <summary>See <see cref="ScaleLayout.Period"/>.</summary>
    public int Period { get; init; } = 1;

    public double MeanSteps() => Math.Clamp(Math.PI / 2 / StepSize, 1, MaxSteps);
}

/// <summary>Exact draws of the prior's scales, then moves of τ, σ and all coefficients under each chain's own factorization.</summary>
internal abstract class Scales : Transition<ScaleTuning>
{
    /// <summary>What the autocorrelation time is taken to be where no pilot measures it.</summary>
    public const double UsualTime = 8;

    /// <summary>A multiply-add between two lanes reads more memory than one with a constant, and costs this many of those.</summary>
    protected const double LaneWork = 2;

    /// <summary>The multiply-adds that a coefficient's scale comes to, by halving and by rejection; and its normal number and its loops.</summary>
    private const double HalvingWork = 150,
        RejectionWork = 2000,
        CoefficientWork = 100;

    /// <summary>Trajectories have few steps, so the usual rate for HMC is best. Walks are in one dimension, and in logarithms.</summary>
    private const double TargetAcceptance = 0.75,
        WalkAcceptance = 0.44,
        FirstWalkStep = 0.5,
        LargestWalkStep = 5;

    /// <summary>The cap on a trajectory's steps starts here, and grows fourfold in each window. Then a bound on the cost of a draw.</summary>
    private const int EarlySteps = 8,
        MostTransitionsPerDraw = 256;

    /// <summary>Walks are made less often while the hyperparameters' times, multiplied by the period, stay within the longest.</summary>
    private const int LongestPeriod = 3;

    /// <summary>A row's mean curvature needs few samples.</summary>
    private const int Samples = 64;

    private readonly List<(string Name, ScaleWalk Walk)> walks = [];

    protected Scales(Target target, int size, int rounds)
    {
        (Target, Approximation) = (target, target.Approximation!);
        var packer = target.Packer;
        List<ScaleWalk> own = [];
        if (target.Hyper.QPrior is not null)
        {
            own.Add(Walk("q", Walked.Shape));
        }

        if (target.Hyper.TauPrior is not null)
        {
            own.Add(Walk("tau2", Walked.Tau));
        }

        // With rows to spare the residuals tell σ, and the walk that holds the coefficients is enough.
        if (target.Hyper.SigmaPrior is not null && Approximation.Basis.Data.Rows < 3 * Approximation.Count)
        {
            own.Add(Walk("sigma2", Walked.Sigma));
        }

        FactorLayout Factor() =>
            new()
            {
                Size = size,
                Matrix = packer.Scratch(FactorLayout.Length(size)),
                Diagonal = packer.Scratch(size),
                Inverse = packer.Scratch(size),
            };
        var factor = Factor();
        Shared = new()
        {
            Draws = DeclareDraws(target),
            Centre = packer.Knob(),
            Growth = packer.Knob(),
            ExcessGrowth = packer.Knob(),
            LeastGrowth = packer.Knob(),
            Excess = packer.Scratch(),
            Walks = packer.Entries<ScaleWalk>([.. own]),
            WalkCount = own.Count,
            Rounds = rounds,
            Period = packer.Knob(),
            Factor = factor,
            Trial = own.Count > 0 ? Factor() : factor,
            TrialPrecision = packer.Scratch(target.Hyper.QPrior is null ? 0 : target.Layout.Penalized),
            Input = packer.Scratch(size),
            Extra = packer.Scratch(size),
            Output = packer.Scratch(size),
            StepSize = packer.Knob(),
            MaxSteps = packer.Knob(),
            Loss = packer.Scratch(),
            Mismatch = packer.Scratch(),
            Energy = packer.Scratch(),
            Acceptance = packer.Tally("scales.acceptance", harmonic: true),
            Diverged = packer.Tally("scales.diverged"),
            Accepted = packer.Count("scales.accepted"),
            Held = packer.Purpose(),
            Steps = packer.Purpose(),
            Momenta = packer.Purpose(),
            Decision = packer.Purpose(),
        };
    }

    public override string Name => "scales";

    public override Slot? Accepted => Shared.Accepted;

    public override Slot? Diverged => Shared.Diverged;

    public override Watch[] Watched =>
        Adapts
            ?
            [
                new(Target.Layout.Current.Coefficient, Target.Layout.Penalized, Samples, Samples),
                new(Target.Layout.Current.Position + Target.Layout.Penalized, Approximation.Basis.Unpenalized, Samples, Samples),
                new(Target.Layout.Hyper.Tau.Log, 1, Samples, Samples),
                new(Shared.Excess, 1, Samples, Samples),
            ]
            : [];

    protected Target Target { get; }

    protected Approximation Approximation { get; }

    protected ScaleLayout Shared { get; }

    /// <summary>The walks in a transition, each of which factors once more.</summary>
    protected int WalkTries => Shared.WalkCount * Shared.Rounds;

    /// <summary>The multiply-adds of the scales, and of one factor with its matrix's copies.</summary>
    protected double DrawWork => Target.Layout.Penalized * (CoefficientWork + (Shared.Draws.Halvings < 0 ? RejectionWork : HalvingWork));

    protected double FactorWork => LaneWork * Math.Pow(Shared.Factor.Size, 2) * (Shared.Factor.Size / 6.0 + 5);

    protected override ScaleTuning Initial =>
        new()
        {
            StepSize = Approximation.Family.IsQuadratic ? Math.PI / 2 : 0.5,
            MaxSteps = Approximation.Family.IsQuadratic ? 1 : EarlySteps,
            Steps = walks.ToDictionary(entry => entry.Name, _ => FirstWalkStep),
        };

    protected abstract KernelType Kernel { get; }

    /// <summary>What <see cref="Packer.Stage"/> returned, and where the stand-in's constants are.</summary>
    protected abstract (int Stage, Constant StandIn) Places { get; }

    /// <summary>The multiply-adds of a transition but for its trajectory and walks that have a period; of those walks; and of a step.</summary>
    protected abstract (double Fixed, double Walks, double Step) Work { get; }

    protected abstract int MostSteps { get; }

    /// <summary>Whether the likelihood's curvature depends on where the chains are.</summary>
    private bool Adapts => Approximation.Family.ConstantInformation(Approximation.Laplace.Rows) is null;

    public static Scales For(Target target) => target.Approximation!.IsWide ? new WideScales(target) : new TallScales(target);

    /// <summary>The least that a transition can cost, before any is built.</summary>
    public static double LeastWork(Approximation approximation)
    {
        double columns = approximation.Count,
            rows = approximation.Basis.Data.Rows;
        return approximation.IsWide ? rows * rows * (columns / 2 + LaneWork * rows / 6) : LaneWork * columns * columns * columns / 6;
    }

    public static ScaleDrawLayout DeclareDraws(Target target)
    {
        int halvings = target.Hyper.QPrior is null ? Array.IndexOf([2, 1, 0.5], target.Hyper.Q) : -1,
            count = target.Layout.Penalized;
        return new()
        {
            Halvings = halvings,
            Precision = target.Packer.Scratch(count),
            LogEnergy = target.Packer.Scratch(halvings < 0 ? count : 0),
            Angle = target.Packer.Scratch(halvings < 0 ? count : 0),
            Tries = target.Packer.Scratch(halvings < 0 ? count * Try.Length : 0),
            Stream = target.Packer.Purpose(),
        };
    }

    /// <summary>How many times stiffer the likelihood has turned out, beside the prior, than at the approximation's τ.</summary>
    public double Stiffening(Tuning tuning) => Math.Exp(2 * (1 - Of(tuning).Growth.OfTau) * Of(tuning).Growth.LogTau);

    public override Stage Stage(Tuning tuning)
    {
        int steps = Rotation.Steps(1.5f, (float)Of(tuning).StepSize, Of(tuning).MaxSteps);
        return Approximation.Family.IsQuadratic
            ? Stage(Work.Fixed + Work.Walks + Work.Step, 1)
            : Stage((Work.Fixed + Work.Walks) / steps + Work.Step, steps);
    }

    public override double MeanWork(Tuning tuning) => Work.Fixed + Work.Walks / Of(tuning).Period + Work.Step * Of(tuning).MeanSteps();

    public override int MostRepeats(Tuning tuning, int chains) => MostTransitionsPerDraw;

    public override long Gradients(Tuning tuning, int iteration, int count)
    {
        var own = Of(tuning);
        return Enumerable
            .Range(0, count * tuning.Repeats)
            .Sum(n =>
                ((iteration + n / tuning.Repeats + n % tuning.Repeats) % own.Period == 0 ? WalkTries : 0L)
                + Rotation.Steps(Trajectory.Jitter(iteration + n / tuning.Repeats, n % tuning.Repeats), (float)own.StepSize, own.MaxSteps)
            );
    }

    public override void Send(Tuning tuning, Knobs knobs)
    {
        var own = Of(tuning);
        knobs.Set(Shared.StepSize, own.StepSize);
        knobs.Set(Shared.MaxSteps, own.MaxSteps);
        knobs.Set(Shared.Period, own.Period);
        knobs.Set(Shared.Centre, own.Growth.Centre);
        knobs.Set(Shared.Growth, own.Growth.OfTau);
        knobs.Set(Shared.LeastGrowth, own.Growth.Least);
        knobs.Set(Shared.ExcessGrowth, own.Growth.OfExcess);
        foreach (var (name, walk) in walks)
        {
            knobs.Set(walk.Step, own.Steps[name]);
        }
    }

    public override void Install(Tuning tuning, ChainSet chains) => chains.SetConstants(Places.StandIn, Of(tuning).Constants);

    public override Settings Describe(ChainRun run)
    {
        var own = Of(run.State.Tuning);
        return new ScaleSettings(own.StepSize, Math.Min(Math.PI / 2, own.MaxSteps * own.StepSize), Shared.Factor.Size);
    }

    /// <summary>The stand-in as the kernel reads it.</summary>
    protected abstract double[] Constants(StandIn standIn);

    protected ScaleWalk Walk(string name, Walked kind)
    {
        walks.Add(
            (
                name,
                new()
                {
                    Kind = kind,
                    Step = Target.Packer.Knob(),
                    Acceptance = Target.Packer.Tally("scales." + name),
                }
            )
        );
        return walks[^1].Walk;
    }

    protected override ScaleTuning Update(ScaleTuning own, Round round) =>
        own with
        {
            StepSize = Approximation.Family.IsQuadratic
                ? own.StepSize
                : round.Step(own.StepSize, round.StepFactor(Shared.Acceptance, TargetAcceptance), Math.PI / 2),
            Steps =
                own.Period > 1
                    ? own.Steps
                    : walks.ToDictionary(
                        entry => entry.Name,
                        entry => round.Walk(own.Steps[entry.Name], entry.Walk.Acceptance, WalkAcceptance, LargestWalkStep)
                    ),
        };

    protected override ScaleTuning Update(ScaleTuning own, WindowEnd window)
    {
        if (window.Kind == WindowKind.Pilot && Work.Walks > 0 && own.Period == 1 && window.Times is [_, ..] times && times.Max() > 0)
        {
            return own with { Period = (int)Math.Clamp(times.Max() / times[Target.Layout.Coefficients..].Max(), 1, LongestPeriod) };
        }

        if (window.Kind != WindowKind.Explore || Approximation.Family.IsQuadratic)
        {
            return own;
        }

        own = own with { MaxSteps = Math.Min(MostSteps, 4 * own.MaxSteps) };
        return Sampled(window.Snapshots) is { IsFinite: true } standIn
            ? own with
            {
                Growth = standIn.Growth,
                Constants = Constants(standIn),
            }
            : own;
    }

    private Stage Stage(double work, int steps) => new(new(typeof(Recorded<,,>), Kernel), work, steps) { Layout = Places.Stage };

    /// <summary>Null if the stand-in is fixed, or if a few samples would make a worse one than the mode does.</summary>
    private StandIn? Sampled(Snapshots snapshots)
    {
        if (Watched is not [var penalized, var free, var tau, var excess] || snapshots.Samples(tau)[0] is not { Length: >= 8 } logTaus)
        {
            return null;
        }

        var (basis, _, laplace, units) = Approximation;
        double[][] deviations = Dense.Transpose([.. snapshots.Samples(penalized), .. snapshots.Samples(free)], logTaus.Length);
        double[] reference = Blas.Generate(basis.Penalized, j => laplace.Mode[j] / units[j]);
        Array.ForEach(deviations, deviation => Blas.Add(-1, reference, deviation));

        // A walk on q changes the excess, on which its proposal therefore must not depend.
        return StandIn.Of(
            Approximation,
            deviations,
            logTaus,
            Target.Hyper.QPrior is null ? snapshots.Samples(excess)[0] : new double[logTaus.Length]
        );
    }

    /// <summary>The keys are HMC's. The metric has as many directions as the factor has rows.</summary>
    private sealed record ScaleSettings(double StepSize, double TrajectoryLength, int MetricRank) : Settings;
}
