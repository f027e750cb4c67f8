using GpuBridge.Engines;
using GpuBridge.Options;
using GpuBridge.Sampling;

namespace GpuBridge.Graphs;

/// <summary>The moves of the hyperparameters that a transition makes between its flights.</summary>
internal sealed class HyperMoves
{
    /// <summary>A transition has two steps of M and one each of γ and ε, then the next few of these: this many for one field, and fewer for more, whose tries cost more.</summary>
    private const int MostTries = 10;
    private static readonly HyperMove[] Cycle =
    [
        HyperMove.Swap,
        HyperMove.Ridge,
        HyperMove.Leap,
        HyperMove.Tau,
        HyperMove.Ridge,
        HyperMove.Swap,
        HyperMove.Leap,
        HyperMove.Alpha,
    ];

    private readonly (string Name, double Tries)[] sampled;
    private readonly string owner;
    private readonly int modes;

    public HyperMoves(Packer packer, string owner, LabelledModes labels, GraphHyperparameter[] hyperparameters, ClassifyOptions options)
    {
        (this.owner, modes) = (owner, labels.Eigenvalues.Length);
        bool Walks(GraphHyperparameter own) => !own.Range.IsFixed && !(options.PassagesAlone && own.Name != "label_noise");
        var priors = Array.ConvertAll(
            hyperparameters,
            own => new UniformLayout(packer.Constant(own.Range.Low), packer.Constant(own.Range.High), packer.Tally($"{owner}.{own.Name}"))
        );
        HyperMove[][] turns = Turns([.. hyperparameters.Where(own => !Walks(own)).Select(own => own.Name)], labels.Fields);
        sampled =
        [
            .. hyperparameters
                .Where(Walks)
                .Select(own => (own.Name, turns.Average(turn => turn.Count(move => Changed(move).FirstOrDefault() == own.Name)))),
        ];
        Layout = new()
        {
            Tau = priors[0],
            Alpha = priors[1],
            Modes = priors[2],
            Gamma = priors[3],
            Epsilon = priors[4],
            Logarithmic = labels.Noise.IsLogarithmic ? 1 : 0,
            Rarity = packer.Constant(NoiseModel.Rarity),
            Moves = packer.Entries<HyperMove>([.. turns.SelectMany(turn => turn)]),
            MoveCount = turns[0].Length,
            Turns = turns.Length,
            Steps = packer.Purpose(),
        };
    }

    public ProposalLayout Layout { get; }

    /// <summary>The rates over sampling of the flights, of these moves, and of any passages.</summary>
    public Dictionary<string, double> Acceptance(ChainRun run)
    {
        double Sum(string name) => run.State.Tallies.GetValueOrDefault($"{owner}.{name}");
        return sampled
            .Select(own => (own.Name, Sum(own.Name) / run.Transitions / own.Tries))
            .Concat(Sum("passages") > 0 ? [("passages", Sum("passed") / Sum("passages"))] : [])
            .Prepend(("xi", Sum("xi") / run.Transitions))
            .ToDictionary();
    }

    /// <summary>The walks' steps have no one size, so these are the largest.</summary>
    public Settings Describe(double stepXi)
    {
        double? Step(string name, double step) => Array.Exists(sampled, own => own.Name == name) ? step : null;
        return new StepSettings(stepXi, Step("tau", 4), Step("alpha", 4), Step("modes", modes));
    }

    /// <summary>A move counts towards the acceptance of the first.</summary>
    private static string[] Changed(HyperMove move) =>
        move switch
        {
            HyperMove.Tau => ["tau"],
            HyperMove.Alpha => ["alpha"],
            HyperMove.Ridge => ["tau", "alpha"],
            HyperMove.Swap => ["tau", "modes"],
            HyperMove.Gamma => ["overlap"],
            HyperMove.Epsilon => ["label_noise"],
            HyperMove.Stay => [],
            _ => ["modes"],
        };

    private static HyperMove[][] Turns(string[] fixedNames, int fields)
    {
        bool Free(HyperMove move) => !Changed(move).Intersect(fixedNames).Any();
        HyperMove[] steps = Array.FindAll([HyperMove.Stay, HyperMove.Step, HyperMove.Step, HyperMove.Gamma, HyperMove.Epsilon], Free),
            others = Array.FindAll(Cycle, Free);
        int each = Math.Min(Math.Max(MostTries / fields, 2), 2 * others.Length);
        return
        [
            .. Enumerable
                .Range(0, Math.Max(others.Length, 1))
                .Select(turn => (HyperMove[])[.. steps, .. Enumerable.Range(turn * each, each).Select(k => others[k % others.Length])]),
        ];
    }
}
