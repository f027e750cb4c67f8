using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Results;
using GpuBridge.Sampling;

namespace GpuBridge.Studies;

/// <summary>Measures a finished fit against the truth behind its data.</summary>
internal static class FitScorer
{
    /// <summary>A rank among this many draws takes twenty values.</summary>
    public const int RankDraws = 19;

    private const int KeptChains = 40,
        DensityChains = 10;

    public static FitRecord Score(FitRecord record, StudyFit fit, ChainRun run, double seconds)
    {
        if (fit.Cell.NeedsWholeTruth)
        {
            Accuracy.RequireAll(fit.Data.Truth.Keys, [.. run.Parameters.Select(parameter => parameter.Name)]);
        }

        EstimateRecord Estimate(ParameterSummary own) =>
            new(own.Name, fit.Data.Truth.GetValueOrDefault(own.Name, double.NaN), own.Mean, own.Q05, own.Q95);
        string[] warnings = [.. run.Failures, .. run.Remarks, .. fit.Warnings];
        var energy = run.Parameters[^1];
        var values = new Dictionary<string, double>
        {
            ["energy"] = energy.Mean,
            ["energy_mcse"] = energy.McseMean,
            ["min_ess"] = run.Parameters.Min(parameter => parameter.EssBulk),
            ["max_rhat"] = run.Parameters.Max(parameter => parameter.Rhat),
            ["divergences"] = run.State.Divergences,
            ["chains"] = run.Draws.Chains,
            ["draws"] = run.Draws.Draws,
            ["gradient_evaluations"] = run.State.GradientEvaluations,
            ["seconds"] = seconds,
        };
        var ranks = new Dictionary<string, List<int>>();
        var scored = new List<EstimateRecord>();
        var draws = new float[run.Draws.Chains * run.Draws.Draws];
        for (int i = 0; i < run.Parameters.Count; i++)
        {
            if (fit.Data.Truth.TryGetValue(run.Parameters[i].Name, out double truth))
            {
                bool coefficient = i < fit.Posterior(default).Layout.Coefficients;
                if (coefficient)
                {
                    scored.Add(Estimate(run.Parameters[i]));
                }

                string group = coefficient ? "coefficients" : run.Parameters[i].Name;
                (ranks[group] = ranks.GetValueOrDefault(group) ?? []).Add(Rank(run, i, truth, draws));
            }
        }

        Accuracy.Of(scored).ToList().ForEach(figure => values.Add(figure.Key, figure.Value));
        if (fit.Data.Test is { } test && fit.Options.FamilyModel.HasLevel)
        {
            values["prediction_rmse"] = PredictionError(fit, run, test);
        }

        return record with
        {
            Converged = run.Failures.Count == 0,
            Warning = warnings.Length == 0 ? null : string.Join(' ', warnings),
            Values = values.Where(pair => double.IsFinite(pair.Value)).ToDictionary(),
            Ranks = ranks.ToDictionary(pair => pair.Key, pair => pair.Value.ToArray()),
            Estimates = fit.KeepsEstimates ? [.. run.Parameters.SkipLast(1).Select(Estimate)] : null,
            Chains = fit.Cell.IsReal ? ByChain(run, draws) : [],
        };
    }

    /// <summary>The draws are as far apart as the run allows: from different chains, or else from different parts of one.</summary>
    private static int Rank(ChainRun run, int quantity, double truth, float[] draws)
    {
        run.Draws.Read(quantity, draws);
        int rank = 0;
        for (int k = 1; k <= RankDraws; k++)
        {
            rank += run.Posterior.Quantities[quantity].Value(draws[(int)(((long)k * draws.Length - 1) / RankDraws)]) < truth ? 1 : 0;
        }

        return rank;
    }

    /// <summary>
    /// The root mean square difference between fresh responses and their means at the posterior mean of the coefficients. For classes it is
    /// the distance between their indicators and their probabilities.
    /// </summary>
    private static double PredictionError(StudyFit fit, ChainRun run, Table test)
    {
        var family = fit.Posterior(default).Target.Model.Outcome.Likelihood!;
        var data = fit.Encoder.Encode(test, fit.Encoder.CompleteRows(test, withResponse: true), family, []);
        data = data with { Predictors = [.. data.Predictors.Where(predictor => !predictor.IsUnseen)] };
        var means = run.Parameters.ToDictionary(parameter => parameter.Name, parameter => parameter.Mean);
        var (middle, classes) = (ModelDraws.Of(data, family, 1, name => [means[name]]), family as Families.ClassFamily);
        double[][] eta =
        [
            .. Enumerable
                .Range(0, family.Predictors)
                .Select(k => middle.LinearPredictor(classes is null && k > 0 ? data with { Offset = null } : data, 0, k)),
        ];
        double Square(int i) =>
            classes
                ?.LogProbabilities(Array.ConvertAll(eta, own => own[i]))
                .Select((log, k) => Math.Pow((data.Response[i] == k ? 1 : 0) - Math.Exp(log), 2))
                .Sum()
            ?? Math.Pow(data.Response[i] - family.Means(data.Outcomes, i, new([eta[0][i]], [eta[^1][i]], middle.Parameters))[0], 2);
        return Math.Sqrt(Blas.Mean(Blas.Generate(data.Rows, Square)));
    }

    private static ChainRecord[] ByChain(ChainRun run, float[] draws)
    {
        int length = run.Draws.Draws,
            count = run.Parameters.Count;
        int[] chains = RunReport.Spread(run.Draws.Chains, KeptChains);
        double[] smallest = Blas.Generate(chains.Length, _ => double.PositiveInfinity);
        var alone = new Summarizer(1, length, RankNormalizer.Scores(length & ~1));
        for (int quantity = 0; quantity < count; quantity++)
        {
            run.Draws.Read(quantity, draws);
            smallest = Blas.Generate(
                chains.Length,
                k => Math.Min(smallest[k], double.MaxNumber(1, alone.Summarize(draws.AsSpan(chains[k] * length, length)).Stored.EssBulk))
            );
        }

        // The last quantity read was the energy, and the divergences follow it.
        double[][] energies = Array.ConvertAll(
            chains,
            chain => Blas.Generate(length, draw => run.Posterior.Quantities[^1].Value(draws[chain * length + draw]))
        );
        run.Draws.Read(count, draws);
        int[] drawn = RunReport.Spread(chains.Length, DensityChains);
        return
        [
            .. chains.Select(
                (chain, k) =>
                    new ChainRecord(
                        chain + 1,
                        energies[k].Average(),
                        smallest[k],
                        (int)draws.Skip(chain * length).Take(length).Sum(),
                        drawn.Contains(k)
                            ? [.. Curves.Density(energies[k]).SelectMany(point => new[] { (float)point.X, (float)point.Y })]
                            : []
                    )
            ),
        ];
    }
}
