using GpuBridge.Engines;
using GpuBridge.Regression;
using GpuBridge.Results;
using GpuBridge.Sampling;
using GpuBridge.Transitions;

namespace GpuBridge.Selecting;

/// <summary>A fit's model again, briefly, on those of its rows that have weight. Estimated hyperparameters keep their values.</summary>
internal static class Refit
{
    private const int Draws = 50;

    /// <summary>A mean prediction needs far fewer effective draws than an interval does.</summary>
    private const double FewestEffective = 50;

    public static (ModelDraws Draws, bool Sound) Run(FitResult fit, RegressionData data, ulong seed, CancellationToken cancellation)
    {
        // A column that these rows cannot tell from the others gets no coefficient. Latent variables would only slow so short a run.
        var rows = WithUnits(data, fit.Model).Only([.. Enumerable.Range(0, data.Rows).Where(i => data.Weight(i) > 0)]);
        var kept = Stacking.Of(rows, fit.FamilyModel!).Independent(fit.FamilyModel!);
        var model = fit.Model.Record;
        int lost = data.Predictors.Count - kept.Predictors.Count;
        model = model with
        {
            Outcome = model.Outcome with { Given = model.Outcome.Given is { Latents: null } given ? given : null },
            Prior = [.. model.Prior.Select(block => block.Name == Model.Unpenalized ? block with { Count = block.Count - lost } : block)],
        };
        var posterior = new RegressionPosterior(RegressionBuilder.Build(model, kept), Recipe.Named(fit.Moves), seed);
        int chains = posterior.StopsOnVerdict ? RunPlan.FewestChains : RunPlan.FewestDefaultChains;
        var plan = new RunPlan(chains, null, Draws, null, null, posterior.NeedsDouble || fit.Settings["precision"] is "double")
        {
            Brief = posterior.StopsOnVerdict,
        };
        var run = new Sampler(new([CpuBackend.Instance], new() { Threads = 1 }), plan, null, cancellation).Run([posterior])[0];
        using var store = run.Draws;
        var places = posterior.Quantities.Index().ToDictionary(each => each.Item.Name, each => each.Index);
        var (values, chosen) = (new float[chains * Draws], RunReport.Spread(chains * Draws, Selector.DrawsFor(data)));
        double[] Named(string name)
        {
            if (!places.TryGetValue(name, out int place))
            {
                return new double[chosen.Length];
            }

            store.Read(place, values);
            return Array.ConvertAll(chosen, k => posterior.Quantities[place].Value(values[k]));
        }

        return (
            ModelDraws.Of(data, fit.FamilyModel, fit.Model.Sigma2, Named),
            run.Parameters.All(parameter => parameter.EssBulk >= FewestEffective)
        );
    }

    /// <summary>The predictors of expansions keep the fit's units, which stored data do not hold.</summary>
    private static RegressionData WithUnits(RegressionData data, FittedModel model)
    {
        int plain = data.Predictors.Count - (model.Encoder.Expansions ?? []).Sum(term => term.Names().Length);
        return data with { Predictors = [.. data.Predictors.Select((own, j) => j < plain ? own : own with { Spread = model.Spreads[j] })] };
    }
}
