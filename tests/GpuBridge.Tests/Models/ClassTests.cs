using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

/// <summary>The multinomial and ordinal families, beside their plain formulas and beside R.</summary>
public class ClassTests : WithCases
{
    private const int Rows = 12;

    private static readonly FitOptions Plain = Make.Plain with { Q = 0.6, Sigma2 = null, Chains = 64, Intercept = true, Weights = "w" };
    private static readonly double[] X = Array.ConvertAll(Make.Regression(Rows, [0]).X[0], x => x + 0.5),
        Y = [0, 1, 2, 2, 0, 1, 0, 2, 1, 0, 0, 2],
        Weights = Blas.Generate(Rows, i => 1 + i % 3 / 2.0),
        Offsets = Blas.Generate(Rows, i => Math.Cos(i));

    private static Table Data => Make.Table([X], Y, ("w", Weights), ("o", Offsets));

    [Theory]
    [InlineData(Moves.Hmc, null)]
    [InlineData(Moves.Scales, null)]
    [InlineData(Moves.Coordinates, null)]
    [InlineData(Moves.Scales, 0.7)]
    public void Proportional_odds_match_quadrature(Moves moves, double? sd)
    {
        using var fit = Bridge.Fit(Data, "y", Plain with { Family = Family.Ordinal, Offset = "o", Moves = moves, InterceptSd = sd });
        Assert.Equal(["cut[0|1]", "cut[1|2]", "x1", "energy"], fit.Parameters.Select(own => own.Name));
        double Log(double[] p)
        {
            double[] cuts = [double.NegativeInfinity, p[0], p[0] + p[1], double.PositiveInfinity];
            double Below(int i, double k) => SpecialFunctions.Logistic(cuts[(int)k] - p[2] * X[i] - Offsets[i]);
            return Enumerable.Range(0, Rows).Sum(i => Weights[i] * Math.Log(Below(i, Y[i] + 1) - Below(i, Y[i])))
                + Truth.LogPrior(p[2], 0.6, Truth.Rate(0.6, 1))
                + (sd is { } own ? cuts[1..3].Sum(cut => Normal.PDFLn(0, own, cut)) : 0);
        }

        Truth.Matches(
            fit,
            Truth.Quadrature([Truth.Even(-6, 5, 50), Truth.Even(0, 6, 60), Truth.Crowded(5, 80, 3)], Log, p => [p[0], p[0] + p[1], p[2]])
        );
    }

    [Theory]
    [InlineData(Moves.Hmc, false)]
    [InlineData(Moves.Hmc, true)]
    [InlineData(Moves.Scales, true)]
    [InlineData(Moves.Coordinates, true)]
    public void A_multinomial_model_matches_importance_sampling(Moves moves, bool sampled)
    {
        var tauPrior = new HalfStudentT(30, 1);
        var options = Plain with { Family = Family.Multinomial, Drop = ["o"], Moves = moves };
        using var fit = Bridge.Fit(Data, "y", sampled ? options with { Tau2 = Setting.Sample, TauPrior = tauPrior } : options);
        Assert.Equal(["intercept[1]", "intercept[2]", "x1[0]", "x1[1]", "x1[2]"], fit.Parameters.Take(5).Select(own => own.Name));
        (double, double[]) Draw(Random random)
        {
            var prior = ExponentialPower.WithVariance(0.6, sampled ? Math.Pow(tauPrior.Sample(random), 2) : 1);
            double[] z = Blas.Generate(3, _ => prior.Sample(random)),
                levels = [0, .. Blas.Generate(2, _ => StudentT.Sample(random, 0, 1, 4))];
            double Row(int i) =>
                levels[(int)Y[i]] + z[(int)Y[i]] * X[i] - Math.Log(Enumerable.Range(0, 3).Sum(k => Math.Exp(levels[k] + z[k] * X[i])));
            return (
                Enumerable.Range(0, Rows).Sum(i => Weights[i] * Row(i))
                    - levels[1..].Sum(a => StudentT.PDFLn(0, 1, 4, a))
                    - (sampled ? Blas.Dot(z, z) / 50 : 0),
                [.. levels[1..], .. z]
            );
        }

        Truth.Matches(fit, Truth.Importance(400_000, Draw));
    }

    /// <summary>The rows fill more than one chunk, and a second column is unpenalized.</summary>
    [Theory]
    [InlineData(null)]
    [InlineData(2.0)]
    public void A_matrix_that_the_classes_share_gives_the_density_of_the_stacked_one(double? sd)
    {
        var table = Make.Table(RowChunks.Length + 30, [0.6, -0.4, 0.3], Family.Multinomial);
        var options = Plain with { Family = Family.Multinomial, Q = 2, Weights = null, Unpenalized = ["x2"], InterceptSd = sd };
        var problem = Make.Problem(table, options);
        Assert.IsType<ClassModel>(problem.Likelihood);
        Assert.IsType<SparseModel>(Catalogue.Posterior("multinomial sparse").Target.Likelihood);
        RegressionPosterior dense = Make.Posterior(problem, options),
            sparse = Make.Posterior(problem with { Likelihood = new SparseModel(problem.Approximation!) }, options);
        double[][] points = [.. Enumerable.Range(1, 4).Select(k => Blas.Generate(dense.Layout.Dimension, j => Math.Sin(k * (j + 1))))];
        foreach (var (first, second) in Probe.At(dense, new("cpu", true), points).Zip(Probe.At(sparse, new("cpu", true), points)))
        {
            Assert.Equal(second.Potential, first.Potential, 1e-8);
            Assert.All(second.Gradient.Zip(first.Gradient), pair => Assert.Equal(pair.First, pair.Second, 1e-8));
        }
    }

    /// <summary>Five flat intercepts would multiply τ's prior by τ⁵.</summary>
    [Theory]
    [InlineData(Family.Multinomial)]
    [InlineData(Family.Ordinal)]
    public void Six_classes_that_the_columns_separate_have_a_posterior(Family family)
    {
        double[] y = Blas.Generate(36, i => i % 6);
        var table = Make.Table(
            [.. Enumerable.Range(1, 5).Select(k => Blas.Generate(36, i => (y[i] >= k ? 1 : 0) + Math.Sin(k * i) / 10))],
            y
        );
        using var fit = Bridge.Fit(
            table,
            "y",
            new()
            {
                Family = family,
                Chains = 32,
                Seed = 1,
                Device = "cpu",
            }
        );
        Assert.True(fit.Converged, string.Join(" ", fit.Warnings));
        Assert.Equal(5.0, fit.Settings["slab"]);
    }

    /// <summary>The moves take their proposals from these, so a fault in them would only show as slowness.</summary>
    [Fact]
    public void The_curvatures_of_stacked_classes_are_the_losss_second_derivatives()
    {
        var (_, basis, _, laplace, _) = Make.Problem(Data, Plain with { Family = Family.Multinomial, Unpenalized = ["o"] }).Approximation!;
        double[] curvatures = laplace.RowLoss.Curvatures(laplace.Eta),
            diagonal = basis.Squares(curvatures);
        foreach (var (j, row) in basis.Products(curvatures).Index())
        {
            double[] Slopes(double step) =>
                basis.Dots(
                    laplace.RowLoss.Slopes(basis.LinearPredictor(Blas.Generate(basis.Count, k => laplace.Mode[k] + (k == j ? step : 0))))
                );
            Assert.All(row.Zip(Slopes(1e-5), Slopes(-1e-5)), each => Assert.Equal((each.Second - each.Third) / 2e-5, each.First, 1e-6));
            Assert.Equal(row[j], diagonal[j], 1e-9);
        }
    }

    [SkippableTheory]
    [InlineData(
        "multinomial",
        "nnet::multinom(Sat ~ Infl + Type + Cont, d, Freq, trace = FALSE); b <- c(coef(m)); s <- c(summary(m)$standard.errors)"
    )]
    [InlineData(
        "ordinal",
        "MASS::polr(Sat ~ Infl + Type + Cont, d, Freq, Hess = TRUE); k <- c(7:8, 1:6); b <- c(coef(m), m$zeta)[k]; s <- sqrt(diag(vcov(m)))[k]"
    )]
    public void Flat_priors_agree_with_R_and_the_run_predicts_and_exports(string family, string model)
    {
        var theirs = R(
            $"d <- MASS::housing; d[2:4] <- lapply(d[2:4], as.character); m <- {model}; "
                + "out <- list(mean = unname(b), se = unname(s), p = unname(predict(m, d[5, ], 'probs')), loglik = c(logLik(m)))",
            "nnet"
        );
        var fit = Summary.Read(
            Fit(
                $"d.csv --response Sat --weights Freq --weight-kind frequency --flat --strict --loo --classes Low,Medium,High --family {family} --out",
                In("run")
            ).Json
        );
        Assert.Equal(theirs.Numbers("mean").Length + 1, fit.Parameters.Count);
        foreach (var (ours, mean, error) in fit.Parameters.Zip(theirs.Numbers("mean"), theirs.Numbers("se")))
        {
            Assert.Equal(mean, ours.Mean, 0.1 * error);
            Assert.Equal(1, ours.Sd / error, 0.03);
        }

        Assert.Equal((fit.Parameters.Count - 1) / 2.0 - theirs.Numbers("loglik")[0], fit.Parameters[^1].Mean, 0.15);
        var row = Shell.Cli("predict", In("run"), In("d.csv"), "--json").Json.GetProperty("predictions")[4];
        foreach (var (label, probability) in ((string[])["Low", "Medium", "High"]).Zip(theirs.Numbers("p")))
        {
            Assert.Equal(probability, row.Number($"p[{label}]"), 0.003);
            Assert.InRange(probability, row.Number($"lower[{label}]"), row.Number($"upper[{label}]"));
        }

        Assert.Equal("High", row.GetProperty("label").GetString());
        Assert.Contains("the share of &#39;Medium&#39;", File.ReadAllText(In("run/report.html")));
        Shell.Cli("export", In("run"), "--format", "arviz", "--to", In("az")).Succeeded();
        Assert.True(Directory.Exists(In("az/log_likelihood/Sat")) && Directory.Exists(In("az/posterior_predictive/Sat")));
        Shell.Cli("select", In("run")).Refused(family);
    }

    [Theory]
    [InlineData(Family.Multinomial)]
    [InlineData(Family.Ordinal)]
    public void Two_classes_are_a_logistic_regression(Family family)
    {
        var options = new FitOptions
        {
            Flat = true,
            Loo = true,
            Predictors = ["glu", "bmi"],
            Chains = 32,
            Seed = 1,
            Device = "cpu",
        };
        var table = Table.Read(Repository.At("tests/data/pima.csv"));
        using FitResult logistic = Bridge.Fit(table, "type", options with { Family = Family.Logistic }),
            classes = Bridge.Fit(table, "type", options with { Family = family, Classes = ["No", "Yes"] });
        Assert.Equal(logistic.Loo!.Elpd, classes.Loo!.Elpd, 0.3);
        Assert.Equal(logistic.Effects!.Threshold, classes.Effects!.Threshold, 0.011);
        Assert.All(
            logistic.PredictMeans(table).Rows.Zip(classes.PredictMeans(table).Rows),
            rows => Assert.Equal(rows.First.Mean, rows.Second.Classes[1].Mean, 0.006)
        );
    }

    [Theory]
    [InlineData("--family ordinal", "--classes", "'high'")]
    [InlineData("--family ordinal --classes low,mid", "line 4 (data row 3), column 'y'", "'high'")]
    [InlineData("--family ordinal --classes low,mid,high,top", "'top'", "no row")]
    [InlineData("--family multinomial --classes low,mid,high,low", "'low'", "twice")]
    [InlineData("--family ordinal --classes low,mid,high --no-intercept", "cut points", "--no-intercept")]
    [InlineData("--family multinomial --offset x", "--offset", "every class")]
    [InlineData("--family multinomial --flat", "separate", "'x[")]
    [InlineData("--family ordinal --classes low,mid,high --flat", "separate", "'x'")]
    [InlineData("--family logistic", "third label", "multinomial")]
    [InlineData("--classes low", "--classes", "only")]
    public void A_bad_class_is_named(string flags, string place, string cause)
    {
        Write("d.csv", "x,y\n1,low\n4,mid\n7,high\n2,low\n5,mid\n8,high\n");
        Fit("d.csv " + flags).Refused(place, cause);
    }
}
