using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

/// <summary>Likelihoods in text, beside quadrature and beside R.</summary>
public class TextTests : WithCases
{
    private const int Rows = 12;
    private const string Spread = "((y - eta) / exp(eta2))^2 / 2 + eta2 + log(2 * pi) / 2";

    private static readonly FitOptions Plain = Make.Plain with { Q = 0.6, Sigma2 = null, Chains = 64, Weights = "w", Offset = "o" };
    private static readonly double[] X = Make.Regression(Rows, [0]).X[0],
        Y = Make.Regression(Rows, [0.8]).Y,
        Weights = Blas.Generate(Rows, i => 1 + i % 3 / 2.0),
        Offsets = Blas.Generate(Rows, i => Math.Cos(i) / 4);

    private static Table Data(double[] y, params (string, double[])[] more) =>
        Make.Table([X], y, [("w", Weights), ("o", Offsets), .. more]);

    private static double LogPosterior(double z, Func<int, double, double> row, double level = 0) =>
        Truth.LogPrior(z, 0.6, Truth.Rate(0.6, 1)) + Enumerable.Range(0, Rows).Sum(i => Weights[i] * row(i, level + z * X[i] + Offsets[i]));

    [Theory]
    [InlineData(Moves.Hmc)]
    [InlineData(Moves.Scales)]
    [InlineData(Moves.Coordinates)]
    public void Two_sampled_parameters_match_quadrature(Moves moves)
    {
        var options = Plain with { Family = Family.Student, Parameters = ["nu ~ uniform(1, 6)", "s ~ lognormal(0, 1)"], Moves = moves };
        using var fit = Bridge.Fit(Data(Y), "y", options);
        Assert.Equal(["x1", "nu", "s", "energy"], fit.Parameters.Select(own => own.Name));
        double Log(double[] p) =>
            LogPosterior(p[0], (i, eta) => StudentT.PDFLn(eta, Math.Exp(p[2]), p[1], Y[i])) + Normal.PDFLn(0, 1, p[2]);
        Truth.Matches(
            fit,
            Truth.Quadrature(
                [Truth.Crowded(4, 160, 3), Truth.Even(1, 6, 40), Truth.Even(-3, 2, 50)],
                Log,
                p => [p[0], p[1], Math.Exp(p[2])]
            )
        );
    }

    /// <summary>The loss does not see these, so each keeps its prior, whose mean and variance are known.</summary>
    [Fact]
    public void Every_named_prior_is_the_one_of_its_name()
    {
        (string Prior, IUnivariateDistribution Truth)[] priors =
        [
            ("exponential(2)", new Exponential(2)),
            ("gamma(3, 0.5)", new Gamma(3, 0.5)),
            ("lognormal(1, 0.4)", new LogNormal(1, 0.4)),
            ("normal(-3, 20)", new Normal(-3, 20)),
            ("uniform(-1, 4)", new ContinuousUniform(-1, 4)),
            ("beta(2, 5)", new Beta(2, 5)),
        ];
        string[] texts = [.. priors.Select((own, k) => $"p{k} ~ {own.Prior}"), "p6 ~ half_normal(3)", "p7 ~ half_t(9, 2)"];
        using var fit = Bridge.Fit(
            Data(Y),
            "y",
            Plain with
            {
                Loss = "(y - eta)^2 + 0 * (p0 + p1 + p2 + p3 + p4 + p5 + p6 + p7)",
                Parameters = texts,
            }
        );
        double half = 3 * Math.Sqrt(2 / Math.PI),
            halfT = 2 * 2 * Math.Sqrt(9 / Math.PI) * SpecialFunctions.Gamma(5) / SpecialFunctions.Gamma(4.5) / 8;
        (double Mean, double Sd)[] expected =
        [
            .. priors.Select(own => (own.Truth.Mean, own.Truth.StdDev)),
            (half, Math.Sqrt(9 - half * half)),
            (halfT, Math.Sqrt(4 * 9 / 7.0 - halfT * halfT)),
        ];
        foreach (var (k, (mean, sd)) in expected.Index())
        {
            Assert.Equal(mean, fit[$"p{k}"].Mean, 4 * fit[$"p{k}"].McseMean);
            Assert.Equal(1, fit[$"p{k}"].Sd / sd, 8 / Math.Sqrt(fit[$"p{k}"].EssBulk));
        }
    }

    [Theory]
    [InlineData(Moves.Hmc, false)]
    [InlineData(Moves.Hmc, true)]
    [InlineData(Moves.Scales, false)]
    [InlineData(Moves.Coordinates, true)]
    public void A_second_linear_predictor_matches_quadrature(Moves moves, bool sparse)
    {
        double[] v = Blas.Generate(Rows, i => i % 3 - 1);
        var options = Plain with { Loss = Spread, Predictors = ["x1"], Second = ["v"], Q = 2, Moves = moves, KeepsSparse = sparse };
        using var fit = Bridge.Fit(Data(Y, ("v", v)), "y", options);
        Assert.Equal(["x1", "eta2.intercept", "eta2.v", "eta2.tau2", "energy"], fit.Parameters.Select(own => own.Name));
        var axis = Truth.Crowded(3, 120, 2);

        // The second coefficient's prior, with its half-t τ integrated out.
        var mixture = axis.ToDictionary(
            cell => cell.X,
            cell =>
                Math.Log(
                    Truth
                        .Even(-14, 7, 400)
                        .Sum(t => Math.Exp(t.X) * StudentT.PDF(0, 1, 3, Math.Exp(t.X)) * Normal.PDF(0, Math.Exp(t.X), cell.X))
                )
        );
        double Log(double[] p) =>
            mixture[p[2]]
            - p[0] * p[0] / 2
            + Enumerable.Range(0, Rows).Sum(i => Weights[i] * Normal.PDFLn(p[0] * X[i] + Offsets[i], Math.Exp(p[1] + p[2] * v[i]), Y[i]));
        Truth.Matches(fit, Truth.Quadrature([Truth.Even(-2, 3, 60), Truth.Even(-2, 2, 50), axis], Log));
    }

    [Theory]
    [InlineData("r = y - eta; r * (0.8 - (r < 0))", Moves.Auto)]
    [InlineData("r = y - eta; max(0.8 * r, -0.2 * r)", Moves.Scales)]
    [InlineData("r = y - eta; abs(r) / 2 + 0.3 * r", Moves.Coordinates)]
    public void A_loss_with_a_kink_matches_quadrature(string loss, Moves moves)
    {
        using var fit = Bridge.Fit(Data(Y), "y", Plain with { Loss = loss, Intercept = true, Moves = moves });
        double Log(double[] p) => LogPosterior(p[1], (i, eta) => -Math.Max(0.8 * (Y[i] - eta), 0.2 * (eta - Y[i])), p[0]);
        Truth.Matches(fit, Truth.Quadrature([Truth.Even(-4, 9, 700), Truth.Crowded(6, 700, 3)], Log));
    }

    /// <summary>Every count is above zero, so the density vanishes at the bound.</summary>
    [Theory]
    [InlineData(Moves.Hmc)]
    [InlineData(Moves.Scales)]
    [InlineData(Moves.Coordinates)]
    public void A_loss_with_a_bound_matches_quadrature(Moves moves)
    {
        double[] counts = Blas.Generate(Rows, i => Math.Max(2, Math.Round(3 + X[i] + i % 3)));
        using var fit = Bridge.Fit(Data(counts), "y", Plain with { Loss = "eta - y * log(eta)", Intercept = true, Moves = moves });
        double Log(double[] p) => LogPosterior(p[1], (i, eta) => eta > 0 ? counts[i] * Math.Log(eta) - eta : double.NegativeInfinity, p[0]);
        Truth.Matches(fit, Truth.Quadrature([Truth.Even(1, 8, 200), Truth.Crowded(4, 400, 3)], Log));
    }

    /// <summary>A frontier: the posterior is highest at its bound.</summary>
    [Fact]
    public void A_posterior_that_presses_on_a_bound_is_right_or_says_that_it_is_not()
    {
        using var fit = Bridge.Fit(Data(Y), "y", Plain with { Loss = "ifelse(y < eta, Inf, y - eta)", Intercept = true });
        double Lowest(double z) => Enumerable.Range(0, Rows).Min(i => Y[i] - z * X[i] - Offsets[i]);
        double Log(double[] p) => LogPosterior(p[1], (i, eta) => eta - Y[i], Lowest(p[1]) - p[0]);
        if (fit.Converged)
        {
            Truth.Matches(fit, Truth.Quadrature([Truth.Even(0, 1, 400), Truth.Crowded(4, 1500, 2)], Log, p => [Lowest(p[1]) - p[0], p[1]]));
        }
        else
        {
            Assert.Contains(fit.Warnings, warning => warning.Contains("has a bound"));
        }

        Assert.All(fit.GetDraws("intercept")[0].Zip(fit.GetDraws("x1")[0]), draw => Assert.True(draw.First < Lowest(draw.Second) + 1e-5));
    }

    /// <summary>The likelihood's own maximum and its errors. A posterior mean differs from it by a part of an error that shrinks with the rows.</summary>
    [Theory]
    [InlineData("d <- MASS::Pima.te; m <- glm(type ~ ., binomial('probit'), d)", "--response type --family probit")]
    [InlineData(
        "d <- MASS::Pima.te[c(2, 5, 8)]; m <- glm(type ~ ., binomial('cloglog'), d)",
        "--response type --family logistic --link cloglog"
    )]
    [InlineData("d <- MASS::Pima.te[c(2, 5, 8)]; m <- glm(type ~ ., binomial, d)", "--response type --loss log(1+exp(eta))-y*eta")]
    [InlineData("d <- MASS::cats[2:3]; m <- glm(Hwt ~ ., Gamma('log'), d)", "--response Hwt --family gamma")]
    [InlineData("d <- MASS::cats[2:3]; m <- glm(Hwt ~ ., Gamma, d)", "--response Hwt --family gamma --link inverse")]
    [InlineData("d <- MASS::cats[2:3]; m <- glm(Hwt ~ ., gaussian('log'), d)", "--response Hwt --link log")]
    [InlineData("d <- MASS::cats[2:3]; m <- glm(Hwt ~ ., inverse.gaussian, d)", "--response Hwt --family invgauss --link inversesquare")]
    [InlineData("d <- lung[2:5]; m <- survreg(Surv(time, status) ~ ., d)", "--response time --event status --family weibull")]
    [InlineData(
        "d <- lung[2:5]; m <- survreg(Surv(time, status) ~ ., d, dist = 'lognormal')",
        "--response time --event status --family lognormal"
    )]
    [InlineData(
        "d <- MASS::cats[2:3]; m <- survreg(Surv(Hwt) ~ ., d, dist = 't', parms = 4)",
        "--response Hwt --family student --parameter nu=4"
    )]
    public void Flat_priors_agree_with_glm_and_survreg(string model, string flags)
    {
        var theirs = R($"{model}; out <- list(mean = unname(coef(m)), se = sqrt(unname(diag(vcov(m)))), loglik = as.numeric(logLik(m)))");
        var fit = Summary.Read(Fit($"d.csv {flags} --flat --strict").Json);
        foreach (var (ours, mean, error) in fit.Parameters.Zip(theirs.Numbers("mean"), theirs.Numbers("se")))
        {
            Assert.Equal(mean, ours.Mean, 0.2 * error);
            Assert.Equal(1, ours.Sd / error, 0.15);
        }

        // The energy has every constant of the likelihood.
        Assert.Equal((fit.Parameters.Count - 1) / 2.0 - theirs.Numbers("loglik")[0], fit.Parameters[^1].Mean, 0.2);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.9)]
    public void Quantiles_agree_with_rq(double level)
    {
        var theirs = R(
            $"data(engel, package = 'quantreg'); d <- engel; out <- list(mean = unname(coef(quantreg::rq(foodexp ~ income, {level}, d))))",
            "quantreg"
        );
        var fit = Summary.Read(Fit($"d.csv --response foodexp --family quantile --parameter p={level} --flat --strict").Json);
        Assert.All(fit.Parameters.Zip(theirs.Numbers("mean")), pair => Assert.Equal(pair.Second, pair.First.Mean, 0.4 * pair.First.Sd));
    }

    [Fact]
    public void A_stored_survival_model_predicts_as_survreg_does_and_is_checked_and_exported()
    {
        var theirs = R(
            "d <- lung[2:5]; m <- survreg(Surv(time, status) ~ ., d); eta <- predict(m, d[1, ], 'lp'); out <- list(figures = unname(c("
                + "exp(eta) * gamma(1 + m$scale), qsurvreg(0.95, eta, m$scale), 1 - psurvreg(300, eta, m$scale))))"
        );
        Fit("d.csv --response time --event status --family weibull --flat --loo --out", In("run")).Succeeded();
        var row = Shell
            .Cli("predict", In("run"), Write("new.csv", "age,sex\n74,1\n"), "--times", 300, "--json")
            .Json.GetProperty("predictions")[0];
        Assert.All(
            ((string[])["mean", "upper", "survival_300"]).Zip(theirs.Numbers("figures")),
            pair => Assert.Equal(1, row.Number(pair.First) / pair.Second, 0.06)
        );
        Assert.Contains("Kaplan-Meier", File.ReadAllText(In("run/report.html")));
        Shell.Cli("export", In("run"), "--format", "arviz", "--to", In("az")).Succeeded();
        Assert.True(Directory.Exists(In("az/posterior_predictive/time")));
    }

    /// <summary>The same model, built in and as text, with a column for its exposure.</summary>
    [Fact]
    public void A_stored_loss_gives_the_built_in_familys_predictions_and_LOO()
    {
        var (x, y) = Make.Regression(60, [0.6, 0, -0.4], 0, Family.Poisson);
        double[] exposure = Blas.Generate(60, i => 1 + i % 4 / 4.0);
        Write("d.csv", Make.Table(x, y, ("time at risk", exposure), ("log", Array.ConvertAll(exposure, Math.Log))));
        const string Loss = "mu = `time at risk` * exp(eta); mu - y * log(mu) + lfactorial(y)";
        var text = Fit("d.csv --tau2 1 --drop log --loo --mean mu --loss", Loss, "--out", In("text")).Json;
        var own = Fit("d.csv --tau2 1 --predictors x1,x2,x3 --offset log --loo --family poisson --out", In("own")).Json;
        Assert.Equal(Loss, text.GetProperty("settings").GetProperty("loss").GetString());
        Assert.Equal(LooResult.Read(own.GetProperty("loo")).Elpd, LooResult.Read(text.GetProperty("loo")).Elpd, 0.15);
        double[] Means(string run) =>
            [
                .. Shell
                    .Cli("predict", In(run), In("d.csv"), "--json")
                    .Json.GetProperty("predictions")
                    .EnumerateArray()
                    .Select(row => row.Number("mean")),
            ];
        Assert.All(Means("text").Zip(Means("own")), pair => Assert.Equal(1, pair.First / pair.Second, 0.02));
        Shell.Cli("predict", In("text"), Write("new.csv", "x1,x2,x3\n1,2,3\n")).Refused("no column 'time at risk'");
    }

    [Theory]
    [InlineData("--family student")]
    [InlineData("--second x3 --loss ((y-eta)/exp(eta2))^2/2+eta2")]
    public void Selection_finds_the_effects_and_its_submodel_predicts(string flags)
    {
        Write("d.csv", Make.Table(80, [0, 2, 0, -1.5, 0]));
        Fit($"d.csv {flags} --draws 200 --out", In("run")).Succeeded();
        var found = Shell.Cli("select", In("run"), "--folds", 4, "--json").Json;
        Assert.Equal(
            ["x2", "x4"],
            found.GetProperty("steps").EnumerateArray().Skip(1).Take(2).Select(step => step.GetProperty("variable").GetString())
        );
        Assert.Equal(2, found.Number("suggested_size"));
        var row = Shell.Cli("predict", In("run"), Write("new.csv", "x2,x3,x4\n1,0,-1\n"), "--only", "x2,x4", "--json").Json;
        Assert.Equal(3.5, row.GetProperty("predictions")[0].Number("mean"), 0.5);
    }

    /// <summary>Its default priors take their scale from the response.</summary>
    [Theory]
    [InlineData(PriorKind.Bridge)]
    [InlineData(PriorKind.Adaptive)]
    public void A_change_of_the_responses_units_changes_nothing_else(PriorKind prior)
    {
        var (x, y) = Make.Regression(40, [1, 0, 0]);
        var options = new FitOptions
        {
            Family = Family.Student,
            Prior = prior,
            Chains = 32,
            Seed = 1,
            Device = "cpu",
        };
        using FitResult plain = Bridge.Fit(Make.Table(x, y), "y", options),
            scaled = Bridge.Fit(Make.Table(x, Array.ConvertAll(y, own => 1e4 * own + 1e9)), "y", options);
        Assert.True(plain.Converged && scaled.Converged);
        Assert.Equal("double", scaled.Settings["precision"]);
        Assert.All(["x1", "x2", "s"], name => Assert.Equal(plain[name].Mean, scaled[name].Mean / 1e4, 6 * plain[name].McseMean));
    }

    [Fact]
    public void A_study_fits_a_loss_to_data_from_a_family()
    {
        const string Model =
            "rows = 30\ncolumns = 2\n[model]\ntau2 = 1\nloss = '(y - eta)^2 / (2 * v)'\nparameter = [['v = 1'], ['v = 0.04']]\n";
        var cells = Study
            .Load(Write("s.toml", "replicates = 100\n[data]\nfamily = 'gaussian'\n" + Model))
            .Run(new(In("out")) { Device = "cpu" })
            .Cells;
        Assert.Equal(0.9, cells[0].Figures["coverage90"].Value, 3 * cells[0].Figures["coverage90"].Mcse);
        Assert.InRange(cells[1].Figures["coverage90"].Value, 0.1, 0.45);
        Assert.Contains("under [data]", Assert.Throws<InputException>(() => Study.Load(Write("t.toml", "[data]\n" + Model))).Message);
    }
}
