namespace GpuBridge.Tests;

public class WrongLabelTests : WithFolder
{
    private static readonly int[] WrongRows = [3, 11, 24, 38];

    private static readonly ClassifyOptions Plain = new()
    {
        Standardize = false,
        Truth = "truth",
        Seed = 1,
        Device = "cpu",
    };

    private static readonly ClassifyOptions Brief = Plain with { Chains = 16, Warmup = 60, Draws = 20, Thin = 4 };

    [Fact]
    public void Wrong_labels_are_found_and_cost_little_accuracy()
    {
        using var result = GraphClassifier.Classify(Moons(WrongRows), "label", Plain with { LabelNoise = Setting.Sample });
        Assert.Empty(result.Warnings);
        Assert.Equal(WrongRows, result.LabelCheck.Take(WrongRows.Length).Order());
        Assert.InRange(result.Accuracy!.Value, 0.97, 1);
        Assert.InRange(WrongRows.Length / 60.0, result["label_noise"].Q05, result["label_noise"].Q95);
    }

    [Fact]
    public void The_default_warns_of_them_before_it_samples_and_doubts_none_itself()
    {
        List<string?> notes = [];
        using ClassifyResult wrong = GraphClassifier.Classify(Moons(WrongRows), "label", Brief, new Callback(step => notes.Add(step.Note))),
            right = GraphClassifier.Classify(Moons([]), "label", Brief);
        string warning = Assert.Single(wrong.Warnings, warning => warning.Contains("look wrong"));
        Assert.Contains("--label-noise sample", warning);
        Assert.Contains("look wrong", notes.First(note => note is not null));
        Assert.Subset(
            WrongRows.ToHashSet(),
            warning.Split(' ', ',').Where(word => int.TryParse(word, out _)).Select(int.Parse).ToHashSet()
        );
        Assert.All(wrong.Nodes, node => Assert.Null(node.PWrong));
        Assert.DoesNotContain("p_wrong", wrong.ToJson());
        Assert.DoesNotContain(right.Warnings, warning => warning.Contains("wrong"));
    }

    [SkippableFact]
    public void The_terminal_the_files_and_the_report_list_the_labels_to_check()
    {
        string output = Shell
            .Cli(
                "classify",
                Write("d.csv", Moons(WrongRows)),
                "--label",
                "label",
                "--truth",
                "truth",
                "--no-standardize",
                "--label-noise",
                "sample",
                "--chains",
                32,
                "--draws",
                100,
                "--seed",
                1,
                "--out",
                In("run")
            )
            .Succeeded()
            .Output;
        using var stored = (ClassifyResult)RunResult.Open(In("run"));
        var worst = stored.Nodes[stored.LabelCheck[0] - 1];
        Assert.Contains(worst.Row, WrongRows);
        Assert.Matches(
            $@"Labels to check: {stored.LabelCheck.Count}\..*\s+row +given +p_wrong +likeliest\s+{worst.Row} +{worst.Given} +[01]\.\d\d +{worst.Label}",
            output
        );
        Assert.Equal(
            stored.Nodes.Select(node => node.PWrong ?? double.NaN),
            Table.Read(In("run/nodes.csv")).Numbers("p_wrong"),
            (a, b) => a.Equals(b) || Math.Abs(a - b) < 1e-6
        );
        Assert.Matches(
            $"(?s)Labels to check.*p_wrong.*>{worst.Row}</td><td[^>]*>{worst.Given}<",
            Browser.Dom(In("run/report.html"), Folder)
        );
    }

    [Fact]
    public void Equal_rows_with_different_labels_share_the_doubt()
    {
        var table = new Table(
            [new("x", [0, 0, 1, 2, 3, 10, 11, 12, 13])],
            [new("label", ["a", "b", null, "a", null, "b", null, "b", null])]
        );
        using var result = GraphClassifier.Classify(
            table,
            "label",
            Plain with
            {
                Truth = null,
                Neighbours = 2,
                Modes = new(1, 8),
                LabelNoise = 0.1,
            }
        );
        Assert.True(result.Converged);
        Assert.Equal(1, result.Nodes[0].PWrong!.Value + result.Nodes[1].PWrong!.Value, 1e-6);
        Assert.Equal(2, result.LabelCheck[0]);
    }

    [Fact]
    public void A_run_with_noise_resumes_to_the_same_results()
    {
        var options = Brief with { LabelNoise = Setting.Sample, Draws = 200 };
        using var stop = new CancellationTokenSource();
        var watcher = Callback.Cancelling(stop, "warm-up");
        Assert.ThrowsAny<OperationCanceledException>(
            () => GraphClassifier.Classify(Moons(WrongRows), "label", options with { Out = In("run") }, watcher, stop.Token)
        );
        using ClassifyResult resumed = GraphClassifier.Classify(Moons(WrongRows), "label", options with { Out = In("run"), Resume = true }),
            whole = GraphClassifier.Classify(Moons(WrongRows), "label", options);
        Assert.Equal(whole.Nodes.Select(node => node.PWrong), resumed.Nodes.Select(node => node.PWrong));
    }

    [Theory]
    [InlineData("--label-noise 10", "must be a probability")]
    [InlineData("--label-noise -0.1", "must be a probability")]
    [InlineData("--label-noise NaN", "must be a probability")]
    [InlineData("--label-noise estimate", "or 'sample'")]
    [InlineData("--label-noise 0.6", "with 2 classes it can be at most 0.5")]
    [InlineData("--label-noise 0.1 --gamma 1", "Give only one")]
    [InlineData("--label-noise sample --alpha 0:3", "must start above 0")]
    [InlineData("--label-noise sample --moves billiard", "give --overlap 0")]
    [InlineData("--label-noise sample --overlap 0 --moves pcn", "only a fixed --label-noise")]
    [InlineData("--moves hmc", "give --overlap a size")]
    [InlineData("--overlap 0:1", "within 1e-6:100")]
    [InlineData("--overlap 0.1 --likelihood probit", "whose noise is --gamma")]
    public void Noise_that_makes_no_model_is_refused(string flags, string cause) =>
        Shell.Cli(["classify", Write("d.csv", "x,c\n1,a\n2,\n3,b\n"), "--label", "c", .. flags.Split(' ')]).Refused(cause);

    /// <summary>Sixty labels, of which those of some rows are swapped.</summary>
    private static Table Moons(int[] wrong)
    {
        var table = TwoMoons.Generate(600, 0.1, dimensions: 10);
        string?[] labels = [.. Enumerable.Range(0, table.Rows).Select(table.Columns[0].Label)];
        Array.ForEach(wrong, row => labels[row - 1] = labels[row - 1] == "upper" ? "lower" : "upper");
        return table.With([new Table([], [new("label", labels)]).Columns[0], .. table.Columns.Skip(1)]);
    }
}
