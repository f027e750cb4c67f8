using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

public class PredictionTests : WithFolder
{
    /// <summary>At q = 2 with known variances, the predictive distribution and every leave-one-out density are normal.</summary>
    [Fact]
    public void Predictions_and_loo_match_their_closed_forms()
    {
        var (x, y) = Make.Regression(25, [1, -0.5], 0.4);
        (double Mean, double Variance) Exact(int row, bool leaveOut)
        {
            double[] weights = Blas.Generate(25, i => leaveOut && i == row ? 0 : 1),
                own = [x[0][row], x[1][row]];
            double[][] precision = Dense.Gram(x, weights);
            (precision[0][0], precision[1][1]) = (precision[0][0] + 1, precision[1][1] + 1);
            double[] solved = Dense.Solve(Dense.Cholesky(precision), own);
            return (Blas.Dot(solved, Dense.Dots(x, Blas.Times(y, weights))), Blas.Dot(solved, own));
        }

        using var fit = Bridge.Fit(Make.Table(x, y), "y", Make.Plain with { Q = 2, Loo = true });
        foreach (var (row, prediction) in fit.Predict(Make.Table(x, new double[25]), level: 0.8).Rows.Index())
        {
            // A 10% quantile of 8,192 draws has a standard error of 0.019 standard deviations.
            var ((mean, variance), (rest, restVariance)) = (Exact(row, false), Exact(row, true));
            Assert.Equal(mean, prediction.Mean, 0.01 * Math.Sqrt(variance));
            Assert.Equal(
                Normal.InvCDF(mean, Math.Sqrt(variance), 0.1),
                prediction.MeanLower,
                Truth.Tolerance * 0.019 * Math.Sqrt(variance)
            );
            Assert.Equal(
                Normal.InvCDF(mean, Math.Sqrt(variance + 1), 0.9),
                prediction.Upper,
                Truth.Tolerance * 0.019 * Math.Sqrt(variance + 1)
            );
            Assert.Equal(Normal.PDFLn(rest, Math.Sqrt(restVariance + 1), y[row]), fit.Loo!.Points[row].Elpd, 0.05);
        }
    }

    [SkippableTheory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Logistic)]
    [InlineData(Family.Poisson)]
    [InlineData(Family.Robust)]
    public void Loo_is_that_of_Rs_loo_package(Family family)
    {
        Repository.NeedsR("loo");
        var (x, y) = Make.Regression(30, [0.8, 0, -0.5], 0.2, family);
        (x[0][0], y[0]) = (-9, 1);
        using var fit = Bridge.Fit(
            Make.Table(x, y),
            "y",
            new()
            {
                Family = family,
                Q = 0.7,
                Chains = 8,
                Draws = 250,
                Seed = 1,
                Device = "cpu",
                Loo = true,
            }
        );
        fit.Export(ExportFormat.Csv, In("draws.csv"));

        // R works out the log likelihood for itself, from the exported draws.
        string density = family switch
        {
            Family.Gaussian => $"dnorm(y, eta, sqrt({fit.Settings["sigma2"]}), log = TRUE)",
            Family.Logistic => "dbinom(y, 1, plogis(eta), log = TRUE)",
            Family.Poisson => "dpois(y, exp(eta), log = TRUE)",
            _ => "dexp(abs(y - eta), sqrt(2 / d$sigma2), log = TRUE) - log(2)",
        };
        double[] theirs =
        [
            .. Shell
                .Run(
                    "Rscript",
                    "-e",
                    $$"""
                    d <- read.csv(commandArgs(TRUE)[1]); t <- as.matrix(read.csv(commandArgs(TRUE)[2]))
                    ll <- sapply(1:30, function(i) { y <- t[i, 4]; eta <- as.matrix(d[3:6]) %*% c(1, t[i, 1:3]); {{density}} })
                    l <- loo::loo(ll, r_eff = rep(1, 30)); cat(l$estimates[1, ], l$estimates[2, 1], l$pointwise[, 1], l$diagnostics$pareto_k)
                    """.ReplaceLineEndings("; "),
                    In("draws.csv"),
                    Write("d.csv", Make.Table(x, y))
                )
                .Succeeded()
                .Output.Split(' ')
                .Select(double.Parse),
        ];
        var loo = fit.Loo!;
        double[] ours =
        [
            loo.Elpd,
            loo.ElpdSe,
            loo.PLoo,
            .. loo.Points.Select(point => point.Elpd),
            .. loo.Points.Select(point => point.ParetoK),
        ];
        Assert.Equal(ours.Length, theirs.Length);
        Assert.All(ours.Zip(theirs), pair => Assert.Equal(pair.Second, pair.First, 1e-3));
        int unreliable = theirs[^30..].Count(k => k > 1 - 1 / Math.Log10(2000));
        Assert.Equal(unreliable, loo.HighParetoK);
        Assert.Equal(unreliable > 0, loo.Warnings.Any(warning => warning.Contains("Pareto k")));
    }

    [Fact]
    public void New_rows_are_encoded_as_the_fits_own_were()
    {
        Shell
            .Cli(
                "fit",
                Repository.At("tests/data/insurance.csv"),
                "--response",
                "Claims",
                "--family",
                "poisson",
                "--offset",
                "LogHolders",
                "--chains",
                64,
                "--seed",
                1,
                "--out",
                In("run")
            )
            .Succeeded();
        var outcome = Shell
            .Cli(
                "predict",
                In("run"),
                Write("new.csv", "logholders;extra;AGE;Group;District\n5;x;a4;g2;d1\n5,6931472;x;a4;g2;d1\n5;x;;g2;d1\n")
            )
            .Succeeded();
        var predictions = Table.Read(Write("out.csv", outcome.Output));
        using var fit = FitResult.Open(In("run"));
        double[] means = predictions.Numbers("mean");
        Assert.Equal(1, means[0] / Math.Exp(5 + fit["intercept"].Mean + fit["Group=g2"].Mean + fit["Age=a4"].Mean), 0.005);
        Assert.Equal(2, means[1] / means[0], 1e-6);
        Assert.Equal(Math.Round(means[0] + 1.7 * Math.Sqrt(means[0])), predictions.Numbers("upper")[0], 1.0);
        Assert.True(double.IsNaN(means[2]) && outcome.Errors.Contains("1 of 3 rows"));
        Shell.Cli("predict", In("run"), Write("odd.csv", "LogHolders,Age,Group,District\n5,a9,g2,d1\n")).Refused("line 2", "'a9'");
        Shell.Cli("predict", In("run"), Write("few.csv", "LogHolders,Age,Group\n5,a1,g2\n")).Refused("'District'");
    }

    [Fact]
    public void Several_shapes_are_compared_and_a_sparse_truth_prefers_the_small_one()
    {
        string file = Write("d.csv", Make.Table(60, Blas.Generate(30, j => j < 2 ? 3 : 0)));
        var json = Shell
            .Cli("fit", file, "--response", "y", "--q", "2,0.3", "--chains", 64, "--seed", 1, "--out", In("runs"), "--json")
            .Json.GetProperty("comparison");
        Assert.Equal((0.3, 0), (json[0].Number("q"), json[0].Number("elpd_diff")));
        Assert.InRange(json[1].Number("elpd_diff"), -60, -2 * json[1].Number("se_diff"));
        using var stored = FitResult.Open(In("runs/q-2"));
        Assert.Equal(json[1].Number("elpd_loo"), stored.Loo!.Elpd);
    }
}
