using GpuBridge.Selecting;

namespace GpuBridge.Tests;

public class SelectionTests : WithFolder
{
    [Theory]
    [InlineData(Family.Gaussian, 60, 100)]
    [InlineData(Family.Logistic, 300, 12)]
    [InlineData(Family.Negbin, 150, 12)]
    [InlineData(Family.Robust, 80, 12)]
    [InlineData(Family.Cox, 150, 12)]
    public void The_true_variables_enter_first_and_suffice(Family family, int rows, int columns)
    {
        var (x, y) = Make.Regression(
            rows,
            Blas.Generate(
                columns,
                j =>
                    j switch
                    {
                        2 => 1.5,
                        5 => -1.2,
                        9 => 1,
                        _ => 0,
                    }
            ),
            0.3,
            family
        );
        var table = family == Family.Cox ? Make.Table(x, y, ("event", Blas.Generate(rows, _ => 1))) : Make.Table(x, y);
        using var fit = Bridge.Fit(
            table,
            "y",
            new()
            {
                Family = family,
                Q = 0.5,
                Event = family == Family.Cox ? "event" : null,
                Chains = 32,
                Seed = 1,
                Device = "cpu",
            }
        );
        var selection = Bridge.Select(fit, new() { Folds = 5, MaxSize = 6 });
        Assert.Equal(["x10", "x3", "x6"], selection.Steps.Skip(1).Take(3).Select(step => step.Variable).Order(StringComparer.Ordinal));
        Assert.Equal(3, selection.SuggestedSize);
        Assert.Equal(rows < columns, selection.Warnings.Count > 0);
        var kept = selection.Coefficients.Single(own => own.Name == "x6");
        Assert.Equal(-1.2, kept.Mean, 3 * kept.Sd);
    }

    /// <summary>Else a difference that one patient makes would seem to have a small standard error.</summary>
    [Fact]
    public void A_row_that_outlives_its_hazard_bears_the_loss_itself()
    {
        var table = Make.Table(
            [Blas.Generate(200, i => i % 7)],
            Blas.Generate(200, i => i + 1),
            ("event", Blas.Generate(200, i => 1 - i % 2))
        );
        using var fit = Bridge.Fit(
            table,
            "y",
            new()
            {
                Family = Family.Cox,
                Event = "event",
                Chains = 16,
                Draws = 10,
                Seed = 1,
            }
        );
        var data = fit.RequireData();
        var loss = fit.FamilyModel!.Coupled(data.Outcomes)!;
        int last = Array.IndexOf(Hazards.TimesOf(data), 200.0);
        double[] level = new double[200],
            raised = Blas.Generate(200, i => i == last ? 2 : 0);
        double[] change = [.. loss.Scores(raised).Zip(loss.Scores(level), (a, b) => a - b)];
        Assert.Equal(loss.Losses(level).Sum() - loss.Losses(raised).Sum(), change.Sum(), 1e-6);
        Assert.InRange(change[last] / change.Sum(), 0.7, 1.1);
    }

    /// <summary>A search that saw the held-out rows would find much in so many columns of noise.</summary>
    [Fact]
    public void Among_pure_noise_nothing_is_selected()
    {
        using var fit = Bridge.Fit(
            Make.Table(40, new double[200]),
            "y",
            new()
            {
                Tau2 = 0.01,
                Sigma2 = 1,
                Chains = 32,
                Seed = 1,
                Device = "cpu",
            }
        );
        var selection = Bridge.Select(fit, new() { Folds = 5, MaxSize = 5 });
        Assert.Equal(0, selection.SuggestedSize);
        Assert.InRange(selection.Steps[5].Elpd, double.NegativeInfinity, selection.Steps[0].Elpd + 1);
    }

    /// <summary>The order is projpred's, from the benchmark "select". At full size the projection changes nothing.</summary>
    [Fact]
    public void A_stored_fit_of_the_Boston_data_is_ordered_as_by_projpred()
    {
        Shell
            .Cli("fit", Repository.At("tests/data/boston.csv"), "--response", "medv", "--chains", 32, "--seed", 1, "--out", In("run"))
            .Succeeded();
        var json = Shell.Cli("select", In("run"), "--size", 12, "--json").Json;
        Assert.Equal(
            ["lstat", "rm", "ptratio", "dis", "nox"],
            json.GetProperty("steps").EnumerateArray().Skip(1).Take(5).Select(step => step.GetProperty("variable").GetString())
        );

        // Only sigma differs, by the larger uncertainty about held-out rows.
        Assert.Equal(0, json.GetProperty("steps")[12].Number("elpd_diff"), 1.0);
        using var fit = FitResult.Open(In("run"));
        Assert.All(
            json.GetProperty("coefficients").EnumerateArray(),
            own =>
            {
                var full = fit[own.GetProperty("name").GetString()!];
                Assert.Equal(full.Mean, own.Number("mean"), Truth.Tolerance * full.Sd / Math.Sqrt(384));
            }
        );
        Assert.Contains("1. lstat", File.ReadAllText(In("run/selection.html")));
        string report = File.ReadAllText(In("run/report.html"));
        Assert.Matches("(?s)does not show that the model suits.*>lstat<.*>age<.*Posterior predictive check.*Residuals", report);
        Shell.Cli("select", In("run"), "--size", 13).Refused("--size");
    }
}
