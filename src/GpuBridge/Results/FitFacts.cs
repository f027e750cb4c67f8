using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;

namespace GpuBridge.Results;

/// <summary>What a paper says of a fit's rows. The scores are those of the fitted rows, at the posterior mean. They and the events are weighted.</summary>
internal sealed record FitFacts(double RowsUsed, double RowsDropped, double? Events, double? Concordance, double? Auc)
{
    public string Sentences =>
        Invariant($"{RowsUsed} rows were used, and {(RowsDropped == 0 ? "none" : RowsDropped)} dropped as incomplete.")
        + (Events is { } events ? Invariant($" They have {events:0.#} events.") : "")
        + (Concordance is { } pairs ? $" On those rows the concordance (Harrell's C) is {Wording.Number(pairs, "0.000")}." : "")
        + (Auc is { } area ? $" On those rows the area under the ROC curve is {Wording.Number(area, "0.000")}." : "");

    public static FitFacts Read(JsonElement json) =>
        new(
            json.Number("rows_used"),
            json.Number("rows_dropped"),
            json.NumberOrNull("events"),
            json.NumberOrNull("concordance"),
            json.NumberOrNull("auc")
        );

    public Dictionary<string, object?> Json() =>
        new()
        {
            ["rows_used"] = RowsUsed,
            ["rows_dropped"] = RowsDropped,
            ["events"] = Events,
            ["concordance"] = Concordance,
            ["auc"] = Auc,
        };

    public static FitFacts Of(FitResult fit, RegressionData? data)
    {
        var counts = new FitFacts(
            (double)fit.Settings["rows"]!,
            fit.Settings.GetValueOrDefault("rows_dropped") as double? ?? 0,
            null,
            null,
            null
        );
        if (data is null || fit.FamilyModel is not { } family)
        {
            return counts;
        }

        double[] Linear(int k) =>
            data.LinearPredictor([.. data.Predictors.Select(own => Mean(family.Coefficient(own.Name, own.Penalized, k)))]);
        double Mean((string Name, double Sign)? coefficient) => coefficient is var (name, sign) ? sign * fit.Means[name] : 0;
        double Ordered(double[] ended) =>
            Results.Concordance.Of(
                data.Response,
                ended,
                [.. Linear(0).Select(eta => -eta)],
                _ => 0,
                _ => double.NegativeInfinity,
                data.Weights
            );
        bool[]? flags = family.Observed(fit.Model.Encoder, data.Outcomes).Flags?.Values;
        double[] ended = Blas.Generate(data.Rows, i => flags?[i] ?? true ? 1 : 0);
        if (family is ClassFamily { Contrasts.Size: > 1 } classes)
        {
            double[][] logs = Array.ConvertAll(
                Dense.Transpose([.. classes.Classes.Select((_, k) => Linear(k))], data.Rows),
                classes.LogProbabilities
            );
            return counts with
            {
                Auc = classes.Classes.Select((_, k) => Area(data, i => logs[i][k], i => data.Response[i] == k ? 1 : 0)).Average(),
            };
        }

        return family switch
        {
            _ when Hazards.Apply(fit) => counts with { Events = data.Weighted(ended).Sum(), Concordance = Hazards.Concordance(fit, data) },
            TextFamily { IsCensored: true } => counts with { Events = data.Weighted(ended).Sum(), Concordance = Ordered(ended) },
            ClassFamily => counts with { Concordance = Ordered(ended) },
            { Support: Support.Binary } when Linear(0) is var eta => counts with
            {
                Events = Math.Round(data.Weighted(data.Response).Sum(), 6),
                Auc = Area(data, i => family.Mean(eta[i]), i => data.Response[i]),
            },
            _ => counts with { Events = flags is null ? null : data.Weighted(ended).Sum() },
        };
    }

    /// <summary>The weighted share of pairs of a success and a failure in which the success scores higher. Ties count half.</summary>
    private static double Area(RegressionData data, Func<int, double> score, Func<int, double> success)
    {
        double successes = 0,
            failures = 0,
            agreeing = 0;
        foreach (var tied in Enumerable.Range(0, data.Rows).GroupBy(score).OrderBy(group => group.Key))
        {
            double up = tied.Sum(i => data.Weight(i) * success(i)),
                down = tied.Sum(data.Weight) - up;
            agreeing += up * (failures + down / 2);
            (successes, failures) = (successes + up, failures + down);
        }

        return agreeing / (successes * failures);
    }
}
