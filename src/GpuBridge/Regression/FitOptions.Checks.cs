using GpuBridge.Regression;

namespace GpuBridge;

// The options that are out of range, or do not go together.
public sealed partial record FitOptions
{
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
        InputException.Require(Link is null || Enum.IsDefined(Link.Value), $"--link has no such value.");
        InputException.Require(
            Loss is null || (Family == default && Likelihood is null),
            $"--loss takes the place of --family. Give one of them."
        );
        FamilyModel.Check();
        InputException.Require(Second.Count == 0 || HasSecond, $"--second gives the columns of eta2, so it needs a --loss that uses eta2.");
        InputException.Require(Second.Count == 0 || PriorCorrelation is null, $"--second does not go with the structured prior.");
        InputException.Require(Kfold is null or >= 2, $"--kfold is {Kfold}, but must be at least 2.");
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

    internal static void CheckLevel(double? level) =>
        InputException.Require(level is null or (> 0 and < 1), $"--level is {level}, but must lie between 0 and 1.");

    private void CheckPriors()
    {
        CheckLevel(Level);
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
