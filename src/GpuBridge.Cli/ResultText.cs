using GpuBridge.Diagnostics;
using GpuBridge.Results;

namespace GpuBridge.Cli;

/// <summary>Results as a person reads them in a terminal.</summary>
internal static class ResultText
{
    public static string Fit(FitResult fit)
    {
        string loo = fit.Loo is null ? "" : Wording.Loo(fit.Loo) + "\n";
        return $"{Terminal.Plain(Wording.Model(fit))}\n{Wording.Run(fit)}\n\n{Parameters(fit)}\n\n{loo}{Verdict(fit)}";
    }

    public static string Comparison(Comparison comparison)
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
        return $"{table}\n\nA difference of less than about two of its standard errors favours neither fit. The first in the table:\n\n{Fit(comparison.Fits[0].Fit)}";
    }

    /// <summary>The rows come first, so that what a reader needs is still on the screen at the end.</summary>
    public static string Classification(ClassifyResult result)
    {
        string nodes = TextTable.Of(
            ["row", "given", "label", .. result.Classes.Select(Terminal.Plain)],
            result.Nodes.Select(node => Wording.NodeCells(result, node))
        );
        string parameters = result.Parameters.Count == 0 ? "" : Parameters(result) + "\n\n";
        return $"{nodes}\n\n{Wording.Model(result)}\n{Wording.Run(result)}\n\n{parameters}{string.Join('\n', Wording.Findings(result))}\n{Verdict(result)}";
    }

    private static string Parameters(RunResult result) =>
        TextTable.Of(Wording.ParameterHeader, result.Parameters.Select(Wording.ParameterCells));

    private static string Verdict(RunResult result) =>
        result.Converged
            ? $"Converged in {result.Seconds.Total:0.0#} s. {Wording.Divergences(result)}".TrimEnd()
            : "NOT CONVERGED: do not use these numbers. The warnings say what to try.";
}
