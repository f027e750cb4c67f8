using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;
using GpuBridge.Options;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>What warm-up has found for <see cref="Hmc"/>.</summary>
internal sealed record HmcTuning
{
    public double StepSize { get; init; } = 0.25;

    /// <summary>The mean integration time of a trajectory.</summary>
    public double Length { get; init; } = Math.PI / 2;

    public int MaxSteps { get; init; } = 8;

    /// <summary>The share of the latest transitions that diverged.</summary>
    public double DivergenceRate { get; init; }

    /// <summary>See <see cref="HmcLayout.Stiffness"/>. The default is beyond any chain.</summary>
    public double Stiffness { get; init; } = 1000;

    public Metric Metric { get; init; } = new([], [], []);

    /// <summary>The autocorrelation time, in transitions, and the step size of the pilot with whole trajectories.</summary>
    public double PilotTime { get; init; } = 1;

    public double PilotStepSize { get; init; }

    /// <summary>Whether the window just ended was a trial that went back to the pilot's trajectories.</summary>
    public bool KeptPilot { get; init; }

    /// <summary>The mean number of leapfrog steps in a trajectory.</summary>
    public double MeanSteps() => Math.Min(Length / StepSize, MaxSteps) + 0.5;
}

/// <summary>HMC, tuned across chains: the step size from their acceptance, the metric and the trajectory length from their spread.</summary>
internal sealed class Hmc : Transition<HmcTuning>
{
    /// <summary>Above the usual 0.8, because all chains share one step, and those in the narrowest places must still move.</summary>
    private const double TargetAcceptance = 0.85;

    /// <summary>
    /// Once the starts are forgotten, divergences shrink the step: towards a fifth of the verdict's limit, judged over about a thousand
    /// transitions, and gently, since their rate goes as a high power of the step.
    /// </summary>
    private const int DivergenceMemory = 1000;
    private const double WantedDivergences = 0.2 * Verdict.DivergenceLimit,
        GentlestCut = 0.7;

    /// <summary>Caps on a trajectory's steps: at the end; while sweeps share the exploring; and in the trial of short trajectories.</summary>
    private const int MostSteps = 256,
        AccompaniedSteps = 32,
        ShortSteps = 3;

    /// <summary>Bounds on the cost of a draw. Past them, a run that says it has not converged serves better than one that never ends.</summary>
    private const int MostStepsPerDraw = 768,
        MostTransitionsPerDraw = 64;

    /// <summary>The fewest iterations from which the trial can tell, and the chains from whose spread a metric is learnt early.</summary>
    private const int ShortestTrial = 8,
        ManyChains = 64;

    /// <summary>The step suits the stiffness of this quantile of the chains. Stiffer ones shorten theirs.</summary>
    private const double StiffnessQuantile = 0.6;

    private readonly Target target;
    private readonly bool accompanied;
    private readonly HmcLayout layout;
    private readonly int stage;

    /// <summary><paramref name="accompanied"/> says whether other moves change the coefficients too.</summary>
    public Hmc(Target target, bool accompanied)
        : base("hmc")
    {
        (this.target, this.accompanied) = (target, accompanied);
        var packer = target.Packer;
        layout = new()
        {
            StepSize = packer.Knob(),
            Length = packer.Knob(),
            MaxSteps = packer.Knob(),
            Stiffness = packer.Knob(),
            Momentum = packer.Scratch(Dimension),
            Metric = Metric.Declare(packer, Dimension),
            Kinetic = packer.Scratch(),
            Acceptance = packer.Tally("hmc.acceptance", harmonic: true),
            Diverged = packer.Tally("hmc.diverged"),
            Accepted = packer.Count("hmc.accepted"),
            Momenta = packer.Purpose(),
            Decision = packer.Purpose(),
        };
        (stage, Accepted, Diverged, WantedChains) = (packer.Stage(layout), layout.Accepted, layout.Diverged, ManyChains);
        Watched =
        [
            MetricEstimator.Watch(target.Layout.Current.Position, Dimension),
            MetricEstimator.Watch(target.Layout.Current.Gradient, Dimension),
        ];
    }

    private int Dimension => target.Layout.Dimension;

    private double GradientWork => target.Problem.GradientWork(target.Form);

    /// <summary>About what a normal posterior of this dimension comes to.</summary>
    public static double TypicalSteps(int dimension) =>
        new HmcTuning { StepSize = 0.5 / Math.Pow(dimension, 0.25), MaxSteps = 64 }.MeanSteps();

    public override void Send(Tuning tuning, Knobs knobs)
    {
        var own = Of(tuning);
        knobs.Set(layout.StepSize, own.StepSize);
        knobs.Set(layout.Length, own.Length);
        knobs.Set(layout.MaxSteps, own.MaxSteps);
        knobs.Set(layout.Stiffness, own.Stiffness);
        knobs.Set(layout.Metric.Rank, own.Metric.Stretches.Length);
    }

    public override void Install(Tuning tuning, ChainSet chains) => Of(tuning).Metric.Install(chains, layout.Metric);

    public override Settings Describe(ChainRun run)
    {
        var own = Of(run.State.Tuning);
        return new HmcSettings(own.StepSize, Math.Min(own.Length, own.MaxSteps * own.StepSize), own.Metric.Stretches.Length);
    }

    protected override Step Step(HmcTuning own, int repeats) =>
        new(Stage(own))
        {
            MeanWork = Stage(own).StepWork * own.MeanSteps(),
            Gradients = (iteration, repeat) =>
                Trajectory.Steps(Trajectory.Jitter(iteration, repeat), (float)own.Length, (float)own.StepSize, own.MaxSteps),
            Repeats = new(1, Math.Min(MostTransitionsPerDraw, MostStepsPerDraw / own.MeanSteps())),
            Time = own.KeptPilot ? own.PilotTime : new Interval(0, double.PositiveInfinity),
        };

    /// <summary>Starts lie about two standard deviations out, so a coordinate's scale is about 2/|gradient|, and at most the prior's.</summary>
    protected override HmcTuning Init(ChainSet? started)
    {
        if (started is null)
        {
            return new();
        }

        static double Scale(double[] gradients) =>
            Math.Exp(-Blas.Mean(Array.ConvertAll(gradients, gradient => double.IsFinite(gradient) ? Math.Log(1 + Math.Abs(gradient)) : 0)));
        double[] sample = started.Sample(target.Layout.Current.Gradient, Dimension, Superchains.Count(started.Count));
        return new() { Metric = new([.. sample.Chunk(sample.Length / Dimension).Select(Scale)], [], []) };
    }

    protected override HmcTuning Update(HmcTuning own, Round round)
    {
        double factor = round.StepFactor(layout.Acceptance, TargetAcceptance),
            rate = own.DivergenceRate;
        if (round.Window.Calm)
        {
            double transitions = round.Tallies.Transitions;
            rate = double.Lerp(rate, round.Tallies[layout.Diverged] / transitions, Math.Min(1, transitions / DivergenceMemory));
            factor = Math.Min(factor, Math.Max(GentlestCut, Math.Pow(WantedDivergences / rate, 0.25)));
        }

        // No step is longer than the longest trajectory.
        double step = round.Step(own.StepSize, factor, 1.5 * own.Length);
        return own with { StepSize = step, DivergenceRate = rate };
    }

    protected override HmcTuning Update(HmcTuning own, WindowEnd window)
    {
        switch (window.Kind)
        {
            case WindowKind.Explore:

                return WithNewMetric(own, window) with
                {
                    MaxSteps = window.Window.NextSteps is not { } cap
                        ? MostSteps
                        : Math.Min(cap, accompanied ? AccompaniedSteps : MostSteps),
                };

            // Where sweeps do most of the mixing, long trajectories are waste: try short ones, and keep the cheaper effective draw.
            case WindowKind.Pilot:
                bool worthTrying = accompanied && own.MeanSteps() > 2 * ShortSteps && window.Length >= ShortestTrial;
                return own with
                {
                    PilotTime = window.Time,
                    PilotStepSize = own.StepSize,

                    MaxSteps = worthTrying ? ShortSteps : MostSteps,
                };

            case WindowKind.Trial when own.MaxSteps == ShortSteps:
                var whole = own with { MaxSteps = MostSteps, StepSize = own.PilotStepSize };
                bool cheaper = own.PilotTime * (window.OtherWork + Stage(whole).Work) < window.Time * (window.OtherWork + Stage(own).Work),
                    unmeasured = window.Time > 2 * Math.Max(window.Length * window.Repeats, own.PilotTime);
                return cheaper || unmeasured ? whole with { KeptPilot = true } : own;

            default:
                return own with { KeptPilot = false };
        }
    }

    private Stage Stage(HmcTuning own) =>
        new(
            new(typeof(Recorded<,,>), target.Kernel(typeof(HmcStage<,,,>))),
            GradientWork + Metric.Work(own.Metric.Stretches.Length, Dimension),
            Trajectory.Steps(1.5f, (float)own.Length, (float)own.StepSize, own.MaxSteps)
        )
        {
            Layout = stage,
        };

    private HmcTuning WithNewMetric(HmcTuning own, WindowEnd window)
    {
        ref readonly var model = ref target.Layout;
        var estimator = new MetricEstimator(
            window.Snapshots.Samples(Watched[0]),
            window.Snapshots.Samples(Watched[1]),
            new SeededRandom(target.Seed, HostStream.Metric, window.Window.Number)
        );

        // Early on, few chains give too few samples for directions. Once found they are looked for again, though they shortened the trajectories.
        bool early = window.Chains.Count < window.Window.ChainsForDirections;
        double steps = early ? 0 : own.Length / own.StepSize + (own.Metric.Stretches.Length > 0 ? 2 : 0);
        var (metric, length) = estimator.Estimate(own.Metric.Scales, steps, GradientWork);

        // The first steps suited the starts, not the new metric, so they begin again from somewhat less than a normal posterior's.
        double step = Math.Min(window.Window.NearStarts ? Math.Max(own.StepSize, 0.3 / Math.Pow(Dimension, 0.25)) : own.StepSize, length);
        own = own with { Metric = metric, Length = length, StepSize = step };
        if (target.Model.Sampled.Length == 0)
        {
            return own;
        }

        double[] ratios = target
            .Hyperparameters.Priors.Select(prior => window.Chains.Read(prior.Tau.Log))
            .Aggregate((a, b) => [.. a.Zip(b, Math.Max)]);
        Blas.Add(-1, window.Chains.Read(model.Hyper.Sigma.Log), ratios);
        return own with { Stiffness = Order.Quantile(Order.Sorted(ratios), StiffnessQuantile) };
    }

    private sealed record HmcSettings(double StepSize, double TrajectoryLength, int MetricRank) : Settings;
}
