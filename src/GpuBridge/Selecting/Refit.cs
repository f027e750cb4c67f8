using GpuBridge.Batches;
using GpuBridge.Regression;
using GpuBridge.Results;
using GpuBridge.Sampling;
using GpuBridge.Transitions;

namespace GpuBridge.Selecting;

/// <summary>A fit's model again, briefly, on those of its rows that have weight. Estimated hyperparameters keep their values.</summary>
/// <param name="fit">The fit.</param>
/// <param name="data">Its rows, with other weights.</param>
/// <param name="seed">The seed.</param>
/// <param name="use">Gets the draws, and the run that made them.</param>
internal class Refit(FitResult fit, RegressionData data, ulong seed, Action<ModelDraws, ChainRun> use) : QueuedFit
{
    private const int Draws = 50;

    /// <summary>A mean prediction needs far fewer effective draws than an interval does.</summary>
    private const double FewestEffective = 50;

    public override FitOptions Options =>
        new()
        {
            Chains = ChainsFor(fit),
            Draws = Draws,
            Precision = fit.Settings["precision"] is "double" or Precision.Double ? Precision.Double : Precision.Auto,
        };

    public override double Bytes => BytesOf(data.Rows, data.Predictors.Count, Options);

    protected virtual int WantedDraws => Selector.DrawsFor(data);

    public static int ChainsFor(FitResult fit) => fit.Model.Record.Adaptive is null ? RunPlan.FewestDefaultChains : RunPlan.FewestChains;

    public static bool IsSound(ChainRun run) => run.Parameters.All(parameter => parameter.EssBulk >= FewestEffective);

    public override void Conclude(ChainRun run, double seconds)
    {
        var places = run.Posterior.Quantities.Index().ToDictionary(each => each.Item.Name, each => each.Index);
        var values = new float[run.Draws.Chains * run.Draws.Draws];
        int[] chosen = RunReport.Spread(values.Length, WantedDraws);
        double[] Named(string name)
        {
            if (!places.TryGetValue(name, out int place))
            {
                return new double[chosen.Length];
            }

            run.Draws.Read(place, values);
            return Array.ConvertAll(chosen, k => run.Posterior.Quantities[place].Value(values[k]));
        }

        use(ModelDraws.Of(data, fit.FamilyModel, Posterior(default).Target.Problem.Model.Outcome.Noise?.Known, Named), run);
    }

    public override void Fail(Exception error) => System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(error);

    protected override RegressionPosterior Prepare(CancellationToken cancellation)
    {
        // A column that these rows cannot tell from the others gets no coefficient.
        var rows = WithUnits(data, fit.Model).Only([.. Enumerable.Range(0, data.Rows).Where(i => data.Weight(i) > 0)]);
        return Build(Stacking.Of(rows, fit.FamilyModel!).Independent(fit.FamilyModel!), seed);
    }

    /// <summary>Latent variables would only slow so short a run.</summary>
    protected virtual RegressionPosterior Build(RegressionData kept, ulong ownSeed)
    {
        var model = fit.Model.Record;
        int lost = data.Predictors.Count - kept.Predictors.Count;
        model = model with
        {
            Outcome = model.Outcome with { Given = model.Outcome.Given is { Latents: null } given ? given : null },
            Prior = [.. model.Prior.Select(block => block.Name == Model.Unpenalized ? block with { Count = block.Count - lost } : block)],
        };
        return new(RegressionBuilder.Build(model, kept), Recipe.Named(fit.Moves), ownSeed);
    }

    /// <summary>The predictors of expansions keep the fit's units, which stored data do not hold.</summary>
    private static RegressionData WithUnits(RegressionData data, FittedModel model)
    {
        int plain = data.Predictors.Count - (model.Encoder.Expansions ?? []).Sum(term => term.Names().Length);
        return data with { Predictors = [.. data.Predictors.Select((own, j) => j < plain ? own : own with { Spread = model.Spreads[j] })] };
    }
}
