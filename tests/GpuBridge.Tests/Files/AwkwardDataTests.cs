using GpuBridge.Core;

namespace GpuBridge.Tests;

/// <summary>Data on which a careless fit would give a wrong number, never end, or fail without a cause.</summary>
public class AwkwardDataTests : WithCases
{
    private const string Counts = "--family cox --response t --event e --flat";

    [Theory]
    [InlineData("r2-cox-counts.csv " + Counts + " --weights w --weight-kind frequency", "x", 1.39, null)]
    [InlineData("r2-minus-nine.csv", "rs1", 0.26, "'y', -9 .*--missing=-9")]
    [InlineData("r2-minus-nine.csv --missing=-9 --flat", "rs1", 1.00, "were dropped")]
    [InlineData("r2-living-deceased.csv --family cox --event status --flat", "x1", 1.02, null)]
    [InlineData("r2-missing-genotypes.csv", "rs3", 0.05, "63 of 80 .*--impute mean")]
    [InlineData("r2-missing-genotypes.csv --impute mean", "rs3", 0.91, "142 missing values")]
    public void The_fit_is_right(string command, string name, double mean, string? warning)
    {
        var outcome = Fit(command);
        Assert.Equal(mean, Parameter(outcome, name).Mean, 0.01 + 4 * Parameter(outcome, name).McseMean);
        string[] warnings = outcome.Json.Strings("warnings");
        Assert.True(
            warning is null ? warnings is [] : warnings.Any(text => System.Text.RegularExpressions.Regex.IsMatch(text, warning)),
            outcome.Errors
        );
    }

    [Theory]
    [InlineData("r2-tiny-column.csv", "'x2'")]
    [InlineData("r2-cox-no-events.csv --family cox --response t --event e --unpenalized g", "'g'")]
    public void The_refusal_names_the_column(string command, string name) => Fit(command).Refused(name);

    [Fact]
    public void A_column_of_any_scale_gets_its_slope_or_is_named()
    {
        var (x, y) = Make.Regression(40, [2, 1]);
        FitResult At(double scale) => Brief(Make.Table([x[0], Array.ConvertAll(x[1], value => scale * value)], y), new());
        using var plain = At(1);
        foreach (double scale in (double[])[1e-320, 1e-200, 1e-155, 1e-101, 1e-99, 1e-40, 1e40, 1e99, 1e101, 1e300])
        {
            if (scale is < 1e-100 or > 1e100)
            {
                Assert.Contains("'x2'", Assert.Throws<InputException>(() => At(scale)).Message);
                continue;
            }

            using var fit = At(scale);
            Assert.Equal(plain["x2"].Mean, fit["x2"].Mean * scale, 6 * plain["x2"].McseMean);
        }
    }

    [Theory]
    [InlineData(Family.Gaussian, 1e6)]
    [InlineData(Family.Robust, 1e6)]
    [InlineData(Family.Poisson, -3)]
    [InlineData(Family.Logistic, 7)]
    public void A_row_of_weight_zero_changes_nothing(Family family, double response)
    {
        var (x, y) = Make.Regression(30, [1, 0], 0, family);
        double[] weights = Blas.Generate(30, i => 1 + i % 2);
        var options = new FitOptions
        {
            Family = family,
            Weights = "w",
            Tau2 = Setting.Sample,
        };
        using var without = Brief(Make.Table(x, y, ("w", weights)), options);
        using var with = Brief(
            Make.Table(
                [
                    [1e4, .. x[0]],
                    [double.NaN, .. x[1]],
                ],
                [response, .. y],
                ("w", [0, .. weights])
            ),
            options
        );
        Assert.Equal(without.Parameters, with.Parameters);
        Assert.Equal(without.Warnings, with.Warnings);
        Assert.Equal(without.Settings, with.Settings);
    }

    [Theory]
    [InlineData(3, 1e-12)]
    [InlineData(300, 1e-6)]
    public void Counted_rows_have_the_partial_likelihood_of_the_rows_written_out(int most, double tolerance)
    {
        var random = new Random(most);
        double[] counts = Blas.Generate(12, _ => random.Next(1, most + 1)),
            eta = Blas.Generate(12, _ => random.NextDouble());
        int[] rows = [.. Enumerable.Range(0, 12)],
            written = [.. rows.SelectMany(i => Enumerable.Repeat(i, (int)counts[i]))];
        static bool Happened(int i) => i % 3 != 1;
        static double Time(int i) => (11 - i) / 4;

        // Efron's sum, term by term.
        double exact = 0;
        foreach (var tied in written.Where(Happened).GroupBy(Time))
        {
            double all = written.Where(i => Time(i) >= tied.Key).Sum(i => Math.Exp(eta[i])),
                own = tied.Sum(i => Math.Exp(eta[i]));
            exact += tied.Select((i, k) => Math.Log(all - own * k / tied.Count()) - eta[i]).Sum();
        }

        var outcomes = new Families.Outcomes(Blas.Generate(12, i => Happened(i) ? 1 : 0), counts)
        {
            Columns = new() { ["times"] = Blas.Generate(12, Time) },
        };
        var loss = Families.FamilyModel.For(Family.Cox).Coupled(outcomes)!;
        Assert.Equal(exact, loss.Losses(eta).Sum(), tolerance * exact);

        double[] along = Blas.Generate(12, _ => random.NextDouble());
        double[] Moved(double step) => Blas.Generate(12, i => eta[i] + step * along[i]);
        Assert.Equal((loss.Losses(Moved(1e-4)).Sum() - loss.Losses(Moved(-1e-4)).Sum()) / 2e-4, Blas.Dot(loss.Slopes(eta), along), 1e-5);
        double curvature = (Blas.Dot(loss.Slopes(Moved(1e-4)), along) - Blas.Dot(loss.Slopes(Moved(-1e-4)), along)) / 2e-4;
        Assert.Equal(curvature, loss.Hessian([along], eta)[0][0], 1e-5);
    }

    [Theory]
    [InlineData("1:DECEASED", "0:LIVING", false)]
    [InlineData("event", "no event", false)]
    [InlineData("Recurred/Progressed", "DiseaseFree", false)]
    [InlineData("Arrested", "Censored", false)]
    [InlineData("stayed", "left", true)]
    public void Words_say_which_label_is_the_event_or_a_warning_asks(string happened, string censored, bool warns)
    {
        string text = File.ReadAllText(Case("r2-living-deceased.csv")).Replace("DECEASED", happened).Replace("LIVING", censored);
        Write("t.csv", text);
        var outcome = Fit("t.csv --family cox --event status --draws 20");
        Assert.Equal(happened, outcome.Json.GetProperty("settings").GetProperty("positive").GetString());
        Assert.Equal(warns, outcome.Errors.Contains("--positive"));
    }

    [Fact]
    public void New_rows_get_the_fits_means_where_they_lack_a_value()
    {
        Changed("t.csv", (line, i) => i % 7 == 3 ? string.Join(',', line.Split(',')[..^1]) + "," : line);
        var table = Table.Read(In("t.csv"));
        string[] groups = [.. Enumerable.Range(0, 60).Select(table.Find("g", "").Level).OfType<string>()];
        double mean = table.Numbers("x1").Average();
        Write("new.csv", FormattableString.Invariant($"x1,x2,g\nNA,1,north\n{mean},1,north\n{mean},1,south\n{mean},1,west\nNA,1,\n"));
        double[] means = Predict("t.csv --impute mean", "new.csv").Means;
        Assert.Equal(means[1], means[0], 1e-9);
        Assert.Equal(groups.Average(group => means[1 + Array.IndexOf(["north", "south", "west"], group)]), means[4], 1e-9);
    }

    [Fact]
    public void A_nearly_exact_fit_keeps_its_noise()
    {
        var json = Fit("r2-nearly-exact.csv --q 0.5", "--strict").Json;
        Assert.InRange(json.GetProperty("settings").Number("sigma2"), 0.9e-12, 1.2e-12);
        Assert.Empty(json.Strings("warnings"));
    }

    [Theory]
    [InlineData(150, 1e-6)]
    [InlineData(1510, 0.1)]
    public void A_wide_sparse_design_gets_the_variances_of_the_same_design_dense(int rows, double tolerance)
    {
        var random = new SeededRandom(1, HostStream.Starts);
        int[][] ones =
        [
            .. Enumerable.Range(0, rows + 1000).Select(_ => Enumerable.Range(0, rows).Where(_ => random.NextDouble() < 0.02).ToArray()),
        ];
        Regression.Predictor[] sparse =
        [
            .. ones.Select((own, j) => new Regression.Predictor($"x{j}", Blas.Generate(own.Length, _ => 1), true) { Rows = own }),
        ];
        double[] y = Blas.Generate(rows, _ => random.Normal());
        Array.ForEach(sparse[..100], column => column.AddTo(random.Normal(), y));
        var data = new Regression.RegressionData([Regression.RegressionData.Intercept(rows), .. sparse], y);
        var (found, dense) = (Estimate(data.Copy()), Estimate(data.Settled(dense: true)));
        Assert.Equal(dense.Sigma2, found.Sigma2, tolerance * dense.Sigma2);
        Assert.Equal(dense.Warning, found.Warning);

        static (double Sigma2, double, string? Warning) Estimate(Regression.RegressionData data) =>
            Regression.EmpiricalBayes.Of(new(data, standardize: true)).Estimate(null, null);
    }

    [Fact]
    public void Moves_given_the_scales_fit_a_model_without_scales() =>
        Shell
            .Cli(
                "fit",
                Repository.Prostate,
                "--response",
                "lpsa",
                "--predictors",
                "lcavol",
                "--unpenalized",
                "lcavol",
                "--moves",
                "scales",
                "--chains",
                64,
                "--seed",
                1,
                "--strict"
            )
            .Succeeded();

    [Fact]
    public void Proportional_columns_with_proper_priors_share_their_effect()
    {
        var (x, y) = Make.Regression(60, [2, 1]);
        using var fit = Brief(
            Make.Table([x[0], Array.ConvertAll(x[0], value => 2 * value), x[1]], y),
            new() { Unpenalized = ["x1", "x2"], UnpenalizedSd = 1 }
        );
        Assert.Equal(fit["x1"].Mean, 2 * fit["x2"].Mean, 8 * fit["x1"].McseMean);
        Assert.Equal(2, fit["x1"].Mean + 2 * fit["x2"].Mean, 0.4);
    }

    [Fact]
    public void A_constant_response_less_its_offset_is_fitted()
    {
        var (x, y) = Make.Regression(60, [2, 1]);
        var table = Make.Table(x, Blas.Generate(60, _ => 0.1), ("o", Array.ConvertAll(y, value => -value)));
        using var fit = Brief(
            table,
            new()
            {
                Offset = "o",
                Sigma2 = Setting.Sample,
                Tau2 = Setting.Sample,
            }
        );
        Assert.Equal(2, fit["x1"].Mean, 0.4);
        Assert.InRange(fit["sigma2"].Mean, 0.5, 2);
    }

    [Fact]
    public void Trials_that_overlap_are_not_called_separated() =>
        Assert.DoesNotContain("separate", Fit("r2-not-separated.csv --family logistic --response k --trials m").Succeeded().Errors);

    [Fact]
    public void A_class_without_weight_or_with_one_row_to_hold_out_is_refused()
    {
        var x = Make.Regression(30, [1]).X;
        double[] y = Blas.Generate(30, i => i == 4 ? 1 : 0);
        var options = new FitOptions { Family = Family.Logistic };
        var weightless = Make.Table(x, y, ("w", Blas.Generate(30, i => 1 - y[i])), ("m", Blas.Generate(30, _ => 2)));
        Assert.Contains("'0' in every row", Assert.Throws<InputException>(() => Brief(weightless, options with { Weights = "w" })).Message);
        Assert.Contains(
            "no posterior",
            Assert.Throws<InputException>(() => Brief(weightless, options with { Weights = "w", Trials = "m" })).Message
        );
        using var fit = Brief(Make.Table(x, y), options);
        Assert.Contains("at least two", Assert.Throws<InputException>(() => Bridge.Select(fit)).Message);
    }

    [Fact]
    public void Selection_passes_the_fold_that_lacks_an_unpenalized_columns_only_carrier()
    {
        Fit("r2-one-carrier.csv --unpenalized rs5 --tau2 100", "--out", In("run")).Succeeded();
        using var fit = FitResult.Open(In("run"));
        Assert.Equal(1.03, Bridge.Select(fit).Coefficients.Single(own => own.Name == "rs1").Mean, 0.03);
    }

    [Fact]
    public void A_fold_knows_nothing_of_its_held_out_rows_even_with_latent_noise()
    {
        var (x, y) = Make.Regression(30, [1, 0]);
        using var fit = Brief(Make.Table(x, y), new() { Family = Family.Robust, NoiseForm = NoiseForm.Centered });
        var data = fit.RequireData() with { Weights = Blas.Generate(30, i => i < 5 ? 0 : 1) };
        double[] Refitted(double held)
        {
            double[] slopes = [];
            var changed = data with { Response = Blas.Generate(30, i => i < 5 ? held : y[i]) };
            var refit = new Selecting.Refit(fit, changed, 1, (draws, _) => slopes = draws.Coefficients[1]);
            new Batches.FitQueue(new RunOptions { Device = "cpu" }.SelectHardware(), default) { Chains = 32 }.Run([refit], 1, _ => { });
            Assert.NotEmpty(slopes);
            return slopes;
        }

        Assert.Equal(Refitted(0), Refitted(1e6));
    }

    private static FitResult Brief(Table table, FitOptions options) =>
        Bridge.Fit(table, "y", options with { Chains = 32, Draws = 200, Seed = 1, Device = "cpu" });
}
