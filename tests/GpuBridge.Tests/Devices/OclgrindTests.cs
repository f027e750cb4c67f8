namespace GpuBridge.Tests;

public class OclgrindTests : WithFolder
{
    /// <summary>
    /// Oclgrind calls itself a GPU, so the kernels run in teams, as they would on one. Each kernel takes long to compile, so
    /// one command pairs a stage with a form and a likelihood that no other has.
    /// </summary>
    [SkippableTheory]
    [InlineData("fit --response y --q sample --tau2 sample --sigma2 sample --moves hmc")]
    [InlineData("fit --response y --q 0.5 --tau2 sample --sigma2 sample --moves scales")]
    [InlineData("fit --response y --q sample --family robust --moves scales")]
    [InlineData("fit --response y --q 0.6 --tau2 1 --family robust --noise-form centered --prior-ar1 0.5 --sigma2 1")]
    [InlineData("fit --response y --prior adaptive --family negbin --moves coordinates --thin 1")]
    [InlineData("classify --label y --modes 1:8 --neighbours 4 --likelihood probit --thin 1 --passages 2")]
    [InlineData("classify --label y --modes 1:8 --neighbours 4 --likelihood probit --thin 1 --moves pcn")]
    [InlineData("classify --label y --modes 1:8 --neighbours 4 --label-noise sample --thin 1 --passages 2")]
    public void Oclgrind_finds_no_race_or_bad_access(string command)
    {
        var (x, _) = Make.Regression(9, new double[8], 0.95);
        Oclgrind(command + " --chains 2 --warmup 1", Make.Table(x, [0, 1, 2, 0, 1, 2, 0, 1, 1]));
    }

    [SkippableFact]
    public void Oclgrind_meets_wide_data_with_running_sums_and_a_slab() =>
        Oclgrind(
            "fit --response y --event event --q sample --family cox --slab 1 --moves scales --chains 2 --warmup 1",
            Make.Table(9, new double[11], Family.Cox)
        );

    [SkippableFact]
    public void Oclgrind_meets_several_chunks_of_rows() =>
        Oclgrind(
            "fit --response y --q 1.5 --tau2 1 --family logistic --form centered --chains 2 --warmup 0",
            Make.Table(RowChunks.Length + 9, [1, 0], Family.Logistic)
        );

    [SkippableFact]
    public void Oclgrind_meets_classes_and_a_loop() =>
        Oclgrind(
            $"fit --response y --q 1.5 --tau2 1 --family multinomial --form naive --differences {Write("loop.csv", LoopTests.TriangleText)} --chains 2 --warmup 0",
            Make.Table(RowChunks.Length + 9, [1, 0], Family.Multinomial)
        );

    [SkippableFact]
    public void Oclgrind_meets_a_metric_with_directions()
    {
        var (x, y) = Make.Regression(30, new double[5], 0.999);
        var settings = Oclgrind(
                "fit --response y --q 2 --tau2 1 --sigma2 1 --moves hmc --no-intercept --chains 16 --warmup 12 --thin 1",
                Make.Table(x, y)
            )
            .GetProperty("settings");
        Assert.InRange(settings.Number("metric_rank"), 1, 4);
    }

    private JsonElement Oclgrind(string command, Table table)
    {
        Repository.NeedsTime();
        Repository.NeedsProgram("oclgrind");
        string[] words = command.Split(' ');
        var outcome = Shell.Run(
            "oclgrind",
            [
                "--data-races",
                "--uniform-writes",
                "--max-errors",
                "5",
                "dotnet",
                Shell.Tool,
                words[0],
                Write("d.csv", table),
                .. words[1..],
                .. "--device opencl --precision single --draws 1 --seed 1 --json".Split(' '),
            ]
        );
        Assert.Contains("Oclgrind", outcome.Json.GetProperty("device").GetString());
        Assert.All(
            outcome.Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries),
            line => Assert.Matches("^warning: |^Sampling will take|warnings? generated", line)
        );
        return outcome.Json;
    }
}
