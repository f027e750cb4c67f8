using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;
using GpuBridge.Tables;

namespace GpuBridge.Results;

/// <summary>A posterior's median and the ends of its central interval.</summary>
internal readonly record struct Central(double Lower, double Median, double Upper)
{
    public static Central None => new(double.NaN, double.NaN, double.NaN);

    public static Central Of(RunResult run, ParameterSummary parameter) =>
        run.Level == RunResult.UsualLevel ? new(parameter.Q05, parameter.Q50, parameter.Q95) : Of(run, [.. Draws(run, parameter.Name)]);

    public static Central Of(RunResult run, double[] draws)
    {
        Array.Sort(draws);
        return new(Order.Quantile(draws, (1 - run.Level) / 2), Order.Quantile(draws, 0.5), Order.Quantile(draws, (1 + run.Level) / 2));
    }

    public static IEnumerable<double> Draws(RunResult run, string name) => run.GetDraws(name).SelectMany(chain => chain);

    public Central Through(Func<double, double> rising) => new(rising(Lower), rising(Median), rising(Upper));
}

internal sealed record PaperRow(string Name, double Mean, double Sd, Central Value, Central Ratio);

/// <summary>The estimates as a paper gives them: each for one unit of its column, with an interval, and as a ratio if the link makes it one.</summary>
/// <param name="Level">The probability of the intervals.</param>
/// <param name="Ratio">What the ratios are called, if there are any.</param>
/// <param name="Rows">The parameters, but for the energy and the single effects of groups and smooths.</param>
/// <param name="Facts">What is known of a regression's rows.</param>
internal sealed record PaperTable(double Level, string? Ratio, PaperRow[] Rows, FitFacts? Facts)
{
    private static readonly string[] Keys = ["name", "mean", "sd", "lower", "median", "upper", "ratio", "ratio_lower", "ratio_upper"];

    public string Percent => Wording.Percent(Level);

    public string[] Header =>
        ["parameter", "mean", "sd", $"{Percent} interval", .. Ratio is null ? [] : (string[])[Ratio, $"{Percent} interval"]];

    public IEnumerable<string[]> Cells =>
        Rows.Select(row =>
        {
            string Text(double value) => Wording.Beside(value, row.Sd);
            string Factor(double value) =>
                Wording.Beside(value, 10 * Math.Min(row.Ratio.Lower / 2, (row.Ratio.Upper - row.Ratio.Lower) / 4));
            string[] ratio = double.IsNaN(row.Ratio.Median)
                ? ["", ""]
                : [Factor(row.Ratio.Median), $"{Factor(row.Ratio.Lower)} to {Factor(row.Ratio.Upper)}"];
            return (string[])
                [
                    row.Name,
                    Text(row.Mean),
                    Text(row.Sd),
                    $"{Text(row.Value.Lower)} to {Text(row.Value.Upper)}",
                    .. Ratio is null ? [] : ratio,
                ];
        });

    public static PaperTable Of(RunResult run) => Of(run, (run as FitResult)?.Data?.Invoke(), int.MaxValue);

    /// <summary>Of at most so many coefficients, which are then those with the largest effects.</summary>
    public static PaperTable Of(RunResult run, RegressionData? data, int most)
    {
        var fit = run as FitResult;
        var family = fit is { HasRows: true } ? fit.FamilyModel : null;
        var slopes =
            fit?.Coefficients.OrderByDescending(own => Math.Abs(own.Parameter.Mean) * own.Spread).Select(own => own.Parameter).ToArray()
            ?? [];
        var (named, firsts) = (slopes.Select(own => own.Name).ToHashSet(), FirstClass(family, data));
        ParameterSummary[] shown = [.. run.Parameters.SkipLast(fit is null ? 0 : 1).Except(fit?.Pooled ?? []).Except(slopes.Skip(most))];
        Central Logarithm(ParameterSummary own, Central value) =>
            family?.Ratio is null || !named.Contains(own.Name) ? Central.None
            : !firsts.TryGetValue(own.Name, out string? first) ? value
            : first == own.Name ? Central.None
            : Central.Of(run, [.. Central.Draws(run, own.Name).Zip(Central.Draws(run, first), (a, b) => a - b)]);
        var rows = new PaperRow[shown.Length];
        Workers.For(
            shown.Length,
            run.Threads,
            k =>
            {
                var value = Central.Of(run, shown[k]);
                rows[k] = new(shown[k].Name, shown[k].Mean, shown[k].Sd, value, Logarithm(shown[k], value).Through(Math.Exp));
            }
        );
        string? ratio = family is ClassFamily { Contrasts.Size: > 1 } classes
            ? $"{family.Ratio} against {classes.Classes[0]}"
            : family?.Ratio;
        return new(run.Level, ratio, rows, fit is { HasRows: true } ? FitFacts.Of(fit, data) : null);
    }

    public static PaperTable Read(JsonElement json)
    {
        static Central Three(JsonElement row, string lower, string median, string upper) =>
            new(row.Number(lower), row.Number(median), row.Number(upper));
        var rows = json.GetProperty("parameters")
            .EnumerateArray()
            .Select(row => new PaperRow(
                row.GetProperty("name").GetString()!,
                row.Number("mean"),
                row.Number("sd"),
                Three(row, "lower", "median", "upper"),
                Three(row, "ratio_lower", "ratio", "ratio_upper")
            ));
        return new(
            json.Number("level"),
            json.GetProperty("ratio").GetString(),
            [.. rows],
            json.GetProperty("score") is { ValueKind: JsonValueKind.Object } score ? FitFacts.Read(score) : null
        );
    }

    public Dictionary<string, object?> Json() =>
        new()
        {
            ["level"] = Level,
            ["ratio"] = Ratio,
            ["score"] = Facts?.Json(),
            ["parameters"] = Rows.Select(row => Keys.Zip(Figures(row)).ToDictionary()),
        };

    public string Csv()
    {
        using var writer = new StringWriter();
        int width = Ratio is null ? Keys.Length - 3 : Keys.Length;
        CsvText.Write(writer, [.. Keys[..width], "level"], Rows.Select(row => Figures(row)[..width].Append(Level)));
        return writer.ToString();
    }

    /// <summary>A table that a reader might take on trust says so if the run did not converge.</summary>
    public string Tex(bool converged) =>
        Latex.Table(
            Latex.Text(
                $"{(converged ? "" : "NOT CONVERGED: do not use these numbers. ")}Posterior means and central {Percent} intervals. {Facts?.Sentences}".Trim()
            ),
            Header,
            Cells,
            labels: 1
        );

    private static object?[] Figures(PaperRow row) =>
        [
            row.Name,
            row.Mean,
            row.Sd,
            row.Value.Lower,
            row.Value.Median,
            row.Value.Upper,
            row.Ratio.Median,
            row.Ratio.Lower,
            row.Ratio.Upper,
        ];

    /// <summary>Where every class has a coefficient, only their differences are log odds ratios. This gives each its column's in the first class.</summary>
    private static Dictionary<string, string> FirstClass(FamilyModel? family, RegressionData? data) =>
        family is ClassFamily { Contrasts.Size: > 1 } && data is not null
            ? (
                from own in data.Predictors
                where own.Penalized
                from k in Enumerable.Range(0, family.Predictors)
                select (family.Coefficient(own.Name, true, k)!.Value.Name, family.Coefficient(own.Name, true, 0)!.Value.Name)
            ).ToDictionary()
            : [];
}
