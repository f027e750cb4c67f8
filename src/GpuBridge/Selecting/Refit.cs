using GpuBridge.Engines;
using GpuBridge.Regression;
using GpuBridge.Results;
using GpuBridge.Sampling;
using GpuBridge.Transitions;

namespace GpuBridge.Selecting;

/// <summary>A fit's model again, briefly, with other weights on its rows. Estimated hyperparameters keep their values.</summary>
internal static class Refit
{
    private const int Chains = 32,
        Draws = 50;

    /// <summary>A mean prediction needs far fewer effective draws than an interval does.</summary>
    private const double FewestEffective = 50;

    public static (ModelDraws Draws, bool Sound) Run(FitResult fit, RegressionData data, ulong seed, CancellationToken cancellation)
    {
        var options = OptionsOf(fit);
        var posterior = new MoveChoice(new(data.Copy(), options), options, cancellation).Given(
            seed,
            fit.Settings.ContainsKey("scales"),
            fit.Settings["sweeps"] is true
        );
        var plan = new RunPlan(Chains, null, Draws, null, null, posterior.Target.NeedsDouble || fit.Settings["precision"] is "double");
        var run = new Sampler(new([CpuBackend.Instance], new() { Threads = 1 }), plan, null, cancellation).Run([posterior])[0];
        using var store = run.Draws;
        var places = posterior.Quantities.Index().ToDictionary(each => each.Item.Name, each => each.Index);
        var (values, chosen) = (new float[Chains * Draws], RunReport.Spread(Chains * Draws, Selector.DrawsFor(data)));
        double[] Named(string name)
        {
            store.Read(places[name], values);
            return Array.ConvertAll(chosen, k => posterior.Quantities[places[name]].Value(values[k]));
        }

        return (
            ModelDraws.Of(data, fit.FamilyModel, fit.Model.Sigma2, Named),
            run.Parameters.All(parameter => parameter.EssBulk >= FewestEffective)
        );
    }

    private static FitOptions OptionsOf(FitResult fit)
    {
        var settings = fit.Settings;
        Setting? Hyper(string key) =>
            settings[key] switch
            {
                double value => value,
                null => default(Setting?),
                _ => Setting.Sample,
            };
        double? Number(string key) => settings.GetValueOrDefault(key) as double?;
        return new()
        {
            Unlisted = fit.FamilyModel,
            Standardize = settings["standardize"] is true,
            Q = Hyper("q")!.Value,
            Tau2 = Hyper("tau2"),
            Sigma2 = Hyper("sigma2"),
            QPrior = settings["q_prior"] is string range ? Interval.Parse(range) : null,
            TauPrior = settings["tau_prior"] is string tau ? HalfStudentT.Parse(tau) : null,
            SigmaPrior = settings["sigma_prior"] is string sigma ? HalfStudentT.Parse(sigma) : null,
            Slab = Number("slab"),
            InterceptSd = Number("intercept_sd"),
            UnpenalizedSd = Number("unpenalized_sd"),
            PriorCorrelation =
                fit.Options?.PriorCorrelation
                ?? (settings["prior_correlation"] as string)?.Split(':') switch
                {
                    null => null,
                    ["ar1", var rho] => PriorCorrelation.Ar1(Options.OptionText.Number(rho)),
                    _ => throw new InputException(
                        "A stored run does not hold its --prior-correlation, so it cannot be refitted. Select from the library's result of the fit."
                    ),
                },
        };
    }
}
