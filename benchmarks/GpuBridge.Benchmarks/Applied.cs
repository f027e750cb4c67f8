namespace GpuBridge.Benchmarks;

/// <summary>Group effects, smooths, change points and several classes on public data: convergence with the defaults, and held-out loss.</summary>
internal static class Applied
{
    private static readonly Lazy<string> Folder = new(() =>
    {
        Tools.Run("Rscript", [Tools.InRepository("benchmarks/applied.R"), Tools.Scratch]);
        Tools.Python("bundled.py", "digits", Path.Combine(Tools.Scratch, "digits.csv"));
        return Tools.Scratch;
    });

    public static void ReportSmall() =>
        ReportConvergence(
            File,
            ("sleepstudy", "--group Subject --group Days|Subject"),
            ("cbpp", "--family logistic --trials size --group herd"),
            ("Nile", "--trend year"),
            ("Nile", "--trend year --prior adaptive"),
            ("Vehicle", "--family multinomial")
        );

    public static void ReportLarge() => ReportConvergence(File, ("InstEval", "--group s,d"), ("digits", "--family multinomial"));

    public static void ReportHeldOut()
    {
        (string Name, Family Family)[] cases =
        [
            ("Vehicle", Family.Multinomial),
            ("Glass", Family.Multinomial),
            ("iris", Family.Multinomial),
            ("mcycle", Family.Gaussian),
            ("Boston", Family.Gaussian),
            ("concrete", Family.Gaussian),
            ("Pima", Family.Logistic),
        ];
        Tools.Print(
            "Held-out squared error or log loss; GpuBridge's over the rival's, with its standard error; the folds of five that converged; the longest.",
            ["data", "rival", "its loss", "defaults", "adaptive"],
            Tools.OnEachCore(cases, own => HeldOut(own.Name, own.Family))
        );
    }

    private static string File(string name) => Path.Combine(Folder.Value, name + ".csv");

    public static void ReportConvergence(Func<string, string> file, params (string Name, string Flags)[] cases)
    {
        const int Seeds = 3;
        var runs = Tools.OnEachCore(
            cases.SelectMany(own => Enumerable.Range(1, Seeds).Select(seed => (own.Name, own.Flags, Seed: seed))),
            own => Timed.Fit(file(own.Name), "y", [.. own.Flags.Split(' '), "--seed", own.Seed, "--threads", 1])
        );
        Tools.Print(
            "Default settings, three seeds.",
            ["data", "options", "moves", "converged", "smallest ESS", "CPU seconds"],
            cases.Zip(
                runs.Chunk(Seeds),
                (own, seeds) =>
                    (string[])
                        [
                            own.Name,
                            own.Flags,
                            string.Join(" or ", seeds.Select(run => run.Moves).Distinct()),
                            $"{seeds.Count(run => run.Converged)}",
                            $"{seeds.Min(run => run.SmallestOfBoth):N0}",
                            string.Join(", ", seeds.Select(run => $"{run.Process.OwnSeconds:0}")),
                        ]
            )
        );
    }

    private static string[] HeldOut(string name, Family family)
    {
        bool classes = family == Family.Multinomial;
        string folder = Directory.CreateDirectory(Path.Combine(Tools.Scratch, name)).FullName;
        var theirs = Tools.Rivals("applied-rivals.R", File(name), FamilyModel.For(family).Name, folder).Json;
        double[] rival = [.. theirs.GetProperty("losses").EnumerateArray().Select(loss => loss.GetDouble())];
        string Cell(FitOptions options) =>
            Folds.Compared(
                folder,
                (int)theirs.Number("folds"),
                rival,
                train => options with { Family = family, Smooths = classes ? [] : [.. train.Columns.Skip(1).Select(column => column.Name)] }
            );
        return [name, classes ? "cv.glmnet" : "mgcv", $"{rival.Average():G3}", Cell(new()), Cell(new() { Prior = PriorKind.Adaptive })];
    }
}
