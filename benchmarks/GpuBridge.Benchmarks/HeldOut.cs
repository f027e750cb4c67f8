using System.Text.Json;

namespace GpuBridge.Benchmarks;

/// <summary>The adaptive prior beside the lasso, ridge, SuSiE and BayesC: held-out error, time, and what it says of planted effects.</summary>
internal static class HeldOut
{
    private static readonly string[] Names = ["markers", "mice", "wider", "few", "many", "dense", "linked", "wheat"],
        Peers = ["lasso", "ridge", "susie", "bayesc"];
    private static readonly int[] Seeds = [1, 2, 3];

    /// <summary>Those of the data sets whose columns are independent.</summary>
    private static readonly string[] Independent = ["few", "many", "wider", "dense"];

    public static void Report()
    {
        string[] folders = Tools.OnEachCore(Seeds, Generate);
        var runs = Tools
            .OnEachCore(
                from name in Names
                from folder in folders
                select (name, folder),
                job => Run(job.name, Path.Combine(job.folder, job.name))
            )
            .ToLookup(run => run.Name);
        string[] Row(IGrouping<string, Outcome> own)
        {
            double[] errors = Blas.Generate(1 + Peers.Length, k => own.Average(run => run.Errors[k]));
            return
            [
                own.Key,
                $"{own.Count(run => run.Ours.Converged)}",
                .. errors.Select(error => $"{error:0.000}"),
                $"{errors[0] / errors[1..].Min() - 1:+0.0%;-0.0%}",
                $"{own.Average(run => run.Ours.Process.OwnSeconds):0.0}",
                $"{own.Average(run => run.LassoSeconds):0.0}",
                $"{own.Max(run => run.Ours.Process.OwnSeconds / run.LassoSeconds):0.0}",
                $"{own.Sum(run => run.TrueSets)} of {own.Sum(run => run.Sets)}",
            ];
        }

        var clear = Independent.SelectMany(name => runs[name]).SelectMany(run => run.Held).ToList();
        Tools.Print(
            $"Held-out error, as the mean of three seeds. With independent columns, 90% intervals hold {clear.Count(held => held)} of the {clear.Count} planted effects beyond six standard errors.",
            ["data", "converged", "adaptive", .. Peers, "over the best peer", "CPU seconds", "the lasso's", "largest ratio", "true sets"],
            runs.Select(Row)
        );
    }

    /// <summary>Three new effects on the genotypes of `linked`, many times over.</summary>
    public static void ReportSets()
    {
        var table = Table.Read(Path.Combine(Generate(1), "linked.csv"));
        KeyValuePair<string, double[]>[] x =
        [
            .. table.Columns.Skip(1).Select(column => KeyValuePair.Create(column.Name, table.Numbers(column.Name))),
        ];
        (bool Converged, int Sets, int True, int Members) Replicate(int seed)
        {
            var random = new SeededRandom((ulong)seed, HostStream.Data);
            var planted = random.GetItems(x, 3);
            double[] mean = Dense.Combine(
                [.. planted.Select(own => own.Value)],
                [.. planted.Select(own => random.Normal() / Math.Sqrt(Blas.Variance(own.Value)))],
                table.Rows
            );
            double noise = Math.Sqrt(Blas.Variance(mean));
            using var fit = Bridge.Fit(
                new([.. x, new("y", Array.ConvertAll(mean, own => own + noise * random.Normal()))]),
                "y",
                new()
                {
                    Prior = PriorKind.Adaptive,
                    Seed = (ulong)seed,
                    Threads = 1,
                    Device = Tools.Device,
                }
            );
            var sets = fit.Effects!.Sets;
            return (
                fit.Converged,
                sets.Count,
                sets.Count(set => planted.Any(own => set.Members.Contains(own.Key))),
                sets.Sum(set => set.Members.Count)
            );
        }

        var all = Tools.OnEachCore(Enumerable.Range(1, 30), Replicate);
        int count = all.Sum(own => own.Sets);
        Tools.Print(
            "Three effects planted in real genotypes, 30 times.",
            ["converged", "95% sets", "with a true effect", "mean size"],
            [
                [
                    $"{all.Count(own => own.Converged)}",
                    $"{count}",
                    $"{all.Sum(own => own.True)}",
                    $"{(double)all.Sum(own => own.Members) / count:0.0}",
                ],
            ]
        );
    }

    private static string Generate(int seed)
    {
        string folder = Path.Combine(Tools.Scratch, $"prediction-{seed}");
        Tools.Rivals("prediction.R", folder, seed);
        return folder;
    }

    /// <summary>Where effects are planted the error is in units of the noise's variance, and 1 is perfect; else of the response's.</summary>
    private static Outcome Run(string name, string stem)
    {
        var ours = Timed.Fit(stem + ".csv", "y", "--prior", "adaptive", "--seed", 1, "--threads", 1);
        JsonElement[] theirs =
        [
            .. Tools
                .Rivals("predictors.R", [stem + ".csv", .. Peers])
                .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => JsonElement.Parse(line)),
        ];
        var (test, byName) = (Table.Read(stem + "-test.csv"), ours.Parameters.ToDictionary(own => own.GetProperty("name").GetString()!));
        string[] columns = [.. test.Columns.Skip(1).Select(column => column.Name)];
        double[][] x = [Blas.Generate(test.Rows, _ => 1), .. columns.Select(test.Numbers)];
        JsonElement? truth = File.Exists(stem + ".json") ? JsonElement.Parse(File.ReadAllText(stem + ".json")) : null;
        double[] y = test.Numbers("y"),
            planted = truth is { } known ? Numbers(known) : [];
        double Error(double[] coefficients)
        {
            double square = Dense.Combine(x, coefficients, y.Length).Zip(y, (fitted, own) => Math.Pow(fitted - own, 2)).Average();
            return 1 + square / truth?.Number("sigma2") ?? square / Blas.Variance(y);
        }

        // The program leaves out a column that is constant.
        double Own(string column, string figure) => byName.TryGetValue(column, out var found) ? found.Number(figure) : 0;
        var real = columns.Zip(planted).Where(pair => pair.Second != 0).ToDictionary();
        double clear = 6 * Math.Sqrt(truth?.Number("sigma2") / ours.Setting("rows") ?? 0);
        var outcome = new Outcome(
            name,
            ours,
            [
                Error([.. columns.Prepend("intercept").Select(column => Own(column, "mean"))]),
                .. theirs.Select(peer => Error(Numbers(peer))),
            ],
            theirs[0].Number("cpu"),
            [
                .. real.Where(pair => Math.Abs(pair.Value) > clear)
                    .Select(pair => Own(pair.Key, "q05") <= pair.Value && pair.Value <= Own(pair.Key, "q95")),
            ],
            truth is null ? 0 : ours.Sets.Length,
            ours.Sets.Count(set => set.Any(real.ContainsKey))
        );
        Console.Error.WriteLine(
            $"{name}: {string.Join(' ', outcome.Errors.Select(error => $"{error:0.000}"))}; {ours.Process.OwnSeconds:0.0} s beside {outcome.LassoSeconds:0.0}; {ours.Converged}"
        );
        return outcome;
    }

    private static double[] Numbers(JsonElement json) => [.. json.GetProperty("coef").EnumerateArray().Select(value => value.GetDouble())];

    private sealed record Outcome(string Name, Timed Ours, double[] Errors, double LassoSeconds, bool[] Held, int Sets, int TrueSets);
}
