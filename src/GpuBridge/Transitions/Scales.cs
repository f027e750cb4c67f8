using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Families;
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

    /// <summary>Past a quarter period a coefficient overshoots, and so goes further before its scale, which holds it, is drawn again.</summary>
    public double Angle { get; init; } = Math.PI / 2;

    /// <summary>Each walk's step size, by its name.</summary>
    public required Dictionary<string, double> Steps { get; init; }

    /// <summary>How the stand-in grows, and its constants, unless they are still those of the mode.</summary>
    public Growth Growth { get; init; } = new();

    public double[]? Constants { get; init; }

    /// <summary>See <see cref="ScaleLayout.Period"/>.</summary>
    public int Period { get; init; } = 1;

    /// <summary>A quadratic loss takes one step. For others the cap on the steps starts low, and grows fourfold in each window.</summary>
    public static ScaleTuning First(FamilyModel family) =>
        new()
        {
            StepSize = family.IsQuadratic ? Math.PI / 2 : 0.5,
            MaxSteps = family.IsQuadratic ? 1 : 8,
            Steps = [],
            Angle = Math.PI * (family.IsQuadratic ? 0.5 : 0.7),
        };
}

/// <summary>The multiply-adds of a transition but for its trajectory and walks that have a period; of those walks; and of a step.</summary>
internal sealed record ScaleWork(double Fixed, double Walks, double Step)
{
    public double Mean(ScaleTuning own) => Fixed + Walks / own.Period + Step * Math.Clamp(own.Angle / own.StepSize, 1, own.MaxSteps);
}

/// <summary>Exact draws of the prior's scales, then moves of τ, σ and all coefficients under each chain's own factorization.</summary>
internal abstract class Scales : Transition<ScaleTuning>
{
    /// <summary>Walks that cost little beside the matrix are repeated, up to this often.</summary>
    public const int MostRounds = 4;

    /// <summary>A multiply-add between two lanes reads more memory than one with a constant, and costs this many of those.</summary>
    protected const double LaneWork = 2;

    /// <summary>The multiply-adds that a coefficient's scale comes to, by halving and by rejection; and its normal number and its loops.</summary>
    private const double HalvingWork = 150,
        RejectionWork = 2000,
        CoefficientWork = 100;

    /// <summary>Trajectories have few steps, so the usual rate for HMC is best.</summary>
    private const double TargetAcceptance = 0.75;

    /// <summary>With longer ones every trajectory would have the same two steps, and a chain that those do not suit could not move.</summary>
    private const double LongestStep = 1;

    /// <summary>A bound on the cost of a draw; and how often the walks that hold the coefficients, which cost next to nothing, are made.</summary>
    private const int MostTransitionsPerDraw = 256,
        HeldRounds = 3;

    /// <summary>Walks are made less often while the hyperparameters' times, multiplied by the period, stay within the longest.</summary>
    private const int LongestPeriod = 3;

    /// <summary>A row's mean curvature needs few samples.</summary>
    private const int Samples = 64;

    private readonly ScaleWork work;

    protected Scales(Target target, int size, ScaleWork work, PlannedWalk[] followed)
        : base("scales")
    {
        var (packer, model, penalized) = (target.Packer, target.Model, target.Layout.Penalized);
        (Target, Approximation, this.work, Steps) = (target, target.Problem.Approximation!, work, new(packer, Name));

        // Given the coefficients, log τ has a variance of about 1/(q · coefficients), and log σ of 1/(power · rows).
        double Precision(Hyperparameter own) =>
            own.Kind == Walked.Tau
                ? model.Bridges[own.Block].Shape.Value * model.Bridges[own.Block].Count
                : target.Likelihood.NoisePower * target.Likelihood.TotalWeight;
        var held = model
            .Sampled.Where(own => own.Kind is Walked.Tau or Walked.Sigma)
            .Select(own => new PlannedWalk(own, ".held", Holding.Coefficients, 2.4 / Math.Sqrt(Precision(own) + 1)));
        int rejected = model.Bridges.Any(block => block.Halvings < 0) ? penalized : 0;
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
            Draws = new()
            {
                Precision = packer.Scratch(penalized),
                Excess = packer.Scratch(),
                LogEnergy = packer.Scratch(rejected),
                Angle = packer.Scratch(rejected),
                Tries = packer.Scratch(rejected * Try.Length),
                Stream = packer.Purpose(),
            },
            Centre = packer.Knob(),
            Growth = packer.Knob(),
            ExcessGrowth = packer.Knob(),
            LeastGrowth = packer.Knob(),
            Held = PlannedWalk.Declare(target, Steps, [.. Enumerable.Repeat(held, HeldRounds).SelectMany(round => round)]),
            Followed = PlannedWalk.Declare(target, Steps, followed),
            Penalties = packer.Scratch(model.Bridges.Length),
            Period = packer.Knob(),
            Factor = factor,
            Trial = followed.Length > 0 ? Factor() : factor,
            TrialPrecision = packer.Scratch(followed.Length > 0 ? penalized : 0),
            Input = packer.Scratch(size),
            Extra = packer.Scratch(size),
            Output = packer.Scratch(size),
            Angle = packer.Knob(),
            StepSize = packer.Knob(),
            MaxSteps = packer.Knob(),
            Loss = packer.Scratch(),
            Mismatch = packer.Scratch(),
            Energy = packer.Scratch(),
            Acceptance = packer.Tally("scales.acceptance", harmonic: true),
            Diverged = packer.Tally("scales.diverged"),
            Accepted = packer.Count("scales.accepted"),
            Momenta = packer.Purpose(),
            Decision = packer.Purpose(),
        };

        // A small scale holds its coefficient in the spike, and a large one in the far tail. So draws are never antithetic, as HMC's often
        // are, and thinning loses nothing.
        (Accepted, Diverged, ThinsForCost, HasHeavyTails) = (Shared.Accepted, Shared.Diverged, true, model.LowestQ < 1);

        // A likelihood's curvature may depend on where the chains are.
        (Slot, int)[] watched =
        [
            (target.Layout.Current.Coefficient, penalized),
            (target.Layout.Current.Position + penalized, Approximation.Basis.Unpenalized),
            (target.Hyperparameters.Priors[0].Tau.Log, 1),
            (Shared.Draws.Excess, 1),
            .. target.OwnParameters.Select(slot => (slot, 1)),
        ];
        Watched = Approximation.Family.ConstantInformation(Approximation.Laplace.Pointwise) is null
            ? Array.ConvertAll(watched, own => new Watch(own.Item1, own.Item2, Samples, Samples))
            : [];
    }

    protected Target Target { get; }

    protected Approximation Approximation { get; }

    protected ScaleLayout Shared { get; }

    protected WalkSteps Steps { get; }

    /// <summary>Its kernels, of which the last moves the coefficients; what <see cref="Packer.Stage"/> returned, where the stand-in's constants are, and the longest trajectory.</summary>
    protected abstract (KernelType[] Kernels, int Stage, Constant StandIn, int MostSteps) Parts { get; }

    public override void Send(Tuning tuning, Knobs knobs)
    {
        var own = Of(tuning);
        knobs.Set(Shared.Angle, own.Angle);
        knobs.Set(Shared.StepSize, own.StepSize);
        knobs.Set(Shared.MaxSteps, own.MaxSteps);
        knobs.Set(Shared.Period, own.Period);
        knobs.Set(Shared.Centre, own.Growth.Centre);
        knobs.Set(Shared.Growth, own.Growth.OfTau);
        knobs.Set(Shared.LeastGrowth, own.Growth.Least);
        knobs.Set(Shared.ExcessGrowth, own.Growth.OfExcess);
        Steps.Send(own.Steps, knobs);
    }

    public override void Install(Tuning tuning, ChainSet chains) => chains.SetConstants(Parts.StandIn, Of(tuning).Constants);

    public override Settings Describe(ChainRun run)
    {
        var own = Of(run.State.Tuning);
        return new ScaleSettings(own.StepSize, Math.Min(own.Angle, own.MaxSteps * own.StepSize), Shared.Factor.Size);
    }

    /// <summary>The stand-in as the kernel reads it.</summary>
    protected abstract double[] Constants(StandIn standIn);

    /// <summary>The walks on which the coefficients follow, q first. With rows to spare the residuals tell σ, and holding them is enough.</summary>
    protected static PlannedWalk[] Followed(Model model) =>
        [
            .. model
                .Sampled.Where(own => own.OfPrior || (own.Kind == Walked.Sigma && model.Design.Rows < 3 * model.Design.Columns))
                .OrderBy(own => own.Kind != Walked.Shape)
                .Select(own => new PlannedWalk(own, "", Holding.Pinned)),
        ];

    protected static double DrawWork(Model model) =>
        model.Bridges.Sum(block => block.Count * (CoefficientWork + (block.Halvings < 0 ? RejectionWork : HalvingWork)));

    /// <summary>The multiply-adds of one factor, with its matrix's copies.</summary>
    public static double FactorWork(double size) => LaneWork * size * size * (size / 6 + 5);

    protected override ScaleTuning Init(ChainSet? started) => ScaleTuning.First(Approximation.Family) with { Steps = Steps.First() };

    protected override Step Step(ScaleTuning own, int repeats)
    {
        int steps = Approximation.Family.IsQuadratic ? 1 : Rotation.Steps(1.5f, (float)own.Angle, (float)own.StepSize, own.MaxSteps);
        var preparing = Parts.Kernels[..^1];
        return new(
            [
                .. preparing.Select(kernel => new Stage(kernel, (work.Fixed + work.Walks) / preparing.Length, 1) { Layout = Parts.Stage }),
                new Stage(new(typeof(Recorded<,,>), Parts.Kernels[^1]), work.Step, steps) { Layout = Parts.Stage },
            ]
        )
        {
            MeanWork = work.Mean(own),
            Gradients = (iteration, repeat) =>
                ((iteration + repeat) % own.Period == 0 ? Shared.Followed.Count : 0)
                + Rotation.Steps(Trajectory.Jitter(iteration, repeat), (float)own.Angle, (float)own.StepSize, own.MaxSteps),
            Repeats = new(1, MostTransitionsPerDraw),
        };
    }

    protected override ScaleTuning Update(ScaleTuning own, Round round) =>
        own with
        {
            StepSize = Approximation.Family.IsQuadratic
                ? own.StepSize
                : round.Step(own.StepSize, round.StepFactor(Shared.Acceptance, TargetAcceptance), LongestStep),
            Steps = own.Period > 1 ? own.Steps : Steps.After(own.Steps, round),
        };

    protected override ScaleTuning Update(ScaleTuning own, WindowEnd window)
    {
        if (window.Kind == WindowKind.Pilot && work.Walks > 0 && own.Period == 1 && window.Times is [_, ..] times && times.Max() > 0)
        {
            return own with { Period = (int)Math.Clamp(times.Max() / times[Target.Layout.Coefficients..].Max(), 1, LongestPeriod) };
        }

        if (window.Kind != WindowKind.Explore || Approximation.Family.IsQuadratic)
        {
            return own;
        }

        own = own with { MaxSteps = Math.Min(Parts.MostSteps, 4 * own.MaxSteps) };
        return Sampled(window.Snapshots) is { IsFinite: true } standIn
            ? own with
            {
                Growth = standIn.Growth,
                Constants = Constants(standIn),
            }
            : own;
    }

    /// <summary>Null if the stand-in is fixed, or if a few samples would make a worse one than the mode does.</summary>
    private StandIn? Sampled(Snapshots snapshots)
    {
        if (
            Watched is not [var penalized, var free, var tau, var excess, .. var parameters]
            || snapshots.Samples(tau)[0] is not { Length: >= 8 } logTaus
        )
        {
            return null;
        }

        var (_, basis, _, laplace, units) = Approximation;
        double[][] deviations = Dense.Transpose([.. snapshots.Samples(penalized), .. snapshots.Samples(free)], logTaus.Length);
        double[] reference = Blas.Generate(basis.Penalized, j => laplace.Mode[j] / units[j]);
        Array.ForEach(deviations, deviation => Blas.Add(-1, reference, deviation));

        // A walk on q changes the excess, on which its proposal therefore must not depend.
        return StandIn.Of(
            Approximation,
            laplace.RowLoss.At(Array.ConvertAll(parameters, own => Order.Quantile(Order.Sorted(snapshots.Samples(own)[0]), 0.5))),
            deviations,
            logTaus,
            Target.Model.Samples(Walked.Shape) ? new double[logTaus.Length] : snapshots.Samples(excess)[0]
        );
    }

    /// <summary>The keys are HMC's. The metric has as many directions as the factor has rows.</summary>
    private sealed record ScaleSettings(double StepSize, double TrajectoryLength, int MetricRank) : Settings;
}
