using System.Text.RegularExpressions;
using ILGPU.Runtime.Cuda;

namespace GpuBridge.Benchmarks;

/// <summary>The CUDA path without a GPU: counts under the simulator, which are no timings; and the PTX itself.</summary>
internal static class Simulated
{
    private const int Multiprocessors = 108;

    public static void Report()
    {
        string glucose = StanTable.DataSets().Single(data => data.Name == "glucose").File;
        string logistic = Synthetic.Csv(Synthetic.Table(512, 48, family: Family.Logistic), "logistic");

        var hmc = Run(Tools.Cli, "fit", glucose, "--response GLU --no-intercept --q 0.6 --chains 256 --seed 1 --json");
        var rows = Run(
            Tools.Cli,
            "fit",
            logistic,
            "--response y --family logistic --tau2 0.05 --form quantile --chains 128 --warmup 100 --draws 100 --seed 1 --json"
        );
        Tools.Print(
            "Counts of PTX under the simulator, for an A100, over all of a run's kernels. They are no timings.",
            ["count", "value"],
            [
                [
                    "glucose, q = 0.6, 256 chains: warp instructions for an effective draw",
                    $"{hmc.Instructions / new Timed(hmc.Process).SmallestEss:N0}",
                ],
                ["copies; launches", $"{hmc.Count(@"(\d+) (?:up|down)loads"):N0}; {hmc.Count(@"(\d+) launches"):N0}"],
                ["bytes downloaded, over those of the draws", $"{hmc.Count(@"downloads of (\d+) bytes") / (256 * 1000 * 74 * 4.0):0.00%}"],
                ["logistic HMC, 512 x 48: share of multiply-adds", $"{rows.MultiplyAdds / rows.Instructions:0%}"],
                ["global loads for each multiply-add", $"{rows.Count(@"global load +(\d+)") / rows.MultiplyAdds:0.00}"],
            ]
        );

        // One transition shows the launch. Its shape does not depend on the number of draws, while those fit the card.
        const string Once = " --q 0.5 --warmup 0 --draws 1 --thin 1 --seed 1";
        string study = Path.Combine(Tools.Scratch, "study.toml");
        File.WriteAllText(
            study,
            "replicates = 1000\n[data]\nrows = 50\ncolumns = 20\n[model]\nq = 1\ntau2 = 1\nsigma2 = 1\nwarmup = 0\ndraws = 1\n"
        );
        Tools.Print(
            "The default launches of the stages.",
            ["job", "groups x threads", "warps for each multiprocessor"],
            [
                Fill("glucose", Run(Tools.Cli, "fit", glucose, "--response GLU --no-intercept" + Once)),
                Fill("cells", Run(Tools.Cli, "fit", RealData.File("cells"), "--response y --family logistic" + Once)),
                Fill("golub", Run(Tools.Cli, "fit", RealData.File("golub"), "--response y --family logistic" + Once)),
                Fill("a study of 1,000 fits", Run(Tools.Cli, "study", study, "--out " + Path.Combine(Tools.Scratch, "study"))),
            ]
        );
    }

    /// <summary>Writes to the folder that PTX_FOLDER names, or to ptx.</summary>
    public static void ReportPtx()
    {
        string folder = Directory.CreateDirectory(Environment.GetEnvironmentVariable("PTX_FOLDER") ?? "ptx").FullName;
        bool assembles = (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Any(path => File.Exists(Path.Combine(path, OperatingSystem.IsWindows() ? "ptxas.exe" : "ptxas")));
        string[] Row((string Name, System.Reflection.MethodInfo Method) kernel)
        {
            string file = Path.Combine(folder, kernel.Name + ".ptx"),
                ptx = Ptx.Of(kernel.Method, CudaArchitecture.SM_80, CudaInstructionSet.ISA_70);
            File.WriteAllText(file, ptx);
            string log = assembles
                ? Tools.Run("ptxas", ["-v", "-arch=sm_80", file, "-o", Path.ChangeExtension(file, "cubin")])!.Errors
                : "";
            string Figure(string pattern) => assembles ? Regex.Match(log, pattern).Groups[1].Value : "no ptxas";
            return
            [
                kernel.Name,
                $"{ptx.Count('\n'):N0}",
                Figure(@"Used (\d+) registers"),
                Figure(@"(\d+) bytes spill stores"),
                Figure(@"(\d+) bytes spill loads"),
            ];
        }

        var stages = Posteriors()
            .SelectMany(posterior => posterior.Stages(posterior.Untuned()).Append(posterior.Start))
            .Select(stage => stage.Type)
            .Distinct();
        var kernels = stages.Select(stage =>
            (Name(stage), OpenAccelerator.EntryPoint(stage, typeof(QuadLane), typeof(SingleLane), typeof(Bundle32)))
        );
        Tools.Print(
            $"PTX for sm_80, in {folder}.",
            ["kernel", "lines", "registers", "bytes spilled", "bytes reloaded"],
            kernels.Concat(Ptx.Helpers.Select(helper => (helper.Name, helper))).Select(Row)
        );
    }

    /// <summary>Every stage, every form and every family.</summary>
    private static IEnumerable<Posterior> Posteriors()
    {
        Posterior Of(int rows, FitOptions options) => Rig.Posterior(Synthetic.Table(rows, 20, family: options.Family), options);
        var sampled = new FitOptions { Q = 0.5, Tau2 = Setting.Sample };
        double[][] modes =
        [
            [0.5, 0.5, 0.5, 0.5],
            [0.5, 0.5, -0.5, -0.5],
        ];
        return
        [
            .. Enum.GetValues<Form>().Select(form => Of(40, sampled with { Form = form })),
            Of(40, sampled with { PriorCorrelation = PriorCorrelation.Ar1(0.5) }),
            Of(40, sampled with { Family = Family.Robust, NoiseForm = NoiseForm.Centered }),
            .. from family in Enum.GetValues<Family>()
            from moves in (Moves[])[Moves.Hmc, Moves.Scales]
            from rows in (int[])[40, 9]
            select Of(rows, sampled with { Family = family, Moves = moves, Event = family == Family.Cox ? "event" : null }),
            Of(40, sampled with { Family = Family.Logistic, KeepsSparse = true }),
            .. Enum.GetValues<GraphMoves>()
                .Select(moves => new GraphPosterior(new([0, 1], modes), [0, -1, -1, 1], 2, new() { Modes = new(1, 2), Moves = moves }, 1)),
        ];
    }

    private static string Name(object? part) =>
        part is KernelType kernel
            ? string.Join('-', ((object?[])[kernel.Definition, kernel.First, kernel.Second]).OfType<object>().Select(Name))
            : ((Type)part!).Name.Split('`')[0];

    /// <summary>The narrowest launch of any stage.</summary>
    private static string[] Fill(string name, Profile run)
    {
        var (groups, threads) = run
            .Text.Split("kernel ")
            .Where(kernel => kernel.StartsWith("Kernel_Stage", StringComparison.Ordinal))
            .SelectMany(kernel => Regex.Matches(kernel, @"of (\d+)x1x1 groups of (\d+)x"))
            .Select(match => (Groups: int.Parse(match.Groups[1].Value, null), Threads: int.Parse(match.Groups[2].Value, null)))
            .MinBy(launch => launch.Groups * launch.Threads);
        return [name, $"{groups} x {threads}", $"{groups / Multiprocessors * threads / 32}"];
    }

    private static Profile Run(string tool, string command, string file, string flags)
    {
        string profile = Path.Combine(Tools.Scratch, "profile.txt");
        File.Delete(profile);
        var process = Tools.Run(
            "env",
            [
                $"CUDASIM_PROFILE={profile}",
                Tools.InRepository("tests/cuda-sim/run"),
                "dotnet",
                tool,
                command,
                file,
                .. flags.Split(' '),
                "--device",
                "cuda",
            ]
        )!;
        return new(process, File.ReadAllText(profile));
    }

    private sealed record Profile(Finished Process, string Text)
    {
        public double Instructions => Count(@"warp instructions +(\d+)");

        public double MultiplyAdds => Count(@"fp32 fma +(\d+)");

        public double Count(string pattern) => Regex.Matches(Text, pattern).Sum(match => double.Parse(match.Groups[1].Value, null));
    }
}
