namespace GpuBridge.Tests;

/// <summary>What release 0.2 stored opens whole, and continues. tests/data/format-2 was made by that release.</summary>
public class FormatTwoTests() : WithStoredData("format-2/stored.zip")
{
    [Theory]
    [InlineData("hmc")]
    [InlineData("tall")]
    [InlineData("wide")]
    [InlineData("negbin")]
    [InlineData("cox")]
    [InlineData("warming")]
    [InlineData("classify")]
    public void A_killed_run_keeps_every_draw_and_continues_to_the_same_posterior(string name) => Continue(name);

    [Theory]
    [InlineData("cox")]
    [InlineData("robust")]
    [InlineData("gaussian")]
    [InlineData("matrix")]
    [InlineData("classify")]
    public void A_finished_run_opens_whole_and_resuming_it_changes_no_draw(string name)
    {
        string folder = In("finished/" + name);
        byte[] draws = File.ReadAllBytes(Path.Combine(folder, "draws.bin"));
        using (var run = RunResult.Open(folder))
        {
            Assert.Equal(JsonElement.Parse(File.ReadAllText(Path.Combine(folder, "summary.json"))).ToString(), run.ToJson());
            Assert.All(run.Parameters, p => Assert.Equal(p.Mean, run.GetDraws(p.Name).SelectMany(x => x).Average(), 1e-6 * p.Sd));
        }

        Shell.Cli([.. Command(name), "--out", folder, "--resume"]).Succeeded();
        Assert.Equal(draws, File.ReadAllBytes(Path.Combine(folder, "draws.bin")));
    }

    [Theory]
    [InlineData("cox")]
    [InlineData("robust")]
    [InlineData("gaussian")]
    [InlineData("matrix")]
    public void A_finished_fit_predicts_what_it_did(string name)
    {
        var before = JsonElement.Parse(File.ReadAllText(In($"finished/{name}.predicted.json"))).GetProperty("predictions");
        var now = Shell.Cli("predict", In("finished/" + name), Command(name)[1], "--json").Json.GetProperty("predictions");
        Assert.Equal(before.GetArrayLength(), now.GetArrayLength());
        Assert.All(
            before.EnumerateArray().Zip(now.EnumerateArray()),
            rows =>
                Assert.All(
                    (string[])["mean", "mean_lower", "mean_upper"],
                    key => Assert.Equal(1, rows.Second.Number(key) / rows.First.Number(key), 1e-9)
                )
        );
    }

    [Theory]
    [InlineData("cox", "dose")]
    [InlineData("robust", "Water.Temp")]
    [InlineData("gaussian", "Air.Flow")]
    public void A_finished_fit_is_refitted_for_a_selection(string name, string first)
    {
        using var fit = FitResult.Open(In("finished/" + name));
        Assert.Equal(first, Bridge.Select(fit, new() { Folds = 2 }).Steps[1].Variable);
    }

    private string[] Command(string name) =>
        [
            .. File.ReadAllLines(In($"finished/{name}.args"))
                .Select(word => word.EndsWith(".csv", StringComparison.Ordinal) ? In(word) : word),
        ];
}
