using System.Diagnostics;
using System.Text.RegularExpressions;

namespace GpuBridge.Benchmarks;

/// <summary>What compiling for a card costs four default jobs, what the assembler makes of them, and how they fill a card. It needs ptxas.</summary>
internal static class Compiling
{
    private static readonly Dictionary<string, (Func<string> File, string Response, FitOptions Options)> Jobs = new()
    {
        ["glucose"] = (() => StanTable.DataSets().Single(data => data.Name == "glucose").File, "GLU", new() { Q = 0.6, Intercept = false }),
        ["cells"] = (() => RealData.File("cells"), "y", new() { Q = 0.5, Family = Family.Logistic }),
        ["golub"] = (() => RealData.File("golub"), "y", new() { Q = 0.5, Family = Family.Logistic }),
        ["adaptive"] = (() => Synthetic.Csv(Synthetic.Table(500, 5000), "wide"), "y", new() { Prior = PriorKind.Adaptive }),
    };

    public static void Report() =>
        Tools.Print(
            "Compiling for an A100, in CPU seconds; and the default groups on a T4, an A100 and an H100, of 40, 108 and 132 multiprocessors.",
            ["job", "ILGPU, first", "ILGPU, second", "ptxas", "largest code, KiB", "most registers", "bytes spilled", "groups"],
            Jobs.Keys.Select(Row)
        );

    /// <summary>
    /// In a process of its own: prints the default groups, and the CPU seconds of opening the card and loading every kernel of a job. The
    /// simulator's own compiling is a child's, and so is left out.
    /// </summary>
    public static void Load(string job, string file)
    {
        var (_, response, options) = Jobs[job];
        var posterior = new MoveChoice(Rig.Problem(Table.Read(file), options, response), options).Measured(1, default);
        var before = Process.GetCurrentProcess().TotalProcessorTime;
        var hardware = Hardware.Select("cuda", new());
        var plan = new EnginePlan(
            [posterior.Packed],
            posterior.NeedsDouble,
            RunPlan.Sized(options, hardware, posterior, posterior.NeedsDouble).Chains
        );
        var arrangement = Arrangement.For(plan, new(), isGpu: true, new(1024, 48 << 10));
        var (wide, real) = plan.Double ? (typeof(DoubleLane), typeof(DoubleLane)) : (typeof(QuadLane), typeof(SingleLane));
        var stages = posterior.Stages(posterior.Untuned()).Append(posterior.Start);
        foreach (
            var kernel in stages.Select(stage => OpenAccelerator.EntryPoint(stage.Type, wide, real, arrangement.Bundle)).Concat(Ptx.Helpers)
        )
        {
            hardware.Backends[0].Accelerator!.Load(kernel);
        }

        Console.WriteLine(
            $"{plan.Chains / arrangement.BundleChains} {(Process.GetCurrentProcess().TotalProcessorTime - before).TotalSeconds:0.00}"
        );
    }

    private static string[] Row(string job)
    {
        string folder = Path.Combine(Tools.Scratch, "compiled-" + job),
            file = Jobs[job].File();
        string[] On(string card) =>
            Simulated
                .Behind(
                    [$"CUDASIM_CARD={card}", "CUDASIM_OPTIMIZE=0", $"CUDASIM_DUMP={folder}/{card}", $"GPUBRIDGE_CACHE={folder}"],
                    typeof(Compiling).Assembly.Location,
                    "--load",
                    job,
                    file
                )
                .Output.Trim()
                .Split(' ');
        string[] first = On("a100"),
            second = On("a100"),
            kernels = Directory.GetFiles(folder + "/a100", "*.ptx");
        var runs = Array.ConvertAll(kernels, ptx => Tools.Run("ptxas", ["-v", "-arch=sm_80", ptx, "-o", ptx + ".cubin"])!);
        int Most(string pattern) => runs.Max(run => int.Parse(Regex.Match(run.Errors, pattern).Groups[1].Value, null));
        return
        [
            job,
            first[1],
            second[1],
            $"{runs.Sum(run => run.CpuSeconds):0.0}",
            $"{kernels.Max(ptx => new FileInfo(ptx + ".cubin").Length) >> 10}",
            $"{Most(@"Used (\d+) registers")}",
            $"{Most(@"(\d+) bytes spill stores")}",
            $"{On("t4")[0]}; {first[0]}; {On("h100")[0]}",
        ];
    }
}
