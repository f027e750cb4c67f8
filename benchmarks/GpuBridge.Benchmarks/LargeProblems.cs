namespace GpuBridge.Benchmarks;

/// <summary>Three large shapes with the default settings, beside Stan where that ends within ten minutes.</summary>
internal static class LargeProblems
{
    private const double Limit = 600,
        Q = 1;

    /// <summary>Stan's 10 chains of 2,000 iterations take at least about this many gradients: seven an iteration.</summary>
    private const double FewestStanGradients = 140_000;

    public static (int Rows, int Columns)[] Shapes { get; } = [(1_000_000, 50), (1000, 1000), (200, 5000)];

    public static void Report()
    {
        Tools.Print(
            "Default settings, so q = 1, with Stan's naive form.",
            ["shape", "converged", "chains", "smallest ESS", "seconds", "whole process", "ESS per second", "Stan's"],
            Shapes
                .Select(size =>
                {
                    string file = Synthetic.Csv(Synthetic.Table(size.Rows, size.Columns), "large");
                    var ours = Timed.Fit(file, "y", "--no-intercept", "--seed", 1);
                    return new[]
                    {
                        $"{size.Rows:N0} x {size.Columns:N0}",
                        ours.Converged ? "yes" : "no",
                        $"{ours.Setting("chains")}",
                        $"{ours.SmallestEss:N0}",
                        $"{ours.Seconds:0.0}",
                        $"{ours.Process.Seconds:0.0}",
                        $"{ours.EssPerSecond:N0}",
                        StanRate(file, ours.Setting("sigma2"), ours.Setting("tau2")),
                    };
                })
                .ToList()
        );
        ReportWide();
    }

    public static void ReportWide()
    {
        var ours = Timed.Fit(
            Synthetic.Csv(Synthetic.Table(100, 20_000, family: Family.Logistic), "wide"),
            "y",
            "--family",
            "logistic",
            "--seed",
            1
        );
        Tools.Print(
            "Logistic data of 100 x 20,000, with the default settings.",
            ["converged", "moves", "chains", "smallest ESS", "whole process", "peak MiB"],
            [
                [
                    ours.Converged ? "yes" : "no",
                    ours.Moves,
                    $"{ours.Setting("chains")}",
                    $"{ours.SmallestEss:N0}",
                    $"{ours.Process.Seconds:0}",
                    $"{ours.Process.PeakBytes / (1 << 20):N0}",
                ],
            ]
        );
    }

    private static string StanRate(string file, double sigma2, double tau2)
    {
        // Two cheaper probes come first: one gradient, and one of the ten chains within its share of the time.
        double gradient = Stan.Extra("gradient", file, Q, sigma2, tau2).Number("seconds"),
            share = Limit * Math.Min(Environment.ProcessorCount, 10) / 10;
        return gradient * FewestStanGradients / 10 > share ? $"too slow: {gradient * 1000:0} ms a gradient"
            : Stan.Script("extra.R", ["chain", file, Q, sigma2, tau2], share + 10) is null ? $"too slow: over {share} s a chain"
            : Stan.Fit(file, sigma2, tau2, Q, "naive", Limit) is { } fit ? $"{fit.Number("min_ess_per_second"):N1}"
            : "stopped after ten minutes";
    }
}
