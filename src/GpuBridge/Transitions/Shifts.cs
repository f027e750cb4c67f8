using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>What warm-up has found for <see cref="Shifts"/>: the proposal of <see cref="ShiftLayout"/>, with a common factor on its steps and one that favours q's.</summary>
internal sealed record ShiftTuning(
    double Size = 0.5,
    double Shape = 1,
    double Scale = 0.25,
    double Slope = 0,
    double Trade = 0,
    double LogHidden = 0,
    double Fresh = 0,
    double Tilt = 1
);

/// <summary>Moves a block's q and τ together, with its coefficients all but integrated out.</summary>
internal sealed class Shifts : Transition<ShiftTuning>
{
    /// <summary>The multiply-adds that a coefficient's lattice comes to, and the proposal.</summary>
    private const double LatticeWork = 1200,
        ProposalWork = 30_000;

    /// <summary>The rate that suits a walk which keeps its heading, and a step beyond which none is needed, in standard deviations.</summary>
    private const double TargetAcceptance = 0.5,
        LargestSize = 4;

    /// <summary>An effect of fewer standard errors than this is hidden in the noise.</summary>
    private const double Hidden = 2;

    /// <summary>
    /// Fresh draws let the residuals relax along the pass, which correlated columns need. But a stand-in's errors then enter the log ratio
    /// however short the step. So only as many are made as would give a sweep this squared error.
    /// </summary>
    private const double ToleratedError = 0.1;

    /// <summary>Linked columns hold the signal far more tightly than q. So the two steps are tilted, until long ones of either pass equally often.</summary>
    private const double MostTilt = 2;

    private const int Samples = 256;

    private readonly Strips strips;
    private readonly BridgeBlock block;
    private readonly ShiftLayout layout;
    private readonly int stage;

    public Shifts(Strips strips, int prior)
        : base(prior == 0 ? "shifts" : $"{strips.Target.Model.Bridges[prior].Name}.shifts")
    {
        var (packer, own) = (strips.Target.Packer, strips.Target.Hyperparameters.Priors[prior]);
        (this.strips, block) = (strips, strips.Target.Model.Bridges[prior]);
        LatticePrior Side() =>
            new()
            {
                Q = packer.Scratch(),
                Mode = packer.Scratch(),
                Heights = packer.Scratch(LatticeLayout.Points),
                Rates = packer.Scratch(LatticeLayout.Points),
            };
        layout = new()
        {
            Shared = strips.Layout,
            Prior = prior,
            FirstStrip = Array.FindIndex(strips.All, strip => strip.Prior == prior),
            Strips = strips.All.Count(strip => strip.Prior == prior),
            ShapeStep = packer.Knob(),
            ScaleStep = packer.Knob(),
            Slope = packer.Knob(),
            Trade = packer.Knob(),
            LogHidden = packer.Knob(),
            Lattice = new()
            {
                Low = packer.Scratch(),
                Step = packer.Scratch(),
                Growth = packer.Scratch(),
                Fresh = packer.Knob(),
                Before = Side(),
                After = Side(),
                Normalizer = packer.Scratch(),
            },
            Heading = packer.State($"{Name}.heading", 2),
            SavedEta = packer.Scratch(strips.Columns.Length),
            SavedLoss = packer.Scratch(),
            SavedVariance = packer.Scratch(),
            LogRatio = packer.Scratch(),
            Factor = packer.Scratch(),
            Acceptance = packer.Tally($"{Name}.acceptance"),
            Balance = packer.Tally($"{Name}.balance"),
            Direction = packer.Purpose(),
            Steps = packer.Purpose(),
            Couplings = packer.Purpose(),
        };
        stage = packer.Stage(layout);
        Watched =
        [
            .. ((Slot[])[own.Shape.Logit, own.Shape.Value, own.Tau.Log, strips.Target.Layout.Hyper.Sigma.Square]).Select(slot => new Watch(
                slot,
                1,
                Samples,
                Samples
            )),
        ];
    }

    public static bool Serves(BridgeBlock block) => block.Shape.IsSampled || block.Scale.IsSampled;

    public static double Work(ColumnModel columns, int count, BridgeBlock block) =>
        (Strips.PassWork(columns, count) / count + LatticeWork) * block.Count + ProposalWork;

    public override void Send(Tuning tuning, Knobs knobs)
    {
        var own = Of(tuning);
        knobs.Set(layout.ShapeStep, block.Shape.IsSampled ? own.Size * own.Shape * own.Tilt : 0);
        knobs.Set(layout.ScaleStep, block.Scale.IsSampled ? own.Size * own.Scale / own.Tilt : 0);
        knobs.Set(layout.Slope, block.Scale.IsSampled ? own.Slope : 0);
        knobs.Set(layout.Lattice.Fresh, own.Fresh);
        knobs.Set(layout.Trade, own.Trade);
        knobs.Set(layout.LogHidden, own.LogHidden);
    }

    protected override ShiftTuning Init(ChainSet? started) => new();

    protected override Step Step(ShiftTuning own, int repeats)
    {
        double work = Work(strips.Columns, strips.Target.Layout.Coefficients, block);
        return new(new Stage(strips.Kernel(typeof(ShiftStage<,,,>)), work / layout.Strips, layout.Strips) { Layout = stage })
        {
            Gradients = (_, _) => 1,
        };
    }

    protected override ShiftTuning Update(ShiftTuning own, Round round) =>
        own with
        {
            Size = round.Walk(own.Size, layout.Acceptance, TargetAcceptance, LargestSize),
            Tilt =
                block.Shape.IsSampled && block.Scale.IsSampled
                    ? Math.Clamp(own.Tilt * Math.Exp(round.Gain * round.Tallies.Mean(layout.Balance) / 2), 1 / MostTilt, MostTilt)
                    : 1,
            Fresh = double.Lerp(own.Fresh, Math.Min(1, ToleratedError / round.Tallies.Mean(strips.Layout.Errors)), round.Gain),
        };

    /// <summary>The steps take the posterior's shape, and σ² the slope that it has on the hidden effects.</summary>
    protected override ShiftTuning Update(ShiftTuning own, WindowEnd window)
    {
        if (
            window.Kind != WindowKind.Explore
            || window.Window.NearStarts
            || Watched.Select(watch => window.Snapshots.Samples(watch)[0]).ToArray()
                is not [{ Length: >= 16 } logits, var shapes, var logTaus, var variances]
        )
        {
            return own;
        }

        var (_, _, _, laplace, units) = strips.Target.Problem.Approximation!;
        int first = strips.Target.Model.First(layout.Prior);
        double[] Capped(double cap, Func<(double Share, double Below), double> part) =>
            Blas.Generate(logits.Length, k => part(AdaptivePrior.Capped(shapes[k], logTaus[k], cap)));
        double[] scales = block.Adaptive is { Cap: { } cap } ? Capped(cap / units[first], each => Math.Log(each.Share) / 2) : logTaus;
        double slope = Blas.Slope(scales, logits),
            shape = Blas.Variance(logits),
            scale = Blas.Variance(scales) - slope * slope * shape;

        // Hidden effects explain this multiple of E[z²; |z| < c]/c² of σ² if the columns are independent, and less if they are not.
        double curvature = Enumerable.Range(first, block.Count).Average(laplace.Curvature.Diagonal) * units[first] * units[first],
            hidden = Hidden * Math.Sqrt(variances.Average() / curvature),
            most = block.Count * Hidden * Hidden * variances.Average() / strips.Columns.TotalWeight;
        double trade = strips.Target.Model.Samples(Walked.Sigma)
            ? Math.Clamp(-Blas.Slope(variances, Capped(hidden, each => each.Below)), 0, most)
            : 0;
        var next = new ShiftTuning(own.Size, Math.Sqrt(shape), Math.Sqrt(scale), slope, trade, Math.Log(hidden), own.Fresh, own.Tilt);
        bool usable = (shape > 0 || !block.Shape.IsSampled) && (scale > 0 || !block.Scale.IsSampled);
        return usable && double.IsFinite(next.Scale + next.Slope + next.Trade + next.LogHidden) ? next : own;
    }
}
