using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace GpuBridge.Tests;

/// <summary>Groups, levels, smooths and differences, beside closed forms and beside R.</summary>
public class TermTests : WithCases
{
    private const int Rows = 24;

    private static readonly FitOptions Plain = Make.Plain with { Chains = 64, Intercept = true };
    private static readonly double[][] X = Make.Regression(Rows, new double[4], 0.4).X;
    private static readonly double[] G = Blas.Generate(Rows, i => i % 4),
        Y = Blas.Generate(Rows, i => X[0][i] + Math.Sin(2 * X[1][i]) + G[i] / 2 + Math.Cos(7 * i));

    private static Table Data => Make.Table(X, Y, ("g", G), ("h", Blas.Generate(Rows, i => i / 12)));

    /// <summary>Given the variances the posterior is normal, which leaves a grid over their two logarithms.</summary>
    [Theory]
    [InlineData(Moves.Hmc, false)]
    [InlineData(Moves.Hmc, true)]
    [InlineData(Moves.Scales, false)]
    [InlineData(Moves.Coordinates, true)]
    public void Group_effects_and_slopes_match_their_closed_form(Moves moves, bool sparse)
    {
        var options = Plain with
        {
            Q = 2,
            Predictors = ["x1"],
            Groups = ["g", "x2|h"],
            TermPrior = new(20, 1),
            Moves = moves,
            KeepsSparse = sparse,
        };
        using var fit = Bridge.Fit(Data, "y", options);
        Assert.Equal(
            ["intercept", "x1", "g=0", "g=1", "g=2", "g=3", "x2|h=0", "x2|h=1", "var(g)", "var(x2|h)", "energy"],
            fit.Parameters.Select(own => own.Name)
        );
        var design = Matrix<double>.Build.Dense(
            Rows,
            8,
            (i, j) =>
                j switch
                {
                    0 => 1,
                    1 => X[0][i],
                    < 6 => G[i] == j - 2 ? 1 : 0,
                    _ => i / 12 == j - 6 ? X[1][i] : 0,
                }
        );
        var (gram, pull) = (design.TransposeThisAndMultiply(design), design.TransposeThisAndMultiply(Vector<double>.Build.Dense(Y)));
        double size = Math.Sqrt(Blas.Dot(X[1], X[1]) / Rows);
        Matrix<double> Covariance(double[] logs) =>
            (gram + Matrix<double>.Build.DenseDiagonal(8, 8, j => j < 2 ? j : Math.Exp(-2 * logs[j / 6]))).Inverse();
        double Log(double[] logs) =>
            (Covariance(logs) is var own ? (pull * own * pull + Math.Log(own.Determinant())) / 2 : 0)
            - 3 * logs[0]
            - logs[1]
            + StudentT.PDFLn(0, 1, 20, Math.Exp(logs[0]))
            + StudentT.PDFLn(0, 1 / size, 20, Math.Exp(logs[1]));
        var axis = Truth.Even(-9, 3, 60);
        var truth = Truth.Quadrature(
            [axis, axis],
            Log,
            logs => [.. Covariance(logs) * pull, .. logs.Select(own => Math.Exp(2 * own)), .. Covariance(logs).Diagonal()]
        );
        Truth.Matches(
            fit,
            new(truth.Means[..10], Blas.Generate(10, j => Math.Sqrt(Math.Pow(truth.Sds[j], 2) + (j < 8 ? truth.Means[10 + j] : 0))))
        );
    }

    [Fact]
    public void Sparse_products_give_the_density_that_dense_ones_do()
    {
        var options = Plain with { Q = 2, Predictors = ["x1"], Groups = ["g", "h"], Weights = "w", WeightKind = WeightKind.Frequency };
        var table = Catalogue.Crossed(8);
        table = table.With([.. table.Columns, Column.Of("w", [1, 2, 3, 1, 2, 2, 1, 3])]);
        var (dense, sparse) = (Make.Posterior(table, options), Make.Posterior(table, options with { KeepsSparse = true }));
        Assert.IsType<SparseGramModel>(sparse.Target.Likelihood);
        Assert.IsType<GramModel>(dense.Target.Likelihood);
        using FitResult first = BlockTests.Fit(dense, 64),
            second = BlockTests.Fit(sparse, 64);
        ParameterSummary[] coefficients = [.. first.Parameters.Take(dense.Layout.Coefficients)];
        Assert.InRange(
            Truth.Distance(second.Parameters, [.. coefficients.Select(own => own.Mean)], [.. coefficients.Select(own => own.McseMean)]),
            0,
            Truth.Tolerance
        );
        Assert.Equal(
            first["energy"].Mean,
            second["energy"].Mean,
            Truth.Tolerance * double.Hypot(first["energy"].McseMean, second["energy"].McseMean)
        );
    }

    /// <summary>Posterior means lie beside lme4's estimates, and its variances within the intervals.</summary>
    [SkippableTheory]
    [InlineData("sleepstudy; m <- lmer(Reaction ~ Days + (Days || Subject), d)", "--response Reaction --group Subject,Days|Subject")]
    [InlineData("Penicillin; m <- lmer(diameter ~ (1 | plate) + (1 | sample), d)", "--response diameter --group plate,sample")]
    [InlineData("Pastes[1:3]; m <- lmer(strength ~ (1 | batch / cask), d)", "--response strength --group batch:cask --group batch/cask")]
    [InlineData(
        "cbpp; m <- glmer(cbind(incidence, size - incidence) ~ period + (1 | herd), d, binomial, nAGQ = 9)",
        "--response incidence --trials size --family logistic --categorical period --group herd"
    )]
    public void Flat_priors_agree_with_lme4(string model, string flags)
    {
        var theirs = R(
            $"suppressMessages(library(lme4)); d <- {model}; "
                + "out <- list(mean = unname(fixef(m)), se = sqrt(diag(as.matrix(vcov(m)))), var = as.data.frame(VarCorr(m))$vcov, fit = unname(fitted(m)))",
            "lme4"
        );
        var ours = Summary.Read(Fit("d.csv --flat --strict --out " + In("run") + " " + flags).Json).Parameters;
        foreach (var (own, mean, error) in ours.Zip(theirs.Numbers("mean"), theirs.Numbers("se")))
        {
            Assert.Equal(mean, own.Mean, 0.15 * error);
            Assert.InRange(own.Sd / error, 0.97, 1.3);
        }

        var variances = ours.Where(own => own.Name.StartsWith("var(", StringComparison.Ordinal) || own.Name == "sigma2").ToList();
        Assert.Equal(theirs.Numbers("var").Length, variances.Count);
        Assert.All(variances.Zip(theirs.Numbers("var")), pair => Assert.InRange(pair.Second, pair.First.Q05, pair.First.Q95));
        double[] fitted = theirs.Numbers("fit");
        var rows = Shell
            .Cli("predict", In("run"), In("d.csv"), "--no-intervals", "--json")
            .Json.GetProperty("predictions")
            .EnumerateArray();
        Assert.InRange(rows.Zip(fitted, (row, mean) => Math.Pow(row.Number("mean") - mean, 2)).Average() / Blas.Variance(fitted), 0, 0.01);
    }

    [Fact]
    public void A_new_level_has_the_priors_spread_and_a_stored_run_predicts_alike()
    {
        using var fit = Bridge.Fit(Data, "y", Plain with { Predictors = [], Groups = ["g/h"], TermPrior = new(20, 1), Out = In("run") });
        var rows = new Table([new("g", [9, 1, 1]), new("h", [0, 5, 0])]);
        var predicted = fit.Predict(rows);
        Assert.Contains("1 of 3 rows have a level of 'g' that the fit never saw, such as '9'", predicted.Warnings[0]);
        Assert.Contains("2 of 3 rows have a level of 'g:h'", predicted.Warnings[1]);
        Assert.Equal(fit["intercept"].Mean + fit["g=1"].Mean, predicted.Rows[1].Mean, 1e-12);
        var random = new Random(1);
        double[] Draws(string name) => [.. fit.GetDraws(name).SelectMany(chain => chain)];
        double[] fresh =
        [
            .. Draws("intercept")
                .Zip(Draws("var(g)"), Draws("var(g:h)"))
                .Select(each => Normal.Sample(random, each.First, Math.Sqrt(each.Second + each.Third)))
                .Order(),
        ];
        Assert.Equal(Order.Quantile(fresh, 0.95), predicted.Rows[0].MeanUpper, 0.1);
        Assert.Equal(Order.Quantile(fresh, 0.05), predicted.Rows[0].MeanLower, 0.1);
        using var opened = FitResult.Open(In("run"));
        Assert.Equal(predicted.ToJson(), opened.Predict(rows).ToJson());
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, true)]
    public void With_all_levels_their_order_changes_no_prediction(bool all, bool same)
    {
        double First(double[] labels)
        {
            var table = Make.Table([], Blas.Generate(Rows, i => Y[i] + (G[i] == 0 ? 3 : 0)), ("g", labels));
            using var fit = Bridge.Fit(table, "y", Plain with { Tau2 = 0.3, Categorical = ["g"], AllLevels = all });
            return fit.PredictMeans(table).Rows[0].Mean;
        }

        Assert.Equal(same, Math.Abs(First(G) - First(Array.ConvertAll(G, level => -level))) < 0.01);
    }

    /// <summary>By second differences on a fine grid, which know nothing of how the basis was made.</summary>
    [Fact]
    public void A_smooths_prior_is_its_roughness_and_it_goes_straight_beyond_the_data()
    {
        var (encoder, data) = Encoder.Learn(Data, "y", Plain with { Predictors = [], Smooths = ["x2"] }, []);
        double[][] fitted = [.. data.Predictors.Select(own => own.Values)],
            products = Dense.Gram(fitted);
        Assert.All(products.Index().Skip(2), row => Assert.All(row.Item[..row.Index], product => Assert.Equal(0, product, 1e-8)));
        Assert.Equal(Rows, products.Index().Skip(2).Sum(row => row.Item[row.Index]), 1e-8);
        const int Cells = 20_000;
        double[] grid = Blas.Generate(Cells, i => -6 + 12.0 * i / Cells);
        var fine = encoder.Encode(new([new("x2", grid)]), [.. Enumerable.Range(0, Cells)], null, [], withResponse: false);
        double[][] bends =

                [
                    .. fine
                        .Predictors.Skip(2)
                        .Select(own => Blas.Generate(Cells - 2, i => own.Values[i] - 2 * own.Values[i + 1] + own.Values[i + 2])),
                ],
            roughness = Dense.Gram(bends);
        Assert.All(
            roughness.Index(),
            row => Assert.All(row.Item.Index(), each => Assert.Equal(each.Index == row.Index ? 1 : 0, each.Item / roughness[0][0], 0.01))
        );
        Assert.All(
            bends,
            own => Assert.All(own.Where((_, i) => grid[i] > X[1].Max() || grid[i + 2] < X[1].Min()), bend => Assert.Equal(0, bend, 1e-12))
        );
    }

    [SkippableFact]
    public void A_smooth_follows_mgcvs_and_its_curve_is_the_prediction()
    {
        var theirs = R(
            "d <- MASS::mcycle; m <- mgcv::gam(accel ~ s(times, bs = 'cr', k = 20), data = d, method = 'REML'); "
                + "p <- predict(m, data.frame(times = seq(2.4, 57.6, length.out = 101)), 'terms', se.fit = TRUE); out <- list(fit = c(p$fit), se = c(p$se.fit))",
            "mgcv"
        );
        Fit("d.csv --response accel --smooth times --flat --strict --out", In("run")).Succeeded();
        using var fit = FitResult.Open(In("run"));
        var points = Assert.Single(fit.Curves).Points;
        foreach (var (point, mean, error) in points.Zip(theirs.Numbers("fit"), theirs.Numbers("se")))
        {
            Assert.Equal(mean, point.Mean, 0.3 * error);
            Assert.Equal(1, (point.Q95 - point.Q05) / (3.29 * error), 0.1);
        }

        double level = fit["intercept"].Mean + fit["times"].Mean * Table.Read(In("d.csv")).Numbers("times").Average();
        var rows = fit.PredictMeans(new([new("times", [.. points.Select(own => own.X)])])).Rows;
        Assert.All(points.Zip(rows), pair => Assert.Equal(pair.Second.Mean, level + pair.First.Mean, 1e-9));
        Assert.Contains("s(times)", File.ReadAllText(In("run/report.html")).Split("<h2>Curves</h2>")[1].Split("<h2>")[0]);
    }

    /// <summary>At q = 2 the coefficients are normal, with the precision X′X + D′D/τ².</summary>
    [Theory]
    [InlineData(1, new double[] { -1, 1, 0, 0, 0, -1, 1, 0, 0, 0, -1, 1 })]
    [InlineData(3, new double[] { -1, 3, -3, 1 })]
    [InlineData(null, new double[] { 1, 0, -2, 0, 0, 1, 1, -1 })]
    [InlineData(null, new double[] { 1, 0, 0, 0, 1, -1, 0, 0, 0, 1, -1, 0, 0, 1, 0, -1 })]
    [InlineData(null, new double[] { 1, -1, 0, 0, 0, 1, -1, 0, 2, 0, -2, 0, 0, 0, 1, -1, 1, 0, 0, -1 })]
    public void Fused_coefficients_match_their_closed_form(int? order, double[] entries)
    {
        var d = Matrix<double>.Build.DenseOfRowMajor(entries.Length / 4, 4, entries);
        var own = order is null
            ? new Differences(new(Enumerable.Range(0, 4).Reverse().Select(j => KeyValuePair.Create($"x{j + 1}", d.Column(j).ToArray()))))
            : null;
        using var fit = Bridge.Fit(
            Make.Table(X, Y),
            "y",
            Make.Plain with
            {
                Q = 2,
                Tau2 = 0.05,
                Fused = ["x1:x4"],
                Order = order,
                Differences = own,
                Chains = 64,
            }
        );
        var design = Matrix<double>.Build.DenseOfColumnArrays(X);
        CheckCurve(fit, design, d, 0.05);
        Assert.Equal(["x1", "x2", "x3", "x4"], fit.Curves[0].Points.Select(point => point.Column));
    }

    [Fact]
    public void A_trend_at_uneven_times_has_the_prior_on_its_changes_of_slope()
    {
        double[] times = [0, 1, 3, 3.5, 7];
        var table = Make.Table([], Y, ("t", Blas.Generate(Rows, i => times[i % 5])));
        using var fit = Bridge.Fit(table, "y", Make.Plain with { Q = 2, Tau2 = 0.05, Trends = ["t"], Order = 2, Chains = 64 });
        double Slope(int k, int j) => ((j == k + 1 ? 1 : 0) - (j == k ? 1 : 0)) / (times[k + 1] - times[k]);
        CheckCurve(
            fit,
            Matrix<double>.Build.Dense(Rows, 5, (i, j) => i % 5 == j ? 1 : 0),
            Matrix<double>.Build.Dense(3, 5, (k, j) => Slope(k + 1, j) - Slope(k, j)),
            0.05
        );
        Assert.Equal(["diff(t=1)", "diff(t=3)", "diff(t=3.5)"], fit.Effects!.Coefficients.Take(3).Select(own => own.Name));
        var (points, rows) = (fit.Curves[0].Points, fit.PredictMeans(new([new("t", [2, 10.5])])).Rows);
        Assert.Equal((points[1].Mean + points[2].Mean) / 2, rows[0].Mean, 1e-9);
        Assert.Equal(2 * points[4].Mean - points[3].Mean, rows[1].Mean, 1e-9);
    }

    [Fact]
    public void A_step_at_a_small_q_matches_quadrature()
    {
        var table = Make.Table([], Y, ("t", Blas.Generate(Rows, i => i % 3)));
        using var fit = Bridge.Fit(table, "y", Plain with { Q = 0.3, Trends = ["t"] });
        double Log(double[] u) =>
            -(Rows - 1) * Blas.Variance(Blas.Generate(Rows, i => Y[i] - u[..(i % 3)].Sum())) / 2
            + u.Sum(own => Truth.LogPrior(own, 0.3, Truth.Rate(0.3, 1)));
        var axis = Truth.Crowded(4, 300, 5);
        Assert.InRange(Truth.Distance(fit.Parameters.Skip(1), Truth.Quadrature([axis, axis], Log).Means), 0, Truth.Tolerance);
    }

    [Fact]
    public void The_Niles_change_point_is_found()
    {
        using var fit = Bridge.Fit(
            Table.Read(Repository.At("tests/data/nile.csv")),
            "flow",
            new()
            {
                Prior = PriorKind.Adaptive,
                Trends = ["year"],
                Seed = 1,
                Device = "cpu",
            }
        );
        Assert.True(fit.Converged);
        Assert.Equal("diff(year=1899)", Assert.Single(fit.Effects!.Sets).Members[0]);
    }

    [Theory]
    [InlineData("--group k", "no column 'k'", "--group")]
    [InlineData("--group g/k", "no column 'k'", "--group")]
    [InlineData("--group one", "--group one", "1 level in")]
    [InlineData("--group x", "--group x", "every row")]
    [InlineData("--group g|z", "line 2 (data row 1), column 'g'", "numbers")]
    [InlineData("--group y", "'y'", "two roles")]
    [InlineData("--group g --tau2 estimate", "--group", "sample")]
    [InlineData("--smooth z", "'z'", "at least 3")]
    [InlineData("--smooth g", "line 2 (data row 1), column 'g'", "--smooth")]
    [InlineData("--fused z:x", "z:x", "before")]
    [InlineData("--fused x:z --order 2", "2 columns", "--order 2")]
    [InlineData("--trend x --order 5", "--order is 5", "1 to 4")]
    [InlineData("--order 2", "--order", "--trend")]
    [InlineData("--trend x --flat", "--flat", "differences")]
    [InlineData("--differences x,z;1,-1;0,0", "row 2", "zero")]
    [InlineData("--differences x,z;1,-1;-2,2 --prior adaptive", "combinations of others", "--q a number")]
    [InlineData("--differences x,z;1,-1;-2,2 --tau2 estimate", "combinations of others", "'sample'")]
    [InlineData("--differences x,z;1,-1;-2,2 --moves scales", "--moves scales", "depend on each other")]
    [InlineData("--differences x,z;1,;0,1", "line 2 (data row 1), column 'z'", "number")]
    [InlineData("--differences x,w;1,-1", "no column 'w'", "--differences")]
    [InlineData("--fused x:one --differences x,z;1,-1", "2 columns", "names 3")]
    public void A_bad_level_order_or_matrix_is_named(string flags, string place, string cause)
    {
        Write("d.csv", "y,x,z,one,g\n1,1,0,1,a\n3,2,1,1,a\n2,3,0,1,b\n5,4,1,1,b\n4,5,1,1,c\n");
        var words = flags.Split(' ').Select(word => word.Contains(';') ? Write("matrix.csv", word.Replace(';', '\n')) : word);
        Fit("d.csv", [.. words]).Refused(place, cause);
    }

    private static void CheckCurve(FitResult fit, Matrix<double> design, Matrix<double> differences, double tau2)
    {
        var covariance = (design.TransposeThisAndMultiply(design) + differences.TransposeThisAndMultiply(differences) / tau2).Inverse();
        var means = covariance * design.TransposeThisAndMultiply(Vector<double>.Build.Dense(Y));
        foreach (var (j, point) in Assert.Single(fit.Curves).Points.Index())
        {
            double sd = Math.Sqrt(covariance[j, j]);
            Assert.Equal(means[j], point.Mean, Truth.Tolerance * sd / Math.Sqrt(fit.Parameters.Min(own => own.EssBulk)));

            // A 5% quantile of 8,000 draws has a standard error of 0.024 standard deviations.
            Assert.Equal(means[j] + 1.645 * sd, point.Q95, Truth.Tolerance * 0.024 * sd);
            Assert.Equal(means[j] - 1.645 * sd, point.Q05, Truth.Tolerance * 0.024 * sd);
        }
    }
}
