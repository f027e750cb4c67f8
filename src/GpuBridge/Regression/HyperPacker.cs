using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;

namespace GpuBridge.Regression;

/// <summary>A hyperparameter that is sampled.</summary>
/// <param name="Quantity">How it is reported.</param>
/// <param name="Value">The slot that is recorded.</param>
/// <param name="Coordinate">The slot in which it is unbounded, where it moves.</param>
/// <param name="OfPrior">Whether it changes the prior, and not the likelihood.</param>
internal sealed record Hyperparameter(Quantity Quantity, Slot Value, Slot Coordinate, bool OfPrior);

/// <summary>Lays out the hyperparameters. Each declares its state and its prior, and how chains start in it.</summary>
internal sealed class HyperPacker
{
    /// <summary>The spreads of the starts: wider than most posteriors, and not so wide that a chain cannot come back.</summary>
    private const double LogSpread = 0.5,
        LogitSpread = 0.7,
        WidestSigmaSpread = 0.3;

    private readonly Packer packer;
    private readonly Hyper hyper;
    private readonly double unit,
        totalWeight;

    /// <summary>For penalized coefficients that are measured in <paramref name="unit"/>s.</summary>
    public HyperPacker(Packer packer, Hyper hyper, double unit, LikelihoodModel likelihood)
    {
        (this.packer, this.hyper, this.unit, totalWeight) = (packer, hyper, unit, likelihood.TotalWeight);
        Layout = new()
        {
            Tau = Tau(),
            Sigma = Sigma(likelihood.NoisePower),
            Shape = Shape(),
            Parameter = Parameter(),
            LogUnit = State("log_unit"),
            LogConstant = State("log_constant"),
            SpikeCentre = State("spike.centre"),
            SpikeSpread = State("spike.spread"),
            SpikePrecision = State("spike.precision"),
            Potential = State("hyper_potential"),
        };
    }

    public HyperLayout Layout { get; }

    /// <summary>In the order in which they are recorded.</summary>
    public List<Hyperparameter> Sampled { get; } = [];

    /// <summary>Every slot that changes with the hyperparameters, and that a rejected move must put back.</summary>
    public List<Slot> Dependent { get; } = [];

    /// <summary>The slots that <see cref="Start"/> gives values for.</summary>
    public Slot[] Coordinates => [Layout.Tau.Log, Layout.Shape.Logit, Layout.Sigma.Log, Layout.Parameter.Log];

    /// <summary>Declares state that changes with the hyperparameters.</summary>
    public Slot State(string name, int? length = null)
    {
        var first = packer.State(name, length);
        Dependent.AddRange(Enumerable.Range(0, length ?? 1).Select(k => first + k));
        return first;
    }

    /// <summary>A start, and the prior of the kernels' coefficients there.</summary>
    public (double[] Coordinates, ExponentialPower Prior) Start(SeededRandom random)
    {
        double Spread(object? prior, double spread) => prior is null ? 0 : spread * random.Normal();
        double logTau = Math.Log(Math.Sqrt(hyper.Tau2) / unit) + Spread(hyper.TauPrior, LogSpread),
            logit = Spread(hyper.QPrior, LogitSpread),
            logSigma = Spread(hyper.SigmaPrior, Math.Min(WidestSigmaSpread, 3 / Math.Sqrt(totalWeight))),
            q = hyper.QPrior is var (low, high) ? low + (high - low) / (1 + Math.Exp(-logit)) : hyper.Q;
        return ([logTau, logit, logSigma, Spread(hyper.Parameter, LogSpread)], ExponentialPower.WithVariance(q, Math.Exp(2 * logTau)));
    }

    private TauLayout Tau()
    {
        var tau = new TauLayout
        {
            Log = State("tau.log"),
            Value = State("tau"),
            Square = State("tau2"),
            Prior = Prior(hyper.TauPrior, unit),
        };
        Report(hyper.TauPrior, new(new("tau2", 0, unit * unit), tau.Square, tau.Log, OfPrior: true));
        return tau;
    }

    private SigmaLayout Sigma(double power)
    {
        var sigma = new SigmaLayout
        {
            Log = State("sigma.log"),
            Square = State("sigma2"),
            Factor = State("sigma.factor"),
            Power = packer.Constant(power),
            TotalWeight = packer.Constant(totalWeight),
            Prior = Prior(hyper.SigmaPrior, Math.Sqrt(hyper.Sigma2)),
        };
        Report(hyper.SigmaPrior, new(new("sigma2", 0, hyper.Sigma2), sigma.Square, sigma.Log, OfPrior: false));
        return sigma;
    }

    private ShapeLayout Shape()
    {
        var (low, high) = hyper.QPrior ?? hyper.Q;
        var shape = new ShapeLayout
        {
            Logit = State("q.logit"),
            Value = State("q"),
            Sampled = hyper.QPrior is null ? 0 : 1,
            Low = packer.Constant(low),
            Range = packer.Constant(high - low),
        };
        Report(hyper.QPrior, new(new("q"), shape.Value, shape.Logit, OfPrior: true));
        return shape;
    }

    private ParameterLayout Parameter()
    {
        double start = hyper.Parameter?.Start ?? 1;
        var definition = hyper.Parameter?.Definition;
        var own = new ParameterLayout
        {
            Log = State("parameter.log"),
            Value = State("parameter"),
            Start = packer.Constant(start),
            Prior = Prior(definition?.Prior, start),
        };
        Report(definition, new(new(definition?.Name ?? ""), own.Value, own.Log, OfPrior: false));
        return own;
    }

    private HalfStudentLayout Prior(HalfStudentT? prior, double scale) =>
        prior is { } given
            ? new()
            {
                Sampled = 1,
                LogScale = packer.Constant(Math.Log(given.Scale / scale)),
                Freedom = packer.Constant(given.DegreesOfFreedom),
            }
            : default;

    private void Report(object? prior, Hyperparameter hyperparameter)
    {
        if (prior is not null)
        {
            Sampled.Add(hyperparameter);
        }
    }
}
