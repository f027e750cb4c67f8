using GpuBridge.Families;
using GpuBridge.Regression;

namespace GpuBridge;

/// <summary>A regression model and its run. Every property has the command-line flag of the same name.</summary>
public sealed record FitOptions : RunOptions
{
    /// <summary>Fewer draws than this leave LOO no tail to fit.</summary>
    internal const int FewestLooDraws = 100;

    /// <summary>The likelihood.</summary>
    public Family Family { get; init; }

    /// <summary>A likelihood of your own, in place of <see cref="Family"/>.</summary>
    public PointwiseLikelihood? Likelihood { get; init; }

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

    /// <summary>For the Cox family, the column that tells events from censored times.</summary>
    public string? Event { get; init; }

    /// <summary>For the Cox family, a column whose levels each have a baseline hazard of their own.</summary>
    public string? Strata { get; init; }

    /// <summary>For the Cox family, a column of the times after which the rows are at risk: for late entry, or the starts of start-stop rows.</summary>
    public string? Entry { get; init; }

    /// <summary>The label that a logistic model gives the probability of, or that marks an event; by default the later of the two in sorted order.</summary>
    public string? Positive { get; init; }

    /// <summary>Whether to cross-validate the fit, into <see cref="FitResult.Loo"/>.</summary>
    public bool Loo { get; init; }

    /// <summary>
    /// The size from which an effect counts in <see cref="FitResult.Effects"/>: the change in the linear predictor for one standard deviation of
    /// a column. By default it is two standard errors of one column alone.
    /// </summary>
    public double? Threshold { get; init; }

    internal bool Adapts => Prior == PriorKind.Adaptive;

    internal bool HasAllLevels => AllLevels || Adapts;

    /// <summary>Whether some terms have variances of their own.</summary>
    internal bool Pools => Groups.Count + Smooths.Count > 0;

    internal Interval ShapeRange => QPrior ?? new(Adapts ? AdaptivePrior.LowestQ : 0.1, 2);

    /// <summary>Where classes are separated, each flat intercept multiplies τ's posterior by τ. Several would leave it improper, but for a slab.</summary>
    internal double? SlabSetting =>
        Slab ?? ((Adapts && !HasNoise) || (FamilyModel is ClassFamily && TauSetting == Setting.Sample) ? AdaptivePrior.LinkSlab : null);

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
        };

    /// <summary>Checks all that can be checked without the data.</summary>
    internal void Check()
    {
        CheckRun();
        InputException.Require(
            Enum.IsDefined(Family) && Enum.IsDefined(Prior) && Enum.IsDefined(Form) && Enum.IsDefined(Moves) && Enum.IsDefined(NoiseForm),
            $"--family, --prior, --form, --moves or --noise-form has no such value."
        );
        CheckAdaptive();
        InputException.Require(
            !Q.IsFixed || Q.Value is >= ExponentialPower.SmallestQ and <= 2,
            $"--q is {Q}, but must be from {ExponentialPower.SmallestQ} to 2."
        );
        InputException.Require(Lambda is null || Tau2 is null, $"--lambda and --tau2 set the same thing: give one of them.");
        InputException.Require(Lambda is null || Q.IsFixed, $"--lambda needs a fixed --q, because its meaning changes with q. Use --tau2.");
        InputException.Require(
            Lambda is null || (Lambda > 0 && double.IsFinite(Lambda.Value)),
            $"--lambda is {Lambda}, but must be a positive number."
        );
        CheckVariance(Lambda is null ? "--tau2" : "the variance that --lambda implies", Lambda is null ? Tau2 : TauSetting);
        CheckVariance("--sigma2", Sigma2);
        InputException.Require(HasNoise || Sigma2 is null, $"--sigma2 applies to the gaussian and robust families only.");
        InputException.Require(
            HasNoise || Tau2 != Setting.Estimate,
            $"--tau2 estimate needs the gaussian or robust family. Use --tau2 sample."
        );
        InputException.Require(HasNoise || Q != Setting.Estimate, $"--q estimate needs the gaussian or robust family. Use --q sample.");
        InputException.Require(
            !Flat || (Tau2 is null && Lambda is null && Q.IsFixed),
            $"--flat leaves no prior for --tau2, --lambda or --q to describe."
        );
        FamilyModel.Check();
        InputException.Require(
            !Loo || (long)(Chains ?? 64) * (Draws ?? 50 * (TargetEss is null ? 20 : 1)) >= FewestLooDraws,
            $"LOO needs at least {FewestLooDraws} draws in all. Raise --draws."
        );
        InputException.Require(
            WeightKind is null || (Weights is not null && Enum.IsDefined(WeightKind.Value)),
            $"--weight-kind applies only with --weights."
        );
        CheckPriors();
        CheckForms();
        CheckTerms();
    }

    private static void CheckVariance(string flag, Setting? setting) =>
        InputException.Require(
            setting is not { IsFixed: true, Value: not (>= 1e-200 and <= 1e200) },
            $"{flag} is {setting}, but must be a positive number, from 1e-200 to 1e200."
        );

    private void CheckAdaptive()
    {
        (string Flag, bool Given)[] replaced =
        [
            ("--q", Q != 1 && Q != Setting.Sample),
            ("--tau2", Tau2 is not null),
            ("--lambda", Lambda is not null),
            ("--tau-prior", TauPrior is not null),
            ("--nonzero", Nonzero is not null),
            ("--sigma2 estimate", Sigma2 == Setting.Estimate),
            ("--flat", Flat),
            ("the structured prior", PriorCorrelation is not null),
            ("--form", Form != Form.Auto),
            ("--noise-form", NoiseForm != NoiseForm.Auto),
        ];
        string? first = Array.Find(replaced, own => own.Given).Flag;
        InputException.Require(
            !Adapts || first is null,
            $"--prior adaptive learns the prior from the data, and does not go with {first}. Leave out one or the other."
        );
    }

    private void CheckPriors()
    {
        foreach (
            var (flag, value) in ((string, double?)[])
                [
                    ("--slab", Slab),
                    ("--intercept-sd", InterceptSd),
                    ("--unpenalized-sd", UnpenalizedSd),
                    ("--nonzero", Nonzero),
                    ("--threshold", Threshold),
                ]
        )
        {
            InputException.Require(
                value is null or (>= 1e-12 and <= 1e12),
                $"{flag} is {value}, but must be a positive number, from 1e-12 to 1e12."
            );
        }

        InputException.Require(
            Nonzero is null || (TauPrior is null && TauSetting == Setting.Sample),
            $"--nonzero sets the prior of a sampled tau, so it does not go with --tau-prior, --flat, --lambda or another --tau2."
        );
        InputException.Require(Slab is null || !Flat, $"--flat leaves no penalized coefficient for --slab. Give --unpenalized-sd.");
        InputException.Require(InterceptSd is null || HasIntercept, $"--intercept-sd needs a model with an intercept.");
        InputException.Require(TauPrior is null || TauSetting == Setting.Sample, $"--tau-prior applies only with --tau2 sample.");
        InputException.Require(SigmaPrior is null || SigmaSetting == Setting.Sample, $"--sigma-prior applies only with --sigma2 sample.");
        InputException.Require(
            QPrior is null || ShapeSetting == Setting.Sample,
            $"--q-prior applies only with --q sample or --prior adaptive."
        );
        InputException.Require(
            TauPrior is not { IsValid: false },
            $"--tau-prior is {TauPrior}, but needs positive numbers, and at most 1000 degrees of freedom."
        );
        InputException.Require(
            SigmaPrior is not { IsValid: false },
            $"--sigma-prior is {SigmaPrior}, but needs positive numbers, and at most 1000 degrees of freedom."
        );
        double lowest = Adapts ? AdaptivePrior.LowestQ : 0.05;
        InputException.Require(
            ShapeRange.Low >= lowest && ShapeRange.Low < ShapeRange.High && ShapeRange.High <= 2,
            $"--q-prior is {ShapeRange}, but must be a range LO:HI within {lowest}:2."
        );
    }

    private void CheckTerms()
    {
        bool differs = Fused.Count + Trends.Count > 0 || Differences is not null;
        InputException.Require(
            Order is null or (>= 1 and <= DifferenceTerm.HighestOrder),
            $"--order is {Order}, but must be from 1 to {DifferenceTerm.HighestOrder}."
        );
        InputException.Require(
            Order is null || Trends.Count > 0 || (Fused.Count > 0 && Differences is null),
            $"--order applies to --trend, and to --fused without --differences."
        );
        InputException.Require(!(differs && Flat), $"--flat leaves no prior for the differences of --fused or --trend.");
        if (Differences is { HasLoops: true })
        {
            const string Cause = "Some rows of --differences are combinations of others, as where a graph's edges close a loop.";
            InputException.Require(
                ShapeSetting.IsFixed,
                $"{Cause} The prior's normalizer is then unknown as a function of q. Give --q a number, without --prior adaptive, and compare values by --loo."
            );
            InputException.Require(
                Tau2 != Setting.Estimate && Sigma2 != Setting.Estimate,
                $"{Cause} 'estimate' cannot allow for those. Give a number, or 'sample'."
            );
            InputException.Require(PriorCorrelation is null, $"{Cause} That does not go with the structured prior.");
        }

        InputException.Require(TermPrior is null || Pools, $"--term-prior applies only with --group or --smooth.");
        InputException.Require(
            TermPrior is not { IsValid: false },
            $"--term-prior is {TermPrior}, but needs positive numbers, and at most 1000 degrees of freedom."
        );
        InputException.Require(
            !Pools || !((Setting?[])[Q, Tau2, Sigma2]).Contains(Setting.Estimate),
            $"--group and --smooth have variances of their own, which 'estimate' cannot allow for. Give a number, or 'sample'."
        );
        InputException.Require(
            !Pools || (PriorCorrelation is null && Form is not (Form.Centered or Form.Noncentered)),
            $"--group and --smooth have normal priors, so they do not go with the structured prior or the centered and noncentered forms."
        );
    }

    private void CheckForms()
    {
        InputException.Require(
            Q.Value != 2 || (Form is not (Form.Centered or Form.Noncentered) && PriorCorrelation is null),
            $"--q is 2, but the centered and noncentered forms and the structured prior need q below 2."
        );
        InputException.Require(
            PriorCorrelation is null || Form is Form.Auto or Form.Noncentered,
            $"The structured prior has only the noncentered form: leave out --form."
        );
    }
}
