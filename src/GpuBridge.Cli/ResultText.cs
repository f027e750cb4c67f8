using GpuBridge.Diagnostics;
using GpuBridge.Results;

namespace GpuBridge.Cli;

/// <summary>Results as a person reads them in a terminal.</summary>
internal static class ResultText
{
    /// <summary>The rows of a classification that a screen gets.</summary>
    private const int ShownRows = 15;

    /// <summary>On a screen, a table of more coefficients than the first of these is cut to the second.</summary>
    private const int ManyCoefficients = 100,
        ShownCoefficients = 25;

    public static string Fit(FitResult fit, bool onScreen)
    {
        string loo = (fit.Loo is null ? "" : Wording.Loo(fit.Loo) + "\n") + (fit.Kfold is null ? "" : Wording.Kfold(fit.Kfold) + "\n");
        string curves =
            fit.Curves.Count == 0
                ? ""
                : $"The report of --out draws {Terminal.Plain(Table.Listed(fit.Curves.Select(curve => curve.Name)))}, and --json has the points.\n";
        string paper = fit.Paper is { } table
            ? $"{TextTable.Of(table.Header.Select(Terminal.Plain).ToArray(), table.Cells)}\n\n{table.Facts?.Sentences}\n"
            : "";
        return $"{Terminal.Plain(Wording.Model(fit))}\n{Wording.Run(fit)}\n\n{EffectText.Of(fit.Effects, onScreen)}{(onScreen ? Largest(fit) : Parameters(fit.Parameters))}\n\n{paper}{curves}{loo}{Verdict(fit)}";
    }

    public static string Comparison(Comparison comparison, bool onScreen)
    {
        string table = TextTable.Of(
            ["q", "elpd_loo", "se", "p_loo", "elpd_diff", "se_diff", "high_k", "converged"],
            comparison.Fits.Select(entry =>
                new[]
                {
                    entry.Q.ToString(),
                    $"{entry.Loo.Elpd:0.00}",
                    $"{entry.Loo.ElpdSe:0.00}",
                    $"{entry.Loo.PLoo:0.00}",
                    $"{entry.ElpdDifference:0.00}",
                    $"{entry.DifferenceSe:0.00}",
                    $"{entry.Loo.HighParetoK}",
                    entry.Fit.Converged ? "yes" : "NO",
                }
            )
        );
        return $"{table}\n\nA difference of less than about two of its standard errors favours neither fit. The first in the table:\n\n{Fit(comparison.Fits[0].Fit, onScreen)}";
    }

    public static string Selection(Selection selection) =>
        $"{TextTable.Of(selection.StepTable.Header, selection.StepTable.Rows)}\n\n{string.Concat(selection.Alternatives.Select(line => Terminal.Plain(line) + '\n'))}{selection.Verdict}\nThe submodel of size {selection.Size}:\n\n"
        + TextTable.Of(selection.CoefficientTable.Header, selection.CoefficientTable.Rows);

    /// <summary>The rows come first, so that what a reader needs is still on the screen at the end.</summary>
    public static string Classification(ClassifyResult result, bool onScreen)
    {
        bool cut = onScreen && result.Nodes.Count > ShownRows;
        var shown = cut ? result.Nodes.OrderBy(node => node.Probabilities.Values.Max()).Take(ShownRows) : result.Nodes;
        string note = cut
            ? $"These are the {ShownRows} least certain of {result.Nodes.Count} rows. To see all, add --json, or send the output to a file or a pager.\n\n"
            : "";
        string nodes = TextTable.Of(
            ["row", "given", "label", .. result.Classes.Select(Terminal.Plain)],
            shown.Select(node => Wording.NodeCells(result, node))
        );
        string parameters = result.Parameters.Count == 0 ? "" : Parameters(result.Parameters) + "\n\n";
        return $"{nodes}\n\n{note}{Wording.Model(result)}\n{Wording.Run(result)}\n\n{parameters}{string.Join('\n', Wording.Findings(result))}\n{Doubts(result, onScreen)}{Verdict(result)}";
    }

    private static string Doubts(ClassifyResult result, bool onScreen)
    {
        NodeSummary[] doubted = [.. Graphs.LabelAdvisor.ToCheck(result.Nodes)];
        int shown = onScreen ? Math.Min(doubted.Length, ShownRows) : doubted.Length;
        string table = shown == 0 ? "" : $"\n{TextTable.Of(Wording.DoubtHeader, doubted[..shown].Select(Wording.DoubtCells))}\n\n",
            note = shown < doubted.Length ? $" These are the {shown} most doubtful." : "";
        return result.HasDoubts ? $"{Wording.Doubts(result)}{note}\n{table}" : "";
    }

    private static string Parameters(IEnumerable<ParameterSummary> parameters) =>
        TextTable.Of(Wording.ParameterHeader, parameters.Select(Wording.ParameterCells));

    /// <summary>The coefficients with the largest effects, largest first, between the intercept and the other quantities.</summary>
    private static string Largest(FitResult fit)
    {
        ParameterSummary[] ranked =
        [
            .. fit.Coefficients.OrderByDescending(each => Math.Abs(each.Parameter.Mean) * each.Spread).Select(each => each.Parameter),
        ];
        ParameterSummary[] pooled = [.. fit.Pooled],
            rest = [.. fit.Parameters.Except(pooled)];
        const string Advice = "\nTo see all, add --json, or send the output to a file or a pager.";
        string hidden = pooled is [] ? "" : $"\n\nThe {pooled.Length} coefficients of group effects and smooths are not shown.";
        if (ranked.Length <= ManyCoefficients)
        {
            return Parameters(rest) + (pooled is [] ? "" : hidden + Advice);
        }

        var coefficients = ranked.ToHashSet();
        ParameterSummary[] before = [.. rest.TakeWhile(parameter => !coefficients.Contains(parameter))];
        return Parameters(
                [
                    .. before,
                    .. ranked[..ShownCoefficients],
                    .. rest.Skip(before.Length).Where(parameter => !coefficients.Contains(parameter)),
                ]
            )
            + hidden
            + $"\n\nThese are the {ShownCoefficients} of {ranked.Length} coefficients with the largest effect for one standard deviation of their column."
            + Advice;
    }

    private static string Verdict(RunResult result) =>
        result.Converged
            ? $"Converged in {result.Seconds.Total:0.0#} s. {Wording.Divergences(result)}".TrimEnd()
            : "NOT CONVERGED: do not use these numbers. The warnings say what to try.";
}
