using System.Text.RegularExpressions;

namespace GpuBridge.Tests;

/// <summary>How evenly a card's threads and multiprocessors are used, in counts.</summary>
public class LatencyTests : WithFolder
{
    [SkippableFact]
    public void In_HMC_and_sweeps_the_busiest_warp_does_at_most_half_as_much_again_as_the_mean()
    {
        Repository.NeedsTime();
        string[] stages = Profiles(Make.Table(68, new double[72]), "--q 0.6 --tau2 0.01 --sigma2 1 --moves hmc --chains 128 --draws 2");
        Assert.Equal(3, stages.Length);
        Assert.All(stages, stage => Assert.InRange(8 * Count(stage, "critical path") / Count(stage, "warp instructions"), 1, 1.5));
    }

    /// <summary>The share follows the rows, and hardly the columns.</summary>
    [SkippableFact]
    public void Half_of_a_coordinate_sweep_over_500_rows_is_multiply_adds()
    {
        Repository.NeedsTime();
        string sweep = Profiles(Make.Table(500, new double[640]), "--prior adaptive --moves coordinates --chains 32 --draws 1")[0];
        Assert.InRange(Count(sweep, "fp32 fma") / Count(sweep, "warp instructions"), 0.5, 1);
    }

    /// <summary>The shapes of glucose, <c>cells</c>, <c>golub</c>, and an adaptive fit of 500 × 5,000; on a T4, an A100 and an H100.</summary>
    [Theory]
    [InlineData(18, 1e5, 74, 2_000, 1000, 128)]
    [InlineData(32, 2e6, 59, 5_000, 1000, 32)]
    [InlineData(763, 5e6, 3054, 90_000, 1000, 4)]
    [InlineData(1250, 2e7, 5005, 70_000, RunPlan.VerdictDraws, 32)]
    public void Default_chains_fill_the_last_wave(int parallelism, double work, int quantities, int slots, int draws, int bundle)
    {
        var packer = Packer.For<int>(1);
        packer.Scratch(slots);
        var packed = packer.Finish(0, quantities, draws, parallelism, work);
        var arrangement = Arrangement.For(new([packed], false, int.MaxValue), new(), isGpu: true, new(1024, 48 << 10));
        Assert.Equal(bundle, arrangement.BundleChains);
        foreach (var (multiprocessors, gigabytes) in ((int, int)[])[(40, 15), (108, 40), (132, 80)])
        {
            double room = 0.4e9 * gigabytes / (4 * slots + packed.DrawBytes);
            int chains = arrangement.Filling(multiprocessors, room);
            Assert.InRange(chains, 1, room);
            Assert.InRange((chains / bundle - 1) % multiprocessors + 1, 0.9 * multiprocessors, multiprocessors);
        }
    }

    private static double Count(string profile, string name) => double.Parse(Regex.Match(profile, name + @" +(\d+)").Groups[1].Value, null);

    /// <summary>What the simulator counted for each stage, in their order, with the start last.</summary>
    private string[] Profiles(Table data, string flags)
    {
        Simulator
            .Cli(
                $"PROFILE={In("profile")}",
                ["fit", Write("d.csv", data), .. $"--response y --device cuda --warmup 0 --thin 4 --seed 1 {flags}".Split(' ')]
            )
            .Succeeded();
        return [.. File.ReadAllText(In("profile")).Split("kernel ").Where(own => own.StartsWith("Kernel_Stage", StringComparison.Ordinal))];
    }
}
