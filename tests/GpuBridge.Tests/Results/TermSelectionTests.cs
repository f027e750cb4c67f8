namespace GpuBridge.Tests;

/// <summary>Selection by whole terms, and prediction by a submodel.</summary>
public class TermSelectionTests : WithFolder
{
    private const int Rows = 120;

    private static readonly double[][] X = Make.Regression(Rows, new double[4]).X;
    private static readonly double[] Level = Blas.Generate(Rows, i => i % 3),
        Site = Blas.Generate(Rows, i => i / 20),
        Product = Blas.Times(X[0], X[1]);
    private static readonly FitOptions Options = new()
    {
        Categorical = ["f"],
        Chains = 32,
        Draws = 250,
        Seed = 1,
        Device = "cpu",
    };

    [Fact]
    public void A_category_enters_whole_and_an_interaction_after_its_parts()
    {
        using var fit = Bridge.Fit(
            Data(i => 3 * Product[i] + 2 * Level[i] * (2 - Level[i])),
            "y",
            Options with
            {
                AllLevels = true,
                Drop = ["site"],
            }
        );
        Assert.Equal("x1:x2", Bridge.Select(fit, new() { Folds = 2, MaxSize = 1 }).Steps[1].Variable);
        var selection = Bridge.Select(
            fit,
            new()
            {
                Folds = 2,
                Terms = true,
                Size = 1,
            }
        );
        string?[] order = [.. selection.Steps.Select(step => step.Variable)];
        Assert.Equal(6, order.Length);
        Assert.Equal(Math.Max(Array.IndexOf(order, "x1"), Array.IndexOf(order, "x2")) + 1, Array.IndexOf(order, "x1:x2"));
        Assert.Equal(["intercept", "f=1", "f=2"], selection.Coefficients.Select(own => own.Name));
        Assert.Equal(0, selection.Steps[^1].ElpdDifference, 1.5);
    }

    /// <summary>With flat priors, a projection's mean is the submodel's own least squares.</summary>
    [Fact]
    public void A_submodel_predicts_from_its_own_columns_alone()
    {
        var table = Data(i => 2 * X[0][i] + X[1][i] + 0.5 * X[2][i]);
        using FitResult fit = Bridge.Fit(table, "y", Options with { Flat = true, Out = In("run") }),
            small = Bridge.Fit(table, "y", Options with { Flat = true, Categorical = [], Predictors = ["x1"] });
        var rows = new Table([new("x1", [-1, 2])]);
        var predicted = Bridge.Select(fit, new() { Folds = 2, Size = 1 }).Predict(rows);
        foreach (var (ours, theirs) in predicted.Rows.Zip(small.Predict(rows).Rows))
        {
            Assert.Equal(theirs.Mean, ours.Mean, 0.02);
            Assert.Equal(theirs.Upper, ours.Upper, 0.25);
        }

        Assert.Equal(
            predicted.ToJson(),
            Shell.Cli("predict", In("run"), Write("new.csv", rows), "--only", "x1", "--json").Succeeded().Output.TrimEnd()
        );
        Shell.Cli("predict", In("run"), In("new.csv"), "--only", "x1,x9").Refused("'x9'", "'x2'");
        Shell.Cli("predict", In("run"), In("new.csv"), "--only", "x2").Refused("no column 'x2'");
    }

    [Fact]
    public void Groups_are_in_every_submodel_and_a_smooth_follows_its_line()
    {
        var table = Data(i => Site[i] + X[0][i] + 2 * Math.Cos(2 * X[0][i]));
        using var fit = Bridge.Fit(table, "y", Options with { Groups = ["site"], Smooths = ["x1"] });
        var selection = Bridge.Select(
            fit,
            new()
            {
                Folds = 2,
                MaxSize = 3,
                Size = 2,
            }
        );
        Assert.Equal(["x1", "s(x1)"], selection.Steps.Skip(1).Take(2).Select(step => step.Variable));
        Assert.InRange(selection.Steps[2].ElpdDifference, -4, 10);
        var rows = new Table([new("x1", [0, 0, 0]), new("site", [0, 5, 6])]);
        var predicted = selection.Predict(rows).Rows;
        Assert.Equal(fit["site=5"].Mean - fit["site=0"].Mean, predicted[1].Mean - predicted[0].Mean, 0.05);
        Assert.True(predicted[2].MeanUpper - predicted[2].MeanLower > 3 * (predicted[0].MeanUpper - predicted[0].MeanLower));
    }

    private static Table Data(Func<int, double> mean) =>
        Make.Table(X[..3], Blas.Generate(Rows, i => mean(i) + X[3][i]), ("x1:x2", Product), ("f", Level), ("site", Site));
}
