namespace GpuBridge.Tests;

/// <summary>What real drivers do, through a shim over PoCL; and the automatic choice of a device.</summary>
public class FirstContactTests : WithFolder
{
    private static readonly object[] Fit = ["fit", Repository.Prostate, .. "--response lpsa --seed 1 --json".Split(' ')];
    private static readonly object[] Small = [.. Fit, .. "--device opencl --chains 32 --draws 200".Split(' ')];

    [SkippableFact]
    public void An_old_device_whose_kernels_allow_only_small_groups_runs()
    {
        var summary = Summary.Read(Shell.Run("env", Shimmed("SHIM_OLD=1 SHIM_GROUP=6", Small)).Json);
        var cpu = Summary.Read(Shell.Cli(Fit).Json).Parameters;
        Assert.True(summary.Converged);
        Assert.InRange(
            Truth.Distance(summary.Parameters, [.. cpu.Select(p => p.Mean)], [.. cpu.Select(p => p.McseMean)]),
            0,
            Truth.Tolerance
        );
    }

    [SkippableFact]
    public void On_WSL_the_card_is_found()
    {
        Repository.NeedsProgram("gcc");
        Shell.Run("gcc", "-shared", "-fPIC", "-Wall", "-Werror", Repository.At("tests/wsl-shim.c"), "-o", In("wsl.so")).Succeeded();
        Write("version", "Linux version 5.15.167.4-microsoft-standard-WSL2");
        var outcome = Simulator.Run(
            "",
            "env",
            "LD_PRELOAD=" + In("wsl.so"),
            "WSL_SHIM=" + Folder,
            "LD_DEBUG=files",
            "dotnet",
            Shell.Tool,
            "devices"
        );
        Assert.Contains("cuda:0", outcome.Succeeded().Output);

        // Only ILGPU's own resolver for WSL looks for this file.
        Assert.Contains("/usr/lib/wsl/lib/cuda.so", outcome.Errors);
    }

    [SkippableFact]
    public void A_limit_on_one_buffer_is_named() =>
        Shell.Run("env", Shimmed("SHIM_BUFFER=10240", Small)).Refused("no room for the chains' state", "in one buffer");

    /// <summary>A device that the user named never falls back.</summary>
    [SkippableTheory]
    [InlineData("SHIM_NO_BUILD=1", "CL_BUILD_PROGRAM_FAILURE (-11)", "the shim refuses this kernel")]
    [InlineData("SHIM_NO_LAUNCH=1", "CL_OUT_OF_RESOURCES (-5)", "--device cpu")]
    public void A_failure_carries_the_drivers_code_and_log(string trait, string code, string more)
    {
        var outcome = Shell.Run("env", Shimmed(trait, Small));
        Assert.Equal(
            (1, "", true, true, false),
            (
                outcome.Status,
                outcome.Output,
                outcome.Errors.Contains(code),
                outcome.Errors.Contains(more),
                outcome.Errors.Contains("   at ")
            )
        );
    }

    [SkippableFact]
    public void A_loader_without_a_driver_says_so()
    {
        Repository.Pocl();
        Assert.Contains(
            "opencl: The loader has no vendor's driver",
            Shell.Run("env", $"OCL_ICD_VENDORS={Folder}", "dotnet", Shell.Tool, "devices").Succeeded().Output
        );
    }

    [SkippableFact]
    public void Auto_leaves_a_broken_GPU_alone_for_a_small_job_and_passes_it_over_for_a_large_one()
    {
        Assert.StartsWith("cpu", Summary.Read(Shell.Run("env", Shimmed("SHIM_GPU=1 SHIM_NO_BUILD=1", Fit)).Json).Device);
        using var process = Shell.Start(
            "env",
            Shimmed(
                "SHIM_GPU=1 SHIM_NO_LAUNCH=1",
                [.. Fit, "--chains", 256, "--draws", 20_000, "--thin", 1000, "--warmup", 10, "--threads", 1]
            )
        );
        using var limit = new Timer(_ => process.Kill(), null, TimeSpan.FromMinutes(1), Timeout.InfiniteTimeSpan);
        string?[] lines = [process.StandardError.ReadLine(), process.StandardError.ReadLine()];
        process.Kill();
        Assert.Matches("opencl:0 .* is not used: .*CL_OUT_OF_RESOURCES", lines[0]);
        Assert.StartsWith("Sampling will take", lines[1]);
    }

    [Theory]
    [InlineData(Trait.Sound, 1e9, "^cpu")]
    [InlineData(Trait.Sound, 0, "^pretend")]
    [InlineData(Trait.Wrong, 0, "^cpu.*pretend is not used: Only .* agree")]
    [InlineData(Trait.Slow, 0, "^cpu.*pretend is not used: It is .* slower")]
    [InlineData(Trait.Crowded, 0, "^cpu.*pretend is not used: It is .* slower")]
    public void Auto_takes_a_GPU_that_repays_compiling_agrees_and_answers_sooner(Trait trait, double worthwhileSeconds, string device)
    {
        var posterior = Catalogue.Posterior("gram quantile");
        var settings = new EngineSettings
        {
            GpuSeconds = worthwhileSeconds,
            Gpus = () =>

                [
                    [new Pretend("pretend", trait)],
                ],
        };

        // Both sides are the CPU, so the one that stands for it is held back a little.
        var cpu = new Hardware([CpuBackend.Instance, new Pretend("cpu", Trait.Modest)], settings) { Automatic = true };
        Assert.Matches(device, new DeviceChoice(posterior, new FitOptions(), false).From(cpu, _ => { }).Description);
    }

    public enum Trait
    {
        Sound,
        Wrong,
        Modest,
        Slow,

        /// <summary>Three times as fast as the CPU with the same chains, but it takes sixteen times as many.</summary>
        Crowded,
    }

    private object[] Shimmed(string traits, object[] arguments)
    {
        Repository.Pocl();
        Repository.NeedsProgram("gcc");
        Shell
            .Run(
                "gcc",
                "-shared",
                "-fPIC",
                "-Wall",
                "-Werror",
                Repository.At("tests/opencl-shim.c"),
                "-o",
                In("libOpenCL.so"),
                "-Wl,--no-as-needed",
                "-l:libOpenCL.so.1"
            )
            .Succeeded();
        return [$"LD_LIBRARY_PATH={Folder}", .. traits.Split(' '), "dotnet", Shell.Tool, .. arguments];
    }

    private sealed class Pretend(string id, Trait trait) : Backend
    {
        public override string Id => id;

        public override string Name => id;

        public override bool IsGpu => true;

        public override bool HasDouble => true;

        public override int NaturalChains => 64;

        public override int? FillingChains(PackedProblem packed, bool useDouble, int? draws) => trait == Trait.Modest ? 64 : 1024;

        public override IEngine Create(EnginePlan plan, EngineSettings settings) =>
            new Engine(CpuBackend.Instance.Create(plan, settings with { Threads = 1 }), trait, plan.Chains);

        private sealed class Engine(IEngine real, Trait trait, int chains) : IEngine
        {
            public void Compile(KernelType stage) => real.Compile(stage);

            public void SetKnobs(float[] knobs) => real.SetKnobs(knobs);

            public void SetConstants(int problem, Constant index, ReadOnlySpan<double> values) => real.SetConstants(problem, index, values);

            public double[] Read(int problem, Slot first, int slots) => real.Read(problem, first, slots);

            public void Write(int problem, Slot first, double[] values) => real.Write(problem, first, values);

            public void Run(IReadOnlyList<Stage> stages, int iteration, int iterations, float[]?[]? draws) =>
                real.Run(stages, trait == Trait.Wrong ? iteration + 5 : iteration, iterations, draws);

            public void Flush() =>
                Thread.Sleep(
                    trait switch
                    {
                        Trait.Modest => 300 * chains / 32,
                        Trait.Crowded => 100 * chains / 64,
                        Trait.Slow => 1500,
                        _ => 0,
                    }
                );

            public float[] Reduce() => real.Reduce();

            public void Dispose() => real.Dispose();
        }
    }
}
