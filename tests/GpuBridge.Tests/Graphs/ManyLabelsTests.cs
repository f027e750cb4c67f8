using GpuBridge.Cli;

namespace GpuBridge.Tests;

public class ManyLabelsTests : WithFolder
{
    private static readonly ClassifyOptions Brief = new()
    {
        Chains = 32,
        Draws = 100,
        Standardize = false,
        Truth = "truth",
        Seed = 1,
        Device = "cpu",
    };

    [Theory]
    [InlineData(LabelLikelihood.LevelSet)]
    [InlineData(LabelLikelihood.Probit)]
    public void Sixty_labels_converge_with_the_defaults(LabelLikelihood likelihood)
    {
        using var result = GraphClassifier.Classify(
            TwoMoons.Generate(600, 0.1),
            "label",
            Brief with
            {
                Chains = null,
                Draws = null,
                Likelihood = likelihood,
            }
        );
        Assert.Empty(result.Warnings);
        Assert.InRange(result.Accuracy!.Value, 0.95, 1);
    }

    /// <summary>The classes overlap, so that many modes are needed and a jump of M seldom suits all sixty labels.</summary>
    [Fact]
    public void Warm_up_adds_passages_where_M_mixes_slowly_and_they_speed_it()
    {
        var lines = File.ReadLines(Repository.At("tests/data/pima.csv"));
        var table = Table.Read(
            Write("few.csv", string.Join('\n', lines.Select((line, row) => row > 60 ? line[..(line.LastIndexOf(',') + 1)] : line)))
        );
        var options = Brief with { Truth = null, Standardize = true, Thin = 16 };
        using ClassifyResult chosen = GraphClassifier.Classify(table, "type", options),
            without = GraphClassifier.Classify(table, "type", options with { Passages = 0 });
        Assert.InRange(chosen.Acceptance["passages"], 0.1, 1);
        Assert.DoesNotContain("passages", without.Acceptance.Keys);
        Assert.InRange(chosen["modes"].EssBulk / without["modes"].EssBulk, 5, 1e3);
    }

    [Fact]
    public void A_long_run_ends_when_it_has_converged_and_a_short_one_makes_all_its_draws()
    {
        var table = TwoMoons.Generate(300, 0.1, dimensions: 2);
        var options = Brief with { Draws = null, Modes = 6 };
        using ClassifyResult cheap = GraphClassifier.Classify(table, "label", options with { Thin = 8 }),
            costly = GraphClassifier.Classify(table, "label", options with { Chains = 16, Thin = 3000 });
        Assert.Equal(1000, cheap.Draws);
        Assert.InRange(costly.Draws, 100, 900);
        Assert.True(costly.Converged);
    }

    /// <summary>A chain that began without it would not find such a field by chance.</summary>
    [Fact]
    public void Every_draw_meets_a_label_that_its_neighbours_contradict()
    {
        using var result = GraphClassifier.Classify(
            Line("aaaaabaaaabbbbbbbbbb"),
            "label",
            Brief with
            {
                Truth = null,
                Neighbours = 2,
                Modes = new(1, 30),
            }
        );
        Assert.All(result.Nodes.Where(node => node.Given is not null), node => Assert.Equal(1, node.Probabilities[node.Given!], 1e-3));
    }

    [Fact]
    public void Labels_that_no_field_can_meet_get_a_warning()
    {
        using var result = GraphClassifier.Classify(
            Line("aaaaabaaaabbbbbbbbbb"),
            "label",
            Brief with
            {
                Truth = null,
                Neighbours = 2,
                Modes = 2,
            }
        );
        Assert.Contains(result.Warnings, warning => warning.Contains("the best has 1 wrong") && warning.Contains("--likelihood probit"));
    }

    [Theory]
    [InlineData(3, 0.99)]
    [InlineData(40, 0.6)]
    public void The_approximate_search_finds_most_neighbours_and_knows_how_many(int dimensions, double least)
    {
        double[][] features =
        [
            .. TwoMoons.Generate(5000, dimensions: dimensions).Columns.Skip(2).Select(column => column.Numbers.ToArray()),
        ];
        var (exact, found) = (
            NearestNeighbours.Find(features, 10, 2, default),
            NearestNeighbours.Find(features, 10, 2, default, compared: 700)
        );
        double[] shares = [.. exact.Zip(found, (a, b) => a.Intersect(b).Count() / 10.0)];
        Assert.InRange(shares.Average(), least, 1);
        Assert.Equal(
            shares.Average(),
            NearestNeighbours.Recall(features, found, 10, 2),
            Truth.Tolerance * Math.Sqrt(Blas.Variance(shares) / 256) + 1e-9
        );
    }

    [Fact]
    public void A_screen_shows_the_least_certain_rows_and_a_pipe_gets_all()
    {
        string[] command =
        [
            "classify",
            Write("d.csv", Line("aaaabbbb")),
            "--label",
            "label",
            "--neighbours",
            "2",
            "--modes",
            "6",
            "--chains",
            "32",
            "--seed",
            "1",
        ];
        using StringWriter output = new(),
            errors = new();
        using var terminal = new Terminal(output, errors, interactive: false) { OnScreen = true };
        Assert.Equal(0, App.Run(command, terminal));
        static string[] Rows(string text) =>
            [.. text.Split('\n').Skip(1).TakeWhile(line => line.Trim() != "").Select(line => line.Split(' ')[0])];
        Assert.Equal((15, 24), (Rows(output.ToString()).Length, Rows(Shell.Cli(command).Output).Length));
        Assert.Contains(Rows(output.ToString())[0], (string[])["11", "12"]);
        Assert.Contains("15 least certain of 24", output.ToString());
    }

    /// <summary>Points on a line, of which every third has one of these labels.</summary>
    private static Table Line(string labels) =>
        new(
            [new("x", Blas.Generate(3 * labels.Length, i => i))],
            [new("label", [.. labels.SelectMany(label => new[] { $"{label}", null, null })])]
        );
}
