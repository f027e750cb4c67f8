namespace GpuBridge.Benchmarks;

/// <summary>The adaptive prior at the size of a genome scan: 1,400 rows of genotypes with 20 effects.</summary>
internal static class Genome
{
    private const int Rows = 1400,
        Chains = 16,
        Draws = 6,
        Thin = 5;

    private static readonly int[] Columns = [10_000, 100_000];

    /// <summary>Whole default runs.</summary>
    public static void Report() =>
        Tools.Print(
            "Genotypes at 10,000 and at 100,000 columns.",
            ["converged", "CPU seconds", "peak MiB"],
            [
                .. Columns
                    .Select(columns => Fit(columns))
                    .Select(run =>
                        (string[])[run.Converged ? "yes" : "no", $"{run.Process.CpuSeconds:0}", $"{run.Process.PeakBytes / (1 << 20):N0}"]
                    ),
            ]
        );

    /// <summary>A transition is a sweep and a move of q and the signal. A short warm-up comes first, so that the linked strips count too.</summary>
    public static void ReportIteration()
    {
        double[] times = Array.ConvertAll(
            Columns,
            columns =>
                Fit(columns, "--chains", Chains, "--warmup", 20, "--draws", Draws, "--thin", Thin, "--threads", 1).Part("sampling")
                / (Chains * Draws * Thin)
        );
        Tools.Print(
            "One chain's transition.",
            ["columns", "milliseconds", "ratio"],
            Columns.Zip(times, (columns, time) => (string[])[$"{columns:N0}", $"{1e3 * time:0.00}", $"{time / times[0]:0.0}"])
        );
    }

    private static Timed Fit(int columns, params object[] flags) =>
        Timed.Fit(Synthetic.Genotypes(Rows, columns), "y", ["--prior", "adaptive", "--seed", 1, .. flags]);
}
