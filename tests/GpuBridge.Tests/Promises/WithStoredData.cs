using System.IO.Compression;

namespace GpuBridge.Tests;

/// <summary>A folder of what a release stored, and the checks that every release's runs and studies must pass.</summary>
public abstract class WithStoredData : WithFolder
{
    protected WithStoredData(string archive) => ZipFile.ExtractToDirectory(Repository.At("tests/data/" + archive), Folder);

    [Fact]
    public void A_half_done_study_keeps_its_fits_and_runs_only_the_rest()
    {
        string[] stored = File.ReadAllLines(Directory.GetFiles(In("study/fits")).Single());
        var progress = new Callback(value => Assert.Equal(4, value.Total));
        Assert.True(Study.Load(In("study.toml")).Run(new(In("study")) { Device = "cpu" }, progress).Complete);
        Assert.Equal((4, 4), (stored.Length, progress.Stages.Count));
        double[] energies = Table.Read(In("study/results.csv")).Numbers("energy");
        Assert.Equal(8, energies.Count(double.IsFinite));
        Assert.All(
            stored.Select(line => JsonElement.Parse(line)),
            fit =>
                Assert.Equal(fit.GetProperty("values").Number("energy"), energies[(int)(4 * fit.Number("cell") + fit.Number("replicate"))])
        );
    }

    /// <summary>NAME.args is the command that was killed, and NAME.json what the release printed when it resumed the run itself.</summary>
    protected void Continue(string name)
    {
        string[] command = File.ReadAllLines(In(name + ".args"));
        byte[] before = File.ReadAllBytes(In(name + "/draws.bin"));
        var expected = JsonElement.Parse(File.ReadAllText(In(name + ".json")));
        var json = Shell
            .Cli([command[0], In(command[1]), .. command[2..], "--device", "cpu", "--out", In(name), "--resume", "--json"])
            .Json;

        byte[] after = File.ReadAllBytes(In(name + "/draws.bin"));
        Assert.True(after.Length > before.Length && after.AsSpan().StartsWith(before));
        using var run = RunResult.Open(In(name));
        Assert.True(run.Converged, string.Join(" ", run.Warnings));
        foreach (var setting in expected.GetProperty("settings").EnumerateObject())
        {
            // A run that was killed in its warm-up goes on tuning.
            bool tuned = name == "warming" && setting.Name is "thin" or "step_size" or "trajectory_length" or "metric_rank";
            var value = json.GetProperty("settings").GetProperty(setting.Name);
            if (setting.Name == "sweep_acceptance")
            {
                // It is a mean over the draws, and no choice of the run's.
                Assert.Equal(setting.Value.GetDouble(), value.GetDouble(), 0.01);
            }
            else
            {
                Assert.True(tuned || JsonElement.DeepEquals(setting.Value, value), setting.Name);
            }
        }

        foreach (var old in expected.GetProperty("parameters").EnumerateArray())
        {
            var now = run[old.GetProperty("name").GetString()!];
            Assert.Equal(old.Number("mean"), now.Mean, Truth.Tolerance * double.Hypot(old.Number("mcse_mean"), now.McseMean));
            Assert.InRange(now.EssBulk / old.Number("ess_bulk"), 0.5, double.PositiveInfinity);
        }

        Assert.InRange(run.Divergences, 0, 2 * expected.Number("divergences") + 10);
        foreach (var node in (run as ClassifyResult)?.Nodes ?? [])
        {
            var old = expected.GetProperty("nodes")[node.Row - 1];
            double error = double.Hypot(old.Number("mcse"), node.Mcse);
            Assert.Equal(
                old.GetProperty("probabilities").Number(node.Label),
                node.Probabilities[node.Label],
                Truth.Tolerance * error + 1e-4
            );
        }
    }
}
