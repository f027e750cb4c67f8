using GpuBridge.Families;
using GpuBridge.Regression;

namespace GpuBridge;

/// <summary>A regression model and its run. Every property has the command-line flag of the same name.</summary>
public sealed partial record FitOptions : RunOptions
{
    /// <summary>Fewer draws than this leave LOO no tail to fit.</summary>
    internal const int FewestLooDraws = 100;

    /// <summary>The likelihood.</summary>
    public Family Family { get; init; }

    /// <summary>A likelihood of your own, in place of <see cref="Family"/>.</summary>
    public PointwiseLikelihood? Likelihood { get; init; }

    /// <summary>Another link than the family's own, for the gaussian, logistic, poisson, gamma and inverse gaussian families.</summary>
    public Link? Link { get; init; }

    /// <summary>A row's −log likelihood as a formula of eta, y, other columns and <see cref="Parameters"/>, in place of <see cref="Family"/>.</summary>
    public string? Loss { get; init; }

    /// <summary>Each is "name = number" or "name ~ prior(...)". They are those of <see cref="Loss"/>, or replace a family's own.</summary>
    public IReadOnlyList<string> Parameters { get; init; } = [];

    /// <summary>A formula of the response's mean, for predictions. With <see cref="Loss"/> it is eta by default.</summary>
    public string? Mean { get; init; }

    /// <summary>The columns of the second linear predictor, eta2, of a <see cref="Loss"/>. It always has an intercept.</summary>
    public IReadOnlyList<string> Second { get; init; } = [];

    /// <summary>The shape of the robust family's errors: 1 by default.</summary>
    public double? NoiseQ { get; init; }

    /// <summary>How the robust family's errors are sampled.</summary>
    public NoiseForm NoiseForm { get; init; }

    /// <summary>How the prior gets its shape and its scale.</summary>
    public PriorKind Prior { get; init; }

    /// <summary>The prior's shape, from 0.01 to 2: 1, the Bayesian lasso, by default.</summary>
    public Setting Q { get; init; } = 1;

    /// <summary>The prior's variance. By default it is estimated for the gaussian family, and sampled for the others.</summary>
    public Setting? Tau2 { get; init; }

    /// <summary>The prior's rate, in place of <see cref="Tau2"/>.</summary>
    public double? Lambda { get; init; }

    /// <summary>The errors' variance. By default it is estimated for the gaussian family, and sampled for the robust one.</summary>
    public Setting? Sigma2 { get; init; }

    /// <summary>The prior of a sampled τ: 3 degrees of freedom and a scale that suits the family, by default.</summary>
    public HalfStudentT? TauPrior { get; init; }

    /// <summary>The prior of a sampled σ: 3 degrees of freedom and the response's standard deviation, by default.</summary>
    public HalfStudentT? SigmaPrior { get; init; }

    /// <summary>The range of a sampled q's uniform prior: 0.1 to 2 by default. Under the adaptive prior log q is uniform, from 0.02 to 2 by default.</summary>
    public Interval? QPrior { get; init; }

    /// <summary>A guess of how many coefficients matter, which sets the scale of τ's prior. τ is then sampled.</summary>
    public double? Nonzero { get; init; }

    /// <summary>The standard deviation of a normal factor on every penalized coefficient, which bounds the prior's tails.</summary>
    public double? Slab { get; init; }

    /// <summary>The standard deviation of a normal prior about zero for the intercept at the predictors' means, in place of a flat one.</summary>
    public double? InterceptSd { get; init; }

    /// <summary>The same for the other unpenalized coefficients, in the unit of the penalized ones.</summary>
    public double? UnpenalizedSd { get; init; }

    /// <summary>Correlation among the penalized coefficients, for the structured prior.</summary>
    public PriorCorrelation? PriorCorrelation { get; init; }

    /// <summary>The coordinates in which the prior is sampled.</summary>
    public Form Form { get; init; }

    /// <summary>How the coefficients move.</summary>
    public Moves Moves { get; init; }

    /// <summary>Whether to add an unpenalized intercept.</summary>
    public bool Intercept { get; init; } = true;

    /// <summary>
    /// Whether the prior applies to the coefficients of standardized predictors. Results are on the data's own scale either way.
    /// </summary>
    public bool Standardize { get; init; } = true;

    /// <summary>The columns to use as predictors; by default all that have no other role.</summary>
    public IReadOnlyList<string>? Predictors { get; init; }

    /// <summary>Columns to leave out.</summary>
    public IReadOnlyList<string> Drop { get; init; } = [];

    /// <summary>Columns to treat as categories even if they hold numbers.</summary>
    public IReadOnlyList<string> Categorical { get; init; } = [];

    /// <summary>Columns whose coefficients have flat priors.</summary>
    public IReadOnlyList<string> Unpenalized { get; init; } = [];

    /// <summary>Gives every level of a penalized category a coefficient, so that none is the reference. The adaptive prior always does.</summary>
    public bool AllLevels { get; init; }

    /// <summary>
    /// Group effects, each with a normal prior of a sampled variance. An entry is a column G; A:B for the combinations of two; A/B for both A and
    /// A:B; or any of those after X| for the slopes of column X.
    /// </summary>
    public IReadOnlyList<string> Groups { get; init; } = [];

    /// <summary>Columns whose effects may be smooth curves.</summary>
    public IReadOnlyList<string> Smooths { get; init; } = [];

    /// <summary>The prior of the size of each group effect and smooth: 3 degrees of freedom and the scale of <see cref="TauPrior"/>'s default, by default.</summary>
    public HalfStudentT? TermPrior { get; init; }

    /// <summary>Columns in their order, or FIRST:LAST, whose coefficients have the prior on their differences.</summary>
    public IReadOnlyList<string> Fused { get; init; } = [];

    /// <summary>Columns, such as a time, along whose values the linear predictor has a trend with the prior on its differences.</summary>
    public IReadOnlyList<string> Trends { get; init; } = [];

    /// <summary>The order of those differences, from 1 to 4: 1, for steps, by default, and 2 for straight pieces.</summary>
    public int? Order { get; init; }

    /// <summary>Differences of your own for the <see cref="Fused"/> columns, which by default are those that it names.</summary>
    public Differences? Differences { get; init; }

    /// <summary>For the multinomial and ordinal families, the response's labels in their order. By default they are sorted.</summary>
    public IReadOnlyList<string> Classes { get; init; } = [];

    /// <summary>Gives every coefficient a flat prior.</summary>
    public bool Flat { get; init; }

    /// <summary>A column added to the linear predictor.</summary>
    public string? Offset { get; init; }

    /// <summary>A column that multiplies each row's log likelihood.</summary>
    public string? Weights { get; init; }

    /// <summary>What the weights mean. By default they are frequencies, with a warning if they do not look so.</summary>
    public WeightKind? WeightKind { get; init; }

    /// <summary>What takes the place of a predictor's missing value, in the fit and in new rows. By default its row is left out.</summary>
    public Imputation? Impute { get; init; }

    /// <summary>For the logistic family, a column of trials. The response is then the successes, as counts or as proportions.</summary>
    public string? Trials { get; init; }

    /// <summary>For survival times, the column that tells events from censored times.</summary>
    public string? Event { get; init; }

    /// <summary>For the Cox family, a column whose levels each have a baseline hazard of their own.</summary>
    public string? Strata { get; init; }

    /// <summary>For the Cox family, a column of the times after which the rows are at risk: for late entry, or the starts of start-stop rows.</summary>
    public string? Entry { get; init; }

    /// <summary>The label that a logistic model gives the probability of, or that marks an event; by default the later of the two in sorted order.</summary>
    public string? Positive { get; init; }

    /// <summary>Whether to cross-validate the fit, into <see cref="FitResult.Loo"/>.</summary>
    public bool Loo { get; init; }

    /// <summary>The folds in which to cross-validate it by fitting again, into <see cref="FitResult.Kfold"/>.</summary>
    public int? Kfold { get; init; }

    /// <summary>
    /// The size from which an effect counts in <see cref="FitResult.Effects"/>: the change in the linear predictor for one standard deviation of
    /// a column. By default it is two standard errors of one column alone.
    /// </summary>
    public double? Threshold { get; init; }

    /// <summary>The probability of the intervals in the table for a paper, which the result's JSON then has, and in the report.</summary>
    public double? Level { get; init; }

    internal bool Adapts => Prior == PriorKind.Adaptive;

    internal bool HasSecond => FamilyModel is TextFamily { Predictors: > 1 };

    /// <summary>See <see cref="TextOptions.Unit"/>.</summary>
    internal double? Unit { get; init; }

    internal bool HasAllLevels => AllLevels || Adapts;

    /// <summary>Whether some terms have variances of their own.</summary>
    internal bool Pools => Groups.Count + Smooths.Count > 0;

    internal Interval ShapeRange => QPrior ?? new(Adapts ? AdaptivePrior.LowestQ : 0.1, 2);

    /// <summary>Where classes are separated, each flat intercept multiplies τ's posterior by τ. Several would leave it improper, but for a slab.</summary>
    internal double? SlabSetting =>
        Slab
        ?? (
            (Adapts && !HasNoise) || (FamilyModel is ClassFamily && TauSetting == Setting.Sample)
                ? AdaptivePrior.LinkSlab * FamilyModel.Stretch
                : null
        );

    internal Setting ShapeSetting => Adapts ? Setting.Sample : Q;

    /// <summary>A family that is no member of <see cref="GpuBridge.Family"/>.</summary>
    internal FamilyModel? Unlisted { get; init; }

    internal FamilyModel FamilyModel =>
        Unlisted
        ?? (Likelihood is null ? FamilyModel.For(Family, FamilyOptions) : new CustomFamily(Likelihood) { Options = FamilyOptions });

    /// <summary>Whether even a small sparse matrix stays so.</summary>
    internal bool KeepsSparse { get; init; }

    internal bool HasIntercept => Intercept && FamilyModel.HasLevel;

    internal bool HasNoise => FamilyModel.HasNoise;

    internal Setting TauSetting =>
        Lambda is { } lambda ? new ExponentialPower(Q.Value, lambda).Variance
        : Flat ? 1
        : Tau2 ?? (Nonzero is null ? DefaultVariance : Setting.Sample);

    internal Setting SigmaSetting => HasNoise ? Sigma2 ?? DefaultVariance : 1;

    private Setting DefaultVariance => Adapts || Pools || Differences is { HasLoops: true } ? Setting.Sample : FamilyModel.DefaultVariance;

    private FamilyOptions FamilyOptions =>
        new(NoiseQ, NoiseForm, Weights is not null)
        {
            Trials = Trials,
            Event = Event,
            Strata = Strata,
            Entry = Entry,
            Positive = Positive,
            Classes = [.. Classes],
            HasOffset = Offset is not null,
            HasIntercept = Intercept,
            Text = new(Loss, [.. Parameters], Mean, Link)
            {
                HasEvent = Event is not null,
                HasTrials = Trials is not null,
                Unit = Unit,
            },
        };
}
