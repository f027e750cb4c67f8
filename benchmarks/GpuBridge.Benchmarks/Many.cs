using System.Text.RegularExpressions;

namespace GpuBridge.Benchmarks;

/// <summary>Many fits in one call. It runs the program that GPUBRIDGE names, which R and Python find there too.</summary>
internal static class Many
{
    private const int Responses = 1000,
        Alone = 20;

    private static string Program => Environment.GetEnvironmentVariable("GPUBRIDGE") ?? "gpubridge";

    public static void Report()
    {
        ReportStudies();
        ReportResponses();
    }

    /// <summary>The light defaults on the real-data suite.</summary>
    public static void ReportConvergence()
    {
        string[] Row(string name)
        {
            string Cell(string prior)
            {
                object[] command = ["fit", RealData.File(name), "--responses", "y", "--family", RealData.FamilyOf(name), "--prior", prior];
                var runs = Tools.OnEachCore(
                    Enumerable.Range(1, 3),
                    seed => Tools.Run(Program, [.. command, "--seed", seed, "--threads", 1, "--device", "cpu", "--json"], 120)
                );
                int converged = runs.Count(run => run?.Json.GetProperty("fits")[0].GetProperty("converged").GetBoolean() == true);
                return $"{converged}; {runs.Max(run => run?.Seconds ?? double.PositiveInfinity):0.0} s";
            }

            string[] row = [name, Cell("bridge"), Cell("adaptive")];
            Console.Error.WriteLine(string.Join(' ', row));
            return row;
        }

        Tools.Print(
            "Of three seeds, those that converged; and the longest.",
            ["data", "defaults", "adaptive"],
            [.. RealData.Names.Select(Row)]
        );
    }

    private static void ReportStudies()
    {
        static Finished Run(string language, int fits)
        {
            string folder = Path.Combine(Tools.Scratch, $"{language}-{fits}");
            object[] built = ["study", Tools.InRepository("data/calibration.toml"), "--set", $"replicates={fits / 2}", "--out", folder];
            return language switch
            {
                "R" => Tools.Run("Rscript", [Tools.InRepository("benchmarks/simulate.R"), fits, folder])!,
                "Python" => Tools.Run(Tools.PythonProgram, [Tools.InRepository("benchmarks/python/simulate.py"), fits, folder])!,
                _ => Tools.Run(Program, built)! with { Output = "0" },
            };
        }

        IEnumerable<string[]> Rows(int fits)
        {
            string[] languages = ["built in", "R", "Python"];
            var runs = Array.ConvertAll(languages, language => Run(language, fits));
            double Net(Finished run) => run.CpuSeconds - run.Json.GetDouble();
            return languages.Zip(
                runs,
                (language, run) =>
                    (string[])
                        [$"{fits:N0}", language, $"{Net(run):0.0}", $"{Net(run) / Net(runs[0]):0.00}", $"{run.PeakBytes / (1 << 20):N0}"]
            );
        }

        Tools.Print(
            "Studies of 50 x 20: the CPU seconds of all processes less the generator's, and the peak memory of the one that was started.",
            ["fits", "generator", "CPU seconds", "ratio", "peak MiB"],
            [.. Rows(2000), .. Rows(20_000)]
        );
    }

    private static void ReportResponses()
    {
        var random = new SeededRandom(1, HostStream.Data);
        double[][] x = [.. Enumerable.Range(0, 100).Select(_ => random.Normals(200))];
        double[][] y =
        [
            .. Enumerable.Range(0, Responses).Select(_ => Dense.Combine([.. x[..5], random.Normals(200)], [.. random.Normals(5), 1], 200)),
        ];
        string Csv(IEnumerable<int> responses, string name) =>
            Synthetic.Csv(
                new(
                    [
                        .. x.Select((own, j) => KeyValuePair.Create($"x{j}", own)),
                        .. responses.Select(k => KeyValuePair.Create($"y{k}", y[k])),
                    ]
                ),
                name
            );
        object[] all = ["fit", Csv(Enumerable.Range(0, Responses), "responses"), "--responses", $"y0:y{Responses - 1}", "--seed", 1];
        double together = Tools.Run(Program, [.. all, "--device", "cpu", "--strict"])!.CpuSeconds;
        object[] same = ["--chains", 16, "--target-ess", 400, "--seed", 1, "--device", "cpu", "--threads", 1];
        double apart =
            Responses
            * Enumerable
                .Range(0, Alone)
                .Average(k => Tools.Run(Program, ["fit", Csv([k], "one"), "--response", $"y{k}", .. same])!.CpuSeconds);
        string profile = Path.Combine(Tools.Scratch, "responses.txt");
        Simulated.Behind([$"CUDASIM_PROFILE={profile}"], [Tools.Cli, .. all, "--device", "cuda", "--warmup", 0, "--draws", 1, "--thin", 1]);
        var groups = File.ReadAllText(profile)
            .Split("kernel ")
            .Where(own => own.StartsWith("Kernel_Stage", StringComparison.Ordinal))
            .SelectMany(own => Regex.Matches(own, @"launches of (\d+)x").Select(match => int.Parse(match.Groups[1].Value, null)));
        Tools.Print(
            $"{Responses:N0} responses on 200 x 100, each to an ESS of 400, in CPU seconds. Separate runs are judged from {Alone}.",
            ["together", "apart", "ratio", "groups a launch, on a simulated A100 of 108 multiprocessors"],
            [
                [$"{together:0.0}", $"{apart:0}", $"{together / apart:0.000}", $"{groups.Min()} to {groups.Max()}"],
            ]
        );
    }
}
