using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;

namespace GpuBridge.Regression;

/// <summary>Lays out the hyperparameters of every block and of the outcome. Each declares its state and its prior, and how chains start in it.</summary>
internal sealed class HyperPacker
{
    /// <summary>The spreads of the starts: wider than most posteriors, and not so wide that a chain cannot come back.</summary>
    private const double LogSpread = 0.5,
        LogitSpread = 0.7,
        WidestSigmaSpread = 0.3;

    /// <summary>Under the adaptive prior the logit of q starts about the middle of log q's range, and the signal below this share of its bound.</summary>
    private const double AdaptiveLogit = -2,
        AdaptiveSpread = 1,
        FullestStart = 0.9;

    private readonly Packer packer;
    private readonly Model model;
    private readonly List<Slot> dependent = [];
    private readonly Dictionary<(Walked Kind, int Block), Place> places = [];

    public HyperPacker(Packer packer, Problem problem, FormModel form)
    {
        (this.packer, model) = (packer, problem.Model);
        Priors = [.. model.Bridges.Select((block, k) => Prior(block, k, problem.Coordinates.Units[k], form))];
        Layout = new()
        {
            Priors = packer.Entries<PriorLayout>(Priors),
            PriorCount = Priors.Length,
            Sigma = Sigma(problem.Likelihood),
            Parameters = packer.Entries<ParameterLayout>([.. model.Outcome.Own.Select(Own)]),
            ParameterCount = model.Outcome.Own.Length,
            Signal = model.Adaptive is { } adaptive ? Signal(adaptive, problem.Coordinates.Units[0]) : default,
            Potential = State("hyper_potential"),
            Dependent = packer.Entries<Slot>([.. dependent]),
            DependentCount = dependent.Count,
            Saved = packer.Scratch(dependent.Count),
        };
    }

    public HyperLayout Layout { get; }

    public PriorLayout[] Priors { get; }

    /// <summary>The slots that <see cref="Start"/> gives values for.</summary>
    public IEnumerable<Slot> Coordinates => places.Values.Select(own => own.Coordinate);

    public Place this[Hyperparameter own] => places[(own.Kind, own.Block)];

    /// <summary>A start, and each block's prior of the kernels' coefficients there.</summary>
    public (double[] Coordinates, ExponentialPower[] Priors) Start(SeededRandom random)
    {
        var start = places.ToDictionary(
            own => own.Key,
            own => own.Value.Centre + (own.Value.Spread > 0 ? own.Value.Spread * random.Normal() : 0)
        );
        ExponentialPower At(BridgeBlock block, int k)
        {
            var (low, high) = block.Shape.Range ?? block.Shape.Value;
            return ExponentialPower.WithVariance(
                low + (high - low) / (1 + Math.Exp(-start[(Walked.Shape, k)])),
                Math.Exp(2 * start[(Walked.Tau, k)])
            );
        }

        double Share(AdaptivePrior adaptive) =>
            AdaptivePrior
                .Capped(At(model.Bridges[0], 0).Q, start[(Walked.Tau, 0)], adaptive.Cap!.Value / Math.Sqrt(model.Bridges[0].Scale.Value))
                .Share;
        while (model.Adaptive is { } own && Share(own) > FullestStart * SignalLayout.Fullest)
        {
            start[(Walked.Tau, 0)] -= LogSpread;
        }

        return ([.. start.Values], [.. model.Bridges.Select(At)]);
    }

    /// <summary>Declares state that changes with the hyperparameters, and that a rejected move must put back.</summary>
    private Slot State(string name, int? length = null)
    {
        var first = packer.State(name, length);
        dependent.AddRange(Enumerable.Range(0, length ?? 1).Select(k => first + k));
        return first;
    }

    private PriorLayout Prior(BridgeBlock block, int k, double unit, FormModel form)
    {
        Slot Own(string name, int? length = null) => State(block.Name == "" ? name : $"{block.Name}.{name}", length);
        var (first, (low, high)) = (model.First(k), block.Shape.Range ?? block.Shape.Value);
        var tau = new TauLayout
        {
            Log = Own("tau.log"),
            Value = Own("tau"),
            Square = Own("tau2"),
            Sampled = block.Scale.IsSampled ? 1 : 0,
            Prior = HalfStudent(block.Scale.Prior, unit),
        };
        var shape = new ShapeLayout
        {
            Logit = Own("q.logit"),
            Value = Own("q"),
            Sampled = block.Shape.IsSampled ? 1 : 0,
            Low = packer.Constant(low),
            Range = packer.Constant(high - low),
        };
        Add((Walked.Tau, k), block.Scale, unit * unit, tau.Square, tau.Log, LogSpread, Math.Log(Math.Sqrt(block.Scale.Value) / unit));
        Add(
            (Walked.Shape, k),
            block.Shape,
            1,
            shape.Value,
            shape.Logit,
            block.Adaptive is null ? LogitSpread : AdaptiveSpread,
            block.Adaptive is null ? 0 : AdaptiveLogit
        );
        return new()
        {
            First = first,
            End = first + block.Count,
            Tau = tau,
            Shape = shape,
            LogUnit = Own("log_unit"),
            LogConstant = Own("log_constant"),
            SpikeCentre = Own("spike.centre"),
            SpikeSpread = Own("spike.spread"),
            SpikePrecision = Own("spike.precision"),
            Halvings = block.Halvings,
            Form = form.Declare(new(packer, block, first, Own)),
        };
    }

    private SigmaLayout Sigma(LikelihoodModel likelihood)
    {
        var noise = model.Outcome.Noise ?? Parameter.Of("", 1);
        var sigma = new SigmaLayout
        {
            Log = State("sigma.log"),
            Square = State("sigma2"),
            Factor = State("sigma.factor"),
            Power = packer.Constant(likelihood.NoisePower),
            TotalWeight = packer.Constant(likelihood.TotalWeight),
            Prior = HalfStudent(noise.Prior, Math.Sqrt(noise.Value)),
        };
        Add(
            (Walked.Sigma, 0),
            noise,
            noise.Value,
            sigma.Square,
            sigma.Log,
            Math.Min(WidestSigmaSpread, 3 / Math.Sqrt(likelihood.TotalWeight))
        );
        return sigma;
    }

    private ParameterLayout Own(Parameter own, int k)
    {
        var (prior, name) = (model.Outcome.Likelihood!.Parameters[k].Prior, k == 0 ? "parameter" : Invariant($"parameter{k + 1}"));
        var (a, b, c, d, e, f) = prior.Terms;
        var layout = new ParameterLayout
        {
            Coordinate = State(name + ".log"),
            Value = State(name),
            Transform = prior.Transform,
            Numbers = packer.Constants([prior.Coordinate(own.Value), prior.Origin, prior.Scale, a, b, c, d, e, f]),
        };
        Add((Walked.Parameter, k), own, 1, layout.Value, layout.Coordinate, own.Reach ?? LogSpread);
        return layout;
    }

    /// <summary>The signal is reported in place of τ².</summary>
    private SignalLayout Signal(AdaptivePrior adaptive, double unit)
    {
        var (cap, noise, value) = (adaptive.Cap!.Value, adaptive.Noise ?? model.Outcome.Noise!.Value, State("signal"));
        places[(Walked.Tau, 0)] = places[(Walked.Tau, 0)] with { Quantity = new(AdaptivePrior.SignalName, 0, noise), Value = value };
        return new()
        {
            Sampled = 1,
            LogCap = packer.Constant(Math.Log(cap / unit)),
            LogFull = packer.Constant(Math.Log(model.Bridges[0].Count * cap * cap / noise)),
            Tail = packer.Constant(adaptive.Tail),
            Total = HalfStudent(adaptive.Total, Math.Sqrt(noise)),
            Value = value,
        };
    }

    private HalfStudentLayout HalfStudent(HalfStudentT? prior, double unit) =>
        prior is var (freedom, scale)
            ? new()
            {
                Sampled = 1,
                LogScale = packer.Constant(Math.Log(scale / unit)),
                Freedom = packer.Constant(freedom),
            }
            : default;

    private void Add((Walked, int) key, Parameter own, double unit, Slot value, Slot coordinate, double spread, double centre = 0) =>
        places[key] = new(new(own.Name, 0, unit), value, coordinate, centre, own.IsSampled ? spread : 0);

    /// <summary>How a parameter is reported, and from which slot; the slot in which it is unbounded; and where chains start in that.</summary>
    public sealed record Place(Quantity Quantity, Slot Value, Slot Coordinate, double Centre, double Spread);
}
