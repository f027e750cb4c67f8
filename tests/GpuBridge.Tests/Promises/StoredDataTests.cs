using System.IO.Compression;

namespace GpuBridge.Tests;

/// <summary>What format 1 stored opens whole, and continues. The files in tests/data/format-1 were made by release 0.1.</summary>
public class StoredDataTests : WithFolder
{
    public StoredDataTests() => ZipFile.ExtractToDirectory(Repository.At("tests/data/format-1/interrupted.zip"), Folder);

    [Fact]
    public void Finished_runs_open_whole()
    {
        using var fit = FitResult.Open(Repository.At("tests/data/format-1/fit"));
        Assert.Equal(JsonElement.Parse(File.ReadAllText(Repository.At("tests/data/format-1/fit/summary.json"))).ToString(), fit.ToJson());
        Assert.All(
            fit.Parameters,
            p => Assert.Equal(p.Mean, fit.GetDraws(p.Name).SelectMany(x => x).Average(), 1e-9 * (1 + Math.Abs(p.Mean)))
        );
        Assert.InRange(fit.Predict(Table.Read(Repository.At("tests/data/stackloss.csv"))).Rows[0].Mean, 30, 45);
        using var graph = (ClassifyResult)RunResult.Open(Repository.At("tests/data/format-1/classify"));
        Assert.Equal(12, graph.Nodes.Count);
        Assert.Equal(graph["tau"].Mean, graph.GetDraws("tau").SelectMany(x => x).Average(), 1e-9);
    }

    /// <summary>NAME.args is the command that was killed, and NAME.json what release 0.1 printed when it resumed the run itself.</summary>
    [Theory]
    [InlineData("sampled")]
    [InlineData("defaults")]
    [InlineData("logistic")]
    [InlineData("warming")]
    [InlineData("classify")]
    public void A_killed_run_keeps_every_draw_and_continues_to_the_same_posterior(string name)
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
            Assert.True(
                tuned || JsonElement.DeepEquals(setting.Value, json.GetProperty("settings").GetProperty(setting.Name)),
                setting.Name
            );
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

    [Fact]
    public void A_finished_study_is_merged_without_running_again()
    {
        string stored = Repository.At("tests/data/format-1/study");
        Directory.CreateDirectory(In("finished/fits"));
        Array.ForEach(
            Directory.GetFiles(stored, "*.json*", SearchOption.AllDirectories),
            file => File.Copy(file, In("finished/" + Path.GetRelativePath(stored, file)))
        );
        var progress = new Callback(_ => Assert.Fail("A fit ran again."));
        Assert.True(Study.Load(stored + ".toml").Run(new(In("finished")), progress).Complete);
        Assert.Equal(File.ReadAllText(Path.Combine(stored, "summary.csv")), File.ReadAllText(In("finished/summary.csv")));
    }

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
}
