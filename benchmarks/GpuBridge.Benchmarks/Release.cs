namespace GpuBridge.Benchmarks;

/// <summary>Today's command line beside the last release's, taken in turn, on the jobs of the suites stan, gibbs and study.</summary>
internal static class Release
{
    private const string Commit = "30564da";

    private static Lazy<string> Cli { get; } = new(Build);

    public static void Report()
    {
        string[] Row(string name, int rounds, Func<string, int, (double Seconds, double Process)> run)
        {
            var ratios = Enumerable.Range(1, rounds).Select(seed => (Before: run(Cli.Value, seed), Now: run(Tools.Cli, seed))).ToList();
            string Median(Func<(double Seconds, double Process), double> part) =>
                $"{ratios.Select(own => part(own.Before) / part(own.Now)).Order().ElementAt(rounds / 2):0.00}";
            return [name, Median(own => own.Seconds), Median(own => own.Process)];
        }

        string[] Fit(string name, int rounds, string file, string response, params object[] flags) =>
            Row(
                name,
                rounds,
                (cli, seed) =>
                {
                    var run = new Timed(Run(cli, ["fit", file, "--response", response, "--json", "--strict", "--seed", seed, .. flags]));
                    return (1 / run.EssPerSecond, 1 / run.EssPerProcessSecond);
                }
            );
        (double, double) Study(string cli, int round)
        {
            double seconds = Run(
                cli,
                "study",
                Tools.InRepository("data/calibration.toml"),
                "--out",
                Path.Combine(Tools.Scratch, $"study-{Guid.NewGuid()}")
            ).Seconds;
            return (seconds, seconds);
        }

        Tools.Print(
            $"Speed over that of {Commit}, as medians: the smallest bulk ESS, or a study's fits, per second.",
            ["job", "warm-up and sampling", "whole process"],
            [
                .. from data in StanTable.DataSets()
                from q in (double[])[0.2, 0.6, 1, 1.4]
                select Fit($"{data.Name}, q = {q}", 3, data.File, data.Response, "--no-intercept", "--q", q, "--chains", 1024),
                .. LargeProblems.Shapes.Select(size =>
                    Fit(
                        $"{size.Rows:N0} x {size.Columns:N0}",
                        1,
                        Synthetic.Csv(Synthetic.Table(size.Rows, size.Columns), "large"),
                        "y",
                        "--no-intercept"
                    )
                ),
                .. RealData.Names.Select(name =>
                    Fit(name, 3, RealData.File(name), "y", "--family", RealData.FamilyOf(name), "--q", 0.5, "--threads", 1)
                ),
                [.. Row("the calibration study", 5, Study).Select((cell, i) => i == 1 ? "" : cell)],
            ]
        );
    }

    private static Finished Run(string cli, params object[] arguments) =>
        Tools.Run("dotnet", [cli, .. arguments, "--device", Tools.Device])!;

    /// <summary>The released command line: the one that RELEASED_CLI names, or else built from this checkout's history.</summary>
    private static string Build()
    {
        if (Environment.GetEnvironmentVariable("RELEASED_CLI") is { } given)
        {
            return given;
        }

        string folder = Path.Combine(Tools.Scratch, "release");
        Tools.Run("git", ["clone", "-q", Tools.InRepository("."), folder]);
        Tools.Run("git", ["-C", folder, "checkout", "-q", Commit]);
        Tools.Run("dotnet", ["build", "-c", "Release", Path.Combine(folder, "src/GpuBridge.Cli"), "-o", Path.Combine(folder, "out")]);
        return Path.Combine(folder, "out/GpuBridge.Cli.dll");
    }
}
