namespace GpuBridge.Tests;

/// <summary>What format 1 stored opens whole, and continues. The files in tests/data/format-1 were made by release 0.1.</summary>
public class FormatOneTests() : WithStoredData("format-1/interrupted.zip")
{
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

    [Theory]
    [InlineData("sampled")]
    [InlineData("defaults")]
    [InlineData("logistic")]
    [InlineData("warming")]
    [InlineData("classify")]
    public void A_killed_run_keeps_every_draw_and_continues_to_the_same_posterior(string name) => Continue(name);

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
}
