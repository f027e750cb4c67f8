using GpuBridge.Checking;

namespace GpuBridge.Tests;

/// <summary><c>devices --benchmark</c>.</summary>
public class BenchmarkTests
{
    [SkippableFact]
    public void On_the_CPU_alone_every_job_converges_and_has_a_row()
    {
        Repository.NeedsTime();
        string output = Shell.Cli("devices", "--benchmark", "--device", "cpu").Succeeded().Output;
        Assert.Equal(DeviceBenchmark.Jobs.Length, output.Split("ok: converged |").Length - 1);
        Assert.Matches(@"\| adaptive 200 x 1000 \| cpu +\| +\d+ \|.* 1\.00 \|", output);
    }

    [SkippableFact]
    public void A_device_is_compared_with_the_CPU_and_one_that_fails_says_why()
    {
        var job = new DeviceBenchmark(
            "small",
            30,
            6,
            new()
            {
                Q = 0.6,
                Moves = Moves.Hmc,
                Chains = 32,
            }
        );
        DeviceTiming[] timings = [.. job.On(["cpu", "cuda:99", Repository.Pocl()])];
        Assert.Equal([true, false, true], timings.Select(own => own.Passed));
        Assert.Contains("no such device", timings[1].Message);
        Assert.Matches(@"within [0-4]\.\d standard errors of the CPU", timings[2].Message);
    }

    [Fact]
    public void An_answer_to_another_model_is_too_far()
    {
        var job = new DeviceBenchmark(
            "small",
            30,
            6,
            new()
            {
                Q = 0.6,
                Seed = 1,
                Chains = 32,
            }
        );
        using FitResult right = Bridge.Fit(job.Data, "y", job.Options),
            wrong = Bridge.Fit(job.Data, "y", job.Options with { Q = 0.8 });
        Assert.InRange(DeviceBenchmark.Distance(right.Parameters, wrong.Parameters), DeviceBenchmark.Tolerance, double.MaxValue);
    }
}
