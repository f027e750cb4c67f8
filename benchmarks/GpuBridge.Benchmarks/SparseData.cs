namespace GpuBridge.Benchmarks;

/// <summary>Sparse logistic data of 20,000 x 5,000: a whole fit beside bayesbridge's conjugate gradients, and a gradient's cost.</summary>
internal static class SparseData
{
    private const int Rows = 20_000,
        Columns = 5000,
        BaselineIterations = 1500;

    public static void Report()
    {
        string[] Row(double share)
        {
            using var rig = new Rig(Table.Read(Synthetic.Sparse(Rows, Columns, share)), new() { Family = Family.Logistic });
            double seconds = Tools.Fastest(5, rig.Time)[0];
            return [$"{share:0.0%}", $"{seconds * 1e6:N0}", $"{seconds * 1e9 / (share * Rows * Columns):0.000}"];
        }

        Tools.Print(
            "One gradient of one chain, on one core.",
            ["nonzeros", "microseconds", "nanoseconds a nonzero"],
            [.. ((double[])[0.003, 0.01, 0.03]).Select(Row)]
        );
        string file = Synthetic.Sparse(Rows, Columns, 0.01);
        var ours = Timed.Fit(file, "y", "--family", "logistic", "--seed", 1);
        var theirs = Tools.Python("sparse.py", file, 1, BaselineIterations);
        double rate = theirs.Number("min_ess") / theirs.Number("cpu_seconds");
        Tools.Print(
            "1% nonzeros, with the default settings.",
            [
                "converged",
                "chains",
                "smallest ESS",
                "CPU seconds",
                "peak MiB",
                "ESS per CPU second",
                "bayesbridge's",
                "its smallest ESS",
                "ratio",
            ],
            [
                [
                    ours.Converged ? "yes" : "no",
                    $"{ours.Setting("chains")}",
                    $"{ours.SmallestEss:N0}",
                    $"{ours.Process.CpuSeconds:0}",
                    $"{ours.Process.PeakBytes / (1 << 20):N0}",
                    $"{ours.EssPerCpuSecond:0.0}",
                    $"{rate:0.00}",
                    $"{theirs.Number("min_ess"):N0}",
                    $"{ours.EssPerCpuSecond / rate:N0}",
                ],
            ]
        );
    }
}
