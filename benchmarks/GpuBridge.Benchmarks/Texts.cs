namespace GpuBridge.Benchmarks;

/// <summary>Likelihoods in text: their speed beside the built-in one's, and their convergence on real data.</summary>
internal static class Texts
{
    private const string Logistic = "log(1 + exp(eta)) - y * eta";

    /// <summary>It runs the program that GPUBRIDGE names, such as the one-file build, or else this one.</summary>
    public static void ReportSpeed()
    {
        string? program = Environment.GetEnvironmentVariable("GPUBRIDGE");
        Finished Run(string file, params object[] flags)
        {
            object[] words = ["fit", file, "--response", "y", "--json", "--threads", 1, .. flags];
            return program is null ? Tools.GpuBridge(words) : Tools.Run(program, [.. words, "--device", Tools.Device])!;
        }

        object[][] both =
        [
            ["--family", "logistic"],
            ["--loss", Logistic],
        ];
        string[] Row(string name, string file, object[] prior)
        {
            Timed[][] runs =
            [
                .. Enumerable
                    .Range(1, 3)
                    .Select(seed => Array.ConvertAll(both, own => new Timed(Run(file, [.. own, .. prior, "--seed", seed, "--strict"])))),
            ];
            double Median(int side) => runs.Select(pair => pair[side].EssPerSecond).Order().ElementAt(1);
            double[] starts = Tools.Fastest(
                3,
                [
                    .. both.Select(own =>
                        (Func<double>)(() => Run(file, [.. own, .. prior, "--seed", 1, "--warmup", 0, "--draws", 1]).Seconds)
                    ),
                ]
            );
            return
            [
                name,
                string.Join(' ', prior),
                $"{Median(0):N0}",
                $"{Median(1):N0}",
                $"{Median(1) / Median(0):0.00}",
                $"{starts[1] - starts[0]:0.00}",
            ];
        }

        static string Generated(int rows, int columns) =>
            Synthetic.Csv(Synthetic.Table(rows, columns, family: Family.Logistic), $"text{columns}");
        Tools.Print(
            "The logistic loss: effective draws a second, the median of three seeds; and the seconds that a run of one draw takes more as text.",
            ["data", "prior", "built in", "as text", "ratio", "later start"],
            [
                Row("500 x 3", Generated(500, 3), ["--q", 0.5]),
                Row("1,000 x 50", Generated(1000, 50), ["--q", 0.5]),
                Row("sonar", RealData.File("sonar"), ["--q", 0.5]),
                Row("golub", RealData.File("golub"), ["--q", 0.5]),
                Row("alzheimer", RealData.File("alzheimer"), ["--prior", "adaptive"]),
            ]
        );
    }

    public static void ReportConvergence() =>
        Applied.ReportConvergence(
            RealData.File,
            [
                .. RealData.Logistic.Select(name => (name, "--family probit")),
                .. RealData.Gaussian.SelectMany(name =>
                    new[] { (name, "--family student"), (name, "--family quantile --parameter p=0.9") }
                ),
            ]
        );
}
