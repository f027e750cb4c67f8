using System.Text.Json.Serialization;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>
/// A regression as data: its design, its outcome and its prior. It says nothing of how to sample. A run stores it, and a fold or a replicate
/// applies it to other rows. The coefficients are the design's columns, penalized ones first, and the prior's blocks take them in turn.
/// </summary>
internal sealed record Model(Design Design, Outcome Outcome, PriorBlock[] Prior)
{
    /// <summary>The names of the two blocks that follow the bridge blocks. Either may be empty.</summary>
    public const string Intercept = "intercept",
        Unpenalized = "unpenalized";

    [JsonIgnore]
    public BridgeBlock[] Bridges => [.. Prior.OfType<BridgeBlock>()];

    /// <summary>The blocks of group effects, smooths and a second linear predictor, which follow the first.</summary>
    [JsonIgnore]
    public BridgeBlock[] Pooled => Array.FindAll(Bridges, block => block.Pooling is not null);

    [JsonIgnore]
    public int Penalized => Bridges.Sum(block => block.Count);

    [JsonIgnore]
    public double LowestQ => Bridges.Where(block => block.Count > 0 || Penalized == 0).Min(block => block.LowestQ);

    [JsonIgnore]
    public AdaptivePrior? Adaptive => (Prior[0] as BridgeBlock)?.Adaptive;

    [JsonIgnore]
    public SparseRow[]? Loops => (Prior[0] as BridgeBlock)?.Loops;

    /// <summary>Whether its approximation leaves the penalized coefficients at zero. Its chains can start there, and no factor is needed.</summary>
    [JsonIgnore]
    public bool StartsEmpty => Adaptive is not null && Design.IsImplicit;

    /// <summary>The parameters that are sampled, in the order in which they are reported.</summary>
    [JsonIgnore]
    public Hyperparameter[] Sampled =>
        [
            .. Bridges
                .SelectMany((block, k) => (Hyperparameter[])[new(block.Scale, Walked.Tau, k), new(block.Shape, Walked.Shape, k)])
                .Concat(Outcome.Noise is { } noise ? [new(noise, Walked.Sigma, 0)] : [])
                .Concat(Outcome.Own.Select((own, k) => new Hyperparameter(own, Walked.Parameter, k)))
                .Where(own => own.Parameter.IsSampled)
                .OrderBy(own => own.Kind),
        ];

    /// <summary>The model that options describe, for a design whose first columns have these names and are penalized, and whose next are pooled.</summary>
    public static Model Of(FitOptions options, Design design, string[] penalized, params BridgeBlock[] pooled)
    {
        var family = options.FamilyModel;
        InputException.Require(
            penalized.Length > 0 || design.Rows == 0 || (options.ShapeSetting.IsFixed && options.Tau2 != Setting.Sample),
            $"No coefficient is penalized, so there is no q or tau2 to learn."
        );
        var classes = family as ClassFamily;
        int intercepts = options.HasIntercept ? classes?.Classes.Length - 1 ?? 1 : 0;
        Parameter?[] parameters =
        [
            family.HasNoise
                ? Parameter.Of(Outcome.NoiseName, options.SigmaSetting) with
                {
                    Prior = options.Adapts ? null : options.SigmaPrior,
                }
                : null,
            .. family.Parameters.Select(own => Parameter.Of(own.Name, Setting.Sample) with { Prior = own.Prior.AsHalfT }),
        ];
        return new(
            design,
            new(family.Name, family.Predictors, family.StoredShape, [.. parameters.OfType<Parameter>()])
            {
                Given = family,
                Classes = classes?.Classes,
                Text = family.Text,
            },
            [
                BridgeBlock.Of(options, penalized),
                .. pooled,
                new(Intercept, intercepts, options.InterceptSd),
                new(Unpenalized, design.Columns - penalized.Length - pooled.Sum(block => block.Count) - intercepts, options.UnpenalizedSd),
            ]
        );
    }

    public static Model Of(FitOptions options, RegressionData data)
    {
        var design = Design.Of(data, options.Standardize);
        BridgeBlock Block(IGrouping<string, Predictor> term) =>
            term.Key == SecondTerm.Variance
                ? SecondTerm.Block(term.Count(), options.Q)
                : BridgeBlock.Pooled(
                    term.Key,
                    term.Count(),
                    new(Math.Sqrt(term.Sum(own => Core.Blas.Dot(own.Values, own.Values)) / data.Rows), options.TermPrior)
                );
        options = options with { Classes = data.Classes ?? [] };
        var family = options.FamilyModel.Learnt(data.Outcomes, data.Offset, row => Invariant($"{data.Source}, row {data.Positions[row]}"));
        Predictor[] penalized = [.. data.Predictors.Where(own => own is { Penalized: true, Pool: null })];
        var model = Of(
            options with
            {
                Unlisted = family,
            },
            design with
            {
                Unfactored = options.Adapts && options.Moves != Moves.Scales && design.IsCostly,
            },
            Array.ConvertAll(penalized, own => own.Name),
            [.. data.Predictors.Where(own => own.Pool is not null).GroupBy(own => own.Pool!).Select(Block)]
        );
        return model with { Prior = [model.Bridges[0] with { Loops = Regression.Loops.Of(penalized) }, .. model.Prior[1..]] };
    }

    public bool Samples(Walked kind) => Array.Exists(Sampled, own => own.Kind == kind);

    /// <summary>The standard deviation of a block's normal factor.</summary>
    public double? Normal(string block) => Prior.First(own => own.Name == block).Sd;

    /// <summary>A block's first coefficient.</summary>
    public int First(int block) => Prior[..block].Sum(before => before.Count);

    /// <summary>The number of a coefficient's block.</summary>
    public int BlockOf(int coefficient) => Enumerable.Range(1, Prior.Length - 1).Count(block => First(block) <= coefficient);

    /// <summary>Each coefficient's block.</summary>
    public PriorBlock[] Owners() => [.. Prior.SelectMany(block => Enumerable.Repeat(block, block.Count))];

    /// <summary>With each of its parameters changed.</summary>
    public Model With(Func<Parameter, Walked, Parameter> change)
    {
        BridgeBlock Changed(BridgeBlock own) => own with { Scale = change(own.Scale, Walked.Tau), Shape = change(own.Shape, Walked.Shape) };
        var parameters = Array.ConvertAll(Outcome.Parameters, own => change(own, own == Outcome.Noise ? Walked.Sigma : Walked.Parameter));
        return With(Changed) with { Outcome = Outcome with { Parameters = parameters } };
    }

    public Model With(Func<BridgeBlock, BridgeBlock> change) =>
        this with
        {
            Prior = [.. Prior.Select(own => own is BridgeBlock it ? change(it) : own)],
        };

    public Model With(Walked kind, Func<Parameter, Parameter> change) => With((own, its) => its == kind ? change(own) : own);
}

/// <summary>The shape of a design, and whether the prior applies to standardized columns. Over data it is a <see cref="Basis"/>.</summary>
internal sealed record Design(int Rows, int Columns, bool Sparse, bool Standardize)
{
    /// <summary>A sparse design with more columns than this gets no matrix of their products.</summary>
    private const int MostProducts = 1500;

    /// <summary>Beyond these multiply-adds, the products of a wide design's rows take as long as many sweeps.</summary>
    private const double CostlyProducts = 1e9;

    /// <summary>Whether a dense design is treated as a large sparse one is.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Unfactored { get; init; }

    /// <summary>Whether it can only be multiplied by vectors.</summary>
    [JsonIgnore]
    public bool IsImplicit => Unfactored || (Sparse && Columns > Math.Min(MostProducts, Rows));

    [JsonIgnore]
    public bool IsCostly => Columns > Rows && (double)Rows * Rows * Columns > CostlyProducts;

    public static Design Of(RegressionData data, bool standardize) => new(data.Rows, data.Predictors.Count, data.IsSparse, standardize);
}

/// <summary>A family's loss of so many linear predictors a row, with its named parameters. A g(z) of the user's own has no predictor.</summary>
internal sealed record Outcome(string Family, int Predictors, double? NoiseQ, Parameter[] Parameters)
{
    public const string NoiseName = "sigma2";

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? Classes { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public TextOptions? Text { get; init; }

    /// <summary>The family as the options gave it. A stored run has only its name.</summary>
    [JsonIgnore]
    public FamilyModel? Given { get; init; }

    /// <summary>Null for a stored run with the user's own likelihood, because code is not stored.</summary>
    [JsonIgnore]
    public FamilyModel? Likelihood =>
        Given
        ?? (
            Enum.TryParse(Family, ignoreCase: true, out Family stored) || Text is not null
                ? FamilyModel.For(stored, new(NoiseQ) { Classes = Classes ?? [], Text = Text ?? FamilyOptions.NoText })
                : null
        );

    /// <summary>σ², where there is one.</summary>
    [JsonIgnore]
    public Parameter? Noise => Array.Find(Parameters, own => own.Name == NoiseName);

    [JsonIgnore]
    public Parameter[] Own => Array.FindAll(Parameters, own => own.Name != NoiseName);
}
