using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

/// <summary>Trials, the negative binomial and Cox's model, beside their plain formulas and beside R.</summary>
public class SurvivalAndCountTests : WithCases
{
    private const int Rows = 14;

    private static readonly FitOptions Plain = Make.Plain with { Q = 0.6, Sigma2 = null, Chains = 128 };
    private static readonly double[][] X = Make.Regression(Rows, [0, 0], 0.5).X;
    private static readonly double[] Times = [3, 1, 3, 3, 7, 2, 2, 5, 1, 1, 4, 4, 4, 0],
        Events = [1, 1, 0, 1, 1, 1, 1, 0, 1, 0, 1, 1, 1, 1],
        Entries = [0, 0, 2, 1, 2.5, -1, 1, 3, 0, 0.5, 1, 0, 3, -2],
        Strata = Blas.Generate(Rows, i => i / 8),
        Weights = Blas.Generate(Rows, i => i % 5 / 2.0);

    private static Table Survival => Make.Table(X, Times, ("event", Events), ("s", Strata), ("w", Weights));

    private static Table Late => Make.Table(X, Times, ("event", Events), ("s", Strata), ("w", Weights), ("from", Entries));

    private static FitOptions Cox => Plain with { Family = Family.Cox, Event = "event", Strata = "s", Weights = "w" };

    [Theory]
    [InlineData(Moves.Hmc)]
    [InlineData(Moves.Scales)]
    public void Cox_with_ties_strata_and_weights_matches_quadrature(Moves moves)
    {
        using var fit = Bridge.Fit(Survival, "y", Cox with { Moves = moves });
        Truth.Matches(
            fit,
            Truth.Quadrature(
                [Truth.Crowded(9, 200, 3), Truth.Crowded(9, 200, 3)],
                z => Partial(Dense.Combine(X, z, Rows), Weights) + z.Sum(Prior)
            )
        );
    }

    [Theory]
    [InlineData(Moves.Hmc)]
    [InlineData(Moves.Scales)]
    [InlineData(Moves.Coordinates)]
    public void Cox_with_late_entry_matches_quadrature(Moves moves)
    {
        using var fit = Bridge.Fit(Late, "y", Cox with { Entry = "from", Moves = moves, Chains = 64 });
        var axis = Truth.Crowded(12, 200, 3);
        Truth.Matches(fit, Truth.Quadrature([axis, axis], z => Partial(Dense.Combine(X, z, Rows), Weights, late: true) + z.Sum(Prior)));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(6)]
    public void With_late_entry_the_host_and_the_kernel_have_the_plain_formula(double size)
    {
        var options = Cox with { Q = 2, Form = Form.Naive, Entry = "from" };
        var (posterior, data) = (Make.Posterior(Late, options), Encoder.Learn(Late, "y", options, []).Data);
        double[] z = [size, -0.5 * size];
        double loss = -Partial(Dense.Combine(X, z, Rows), Weights, late: true);
        Assert.Equal(loss, data.Loss(new CoxFamily()).Losses(data.LinearPredictor(z)).Sum(), 1e-9);
        Assert.Equal(
            loss - z.Sum(own => Normal.PDFLn(0, 1, own)),
            Probe.At(posterior, new("cpu", true), [z])[0].Potential + posterior.Quantities[^1].Origin,
            1e-6
        );
    }

    [Fact]
    public void Cutting_a_row_into_periods_changes_nothing()
    {
        int[] twice = [.. Enumerable.Range(0, 2 * Rows).Select(n => n / 2)];
        double[] Cut(Func<int, double> first, double[] second) => Blas.Generate(2 * Rows, n => n % 2 == 0 ? first(n / 2) : second[n / 2]);
        double[] middles = Blas.Generate(Rows, i => Math.Ceiling(Times[i] / 2) - (Times[i] < 2 ? 0.5 : 0));
        var periods = Make.Table(
            Array.ConvertAll(X, x => Array.ConvertAll(twice, i => x[i])),
            Array.ConvertAll(Cut(i => middles[i], Times), time => time + 1),
            ("event", Cut(_ => 0, Events)),
            ("s", Cut(i => Strata[i], Strata)),
            ("w", Cut(i => Weights[i], Weights)),
            ("from", Array.ConvertAll(Cut(_ => -1, middles), time => time + 1))
        );
        var data = Encoder.Learn(periods, "y", Cox with { Entry = "from" }, []).Data;
        Assert.Equal(
            -Partial(Dense.Combine(X, [1, -2], Rows), Weights),
            data.Loss(new CoxFamily()).Losses(data.LinearPredictor([1, -2])).Sum(),
            1e-9
        );
    }

    [Fact]
    public void Cox_with_more_columns_than_rows_matches_importance_sampling()
    {
        double[][] x = Make.Regression(Rows, new double[16], 0.3).X;
        var prior = ExponentialPower.WithVariance(1, 0.03);
        using var fit = Bridge.Fit(
            Make.Table(x, Times, ("event", Events), ("s", Strata), ("w", Weights)),
            "y",
            Cox with
            {
                Q = 1,
                Tau2 = 0.03,
                Moves = Moves.Scales,
                Chains = 32,
            }
        );
        Truth.Matches(
            fit,
            Truth.Importance(
                100_000,
                random => Blas.Generate(16, _ => prior.Sample(random)) is var z ? (Partial(Dense.Combine(x, z, Rows), Weights), z) : default
            )
        );
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(400, false)]
    [InlineData(400, true)]
    public void The_partial_likelihood_is_the_plain_formula_however_large_the_predictors(double size, bool precise)
    {
        var posterior = Make.Posterior(Survival, Cox with { Q = 2, Form = Form.Naive });
        double[] z = [size, -0.5 * size];
        double loss = -Partial(Dense.Combine(X, z, Rows), Weights),
            prior = -z.Sum(own => Normal.PDFLn(0, 1, own));
        Assert.Equal(
            loss,
            Probe.At(posterior, new("cpu", precise), [z])[0].Potential + posterior.Quantities[^1].Origin - prior,
            precise ? 1e-7 : 1e-5 * prior
        );
    }

    [Fact]
    public void A_rows_contribution_is_what_leaving_it_out_takes_from_the_partial_likelihood()
    {
        var data = Encoder.Learn(Make.Table(400, [1, -1], Family.Cox), "y", Cox with { Strata = null, Weights = null }, []).Data;
        var late = Encoder
            .Learn(
                Make.Table(400, [1, -1], Family.Cox, late: true),
                "y",
                Plain with
                {
                    Family = Family.Cox,
                    Event = "event",
                    Entry = "entry",
                },
                []
            )
            .Data;
        foreach (var own in (RegressionData[])[data, Encoder.Learn(Survival, "y", Cox, []).Data, late])
        {
            double[] eta = own.LinearPredictor([0.7, -0.4]);
            double Without(int row) =>
                -new CoxFamily()
                    .Coupled(own.Outcomes with { Weights = Blas.Generate(own.Rows, i => i == row ? 0 : own.Weight(i)) })
                    .Losses(eta)
                    .Sum();
            Assert.All(
                new CoxFamily().Coupled(own.Outcomes).Contributions(eta).Index(),
                each => Assert.Equal(Without(-1) - Without(each.Index), each.Item, 1e-4)
            );
        }
    }

    [Theory]
    [InlineData(Moves.Hmc)]
    [InlineData(Moves.Scales)]
    public void The_negative_binomial_matches_quadrature(Moves moves)
    {
        double[] y = [0, 3, 0, 12, 1, 0, 40, 2, 2, 0, 7, 1, 0, 5];
        using var fit = Bridge.Fit(
            Make.Table(X[..1], y),
            "y",
            Plain with
            {
                Family = Family.Negbin,
                Moves = moves,
                Intercept = true,
                InterceptSd = 1,
            }
        );
        double centre = X[0].Average();
        double Log(double[] p) =>
            Enumerable.Range(0, Rows).Sum(i => Counts(y[i], Math.Exp(p[0] + p[1] * X[0][i]), Math.Exp(p[2])))
            + Normal.PDFLn(0, 1, p[0] + p[1] * centre)
            + Prior(p[1])
            + StudentT.PDFLn(0, 1, 3, Math.Exp(p[2]))
            + p[2];
        Truth.Matches(
            fit,
            Truth.Quadrature(
                [Truth.Even(-2, 5, 40), Truth.Crowded(6, 100, 3), Truth.Even(-4, 4, 40)],
                Log,
                p => [p[0], p[1], Math.Exp(p[2])]
            )
        );
    }

    [Theory]
    [InlineData(70)]
    [InlineData(1e4)]
    public void The_negative_binomials_loss_keeps_rising_where_the_mean_overflows(double eta) =>
        Assert.Equal(eta / 0.5, SingleLane.ToSingle(NegativeBinomialLoss.Loss<SingleLane>(eta, 3, new(0.5, 0, 0, 0))), 6.0);

    [Theory]
    [InlineData(0, 2)]
    [InlineData(7, 30)]
    [InlineData(500, 0.01)]
    [InlineData(12, 1e-7)]
    public void The_negative_binomial_keeps_its_digits_in_single_precision_near_the_Poisson(double y, double alpha)
    {
        double mean = 0.8 * y + 1,
            expected = alpha < 1e-6 ? Poisson.PMFLn(mean, (int)y) : Counts(y, mean, alpha);
        Assert.Equal(expected, new NegativeBinomialFamily().LogDensity(y, Math.Log(mean), alpha), 1e-6);
        Assert.Equal(
            -expected - SpecialFunctions.GammaLn(y + 1),
            SingleLane.ToSingle(NegativeBinomialLoss.Loss<SingleLane>(Math.Log(mean), y, new(alpha, 0, 0, 0))),
            1e-5 * (1 + y)
        );
    }

    [Fact]
    public void Counts_and_proportions_of_trials_give_Rs_fit_and_a_binomial_LOO()
    {
        Outcome counts = Fit("binomial-trials.csv --response k --trials tr --drop p --family logistic --flat --loo"),
            shares = Fit("binomial-trials.csv --response p --trials tr --drop k --family logistic --flat");
        Assert.All([counts, shares], outcome => Assert.Equal(-1.027, Parameter(outcome, "intercept").Mean, 0.003));
        Assert.All([counts, shares], outcome => Assert.Equal(0.537, Parameter(outcome, "x1").Mean, 0.003));
        var table = Table.Read(Case("binomial-trials.csv"));
        double atMode = Enumerable
            .Range(0, table.Rows)
            .Sum(i =>
                Binomial.PMFLn(
                    SpecialFunctions.Logistic(-1.027 + 0.537 * table.Numbers("x1")[i]),
                    (int)table.Numbers("tr")[i],
                    (int)table.Numbers("k")[i]
                )
            );
        Assert.Equal(atMode - 2, counts.Json.GetProperty("loo").Number("elpd_loo"), 1.0);
    }

    [Fact]
    public void Trials_match_quadrature_and_predict_the_share_of_successes()
    {
        double[] trials = Blas.Generate(Rows, i => i),
            successes = Blas.Generate(Rows, i => Math.Floor(i * SpecialFunctions.Logistic(X[0][i])));
        using var fit = Bridge.Fit(
            Make.Table(X[..1], successes, ("n", trials)),
            "y",
            Plain with
            {
                Family = Family.Logistic,
                Trials = "n",
            }
        );
        Truth.Matches(
            fit,
            Truth.Quadrature(
                [Truth.Crowded(5, 400, 3)],
                z =>
                    Prior(z[0])
                    + Enumerable.Range(0, Rows).Sum(i => Binomial.PMFLn(SpecialFunctions.Logistic(z[0] * X[0][i]), i, (int)successes[i]))
            )
        );
        var row = fit.Predict(new([new("x1", [0]), new("n", [10_000])])).Rows[0];
        Assert.Equal(0.5 + 1.645 * 0.005, row.Upper, 0.0006);
        Assert.Equal(1, fit.Predict(new([new("x1", [0])])).Rows[0].Upper);
    }

    /// <summary>With flat priors and this many rows, the posterior is near the normal one of maximum likelihood.</summary>
    [SkippableTheory]
    [InlineData("d <- MASS::quine; m <- MASS::glm.nb(Days ~ ., d)", "--response Days --family negbin", "dispersion", "1 / m$theta")]
    [InlineData(
        "d <- MASS::menarche; m <- glm(cbind(Menarche, Total - Menarche) ~ Age, binomial, d)",
        "--response Menarche --family logistic --trials Total",
        null,
        null
    )]
    [InlineData(
        "d <- na.omit(lung[c('time', 'status', 'sex', 'age', 'ph.ecog', 'wt.loss')]); m <- coxph(Surv(time, status) ~ age + ph.ecog + wt.loss + strata(sex), d)",
        "--response time --family cox --event status --strata sex",
        null,
        null
    )]
    [InlineData(
        "d <- rotterdam[c('dtime', 'death', 'age', 'size', 'nodes', 'hormon')]; d$dtime <- d$dtime %/% 730; m <- coxph(Surv(dtime, death) ~ ., d)",
        "--response dtime --family cox --event death",
        null,
        null
    )]
    [InlineData(
        "d <- heart[1:7]; m <- coxph(Surv(start, stop, event) ~ age + year + surgery + transplant, d); names(m$coefficients)[4] <- 'transplant'",
        "--response stop --family cox --event event --entry start",
        null,
        null
    )]
    public void A_flat_prior_agrees_with_R(string model, string flags, string? parameter, string? value)
    {
        var theirs = R($"{model}; out <- list(names = names(coef(m)), mean = coef(m), se = sqrt(diag(vcov(m))), own = {value ?? "0"})");
        var outcome = Fit("d.csv --flat --strict " + flags);
        string Key(string name) => name.Replace("=", "").Replace("(I", "i").Replace(")", "");
        var ours = Summary.Read(outcome.Json).Parameters.ToDictionary(own => Key(own.Name));
        foreach (
            var (name, mean, error) in theirs
                .Strings("names")
                .Zip(theirs.Numbers("mean"), theirs.Numbers("se"))
                .Where(each => !each.First.StartsWith("size", StringComparison.Ordinal))
        )
        {
            Assert.Equal(mean, ours[Key(name)].Mean, 0.15 * error);
            Assert.Equal(1, ours[Key(name)].Sd / error, 0.1);
        }

        Assert.True(parameter is null || Math.Abs(ours[parameter].Mean - theirs.Numbers("own")[0]) < ours[parameter].Sd);
    }

    [SkippableFact]
    public void Relative_hazards_and_survival_curves_agree_with_R()
    {
        var theirs = R(
            "d <- na.omit(lung[c('time', 'status', 'sex', 'age', 'ph.ecog')]); m <- coxph(Surv(time, status) ~ age + ph.ecog + strata(sex), d); "
                + "by <- function(type) summary(survfit(m, d[7, ], conf.int = 0.9, conf.type = type), times = c(200, 500)); s <- by('log-log'); "
                + "out <- list(risk = predict(m, d[7, ], 'risk', reference = 'sample'), surv = s$surv, lower = s$lower, log = by('log')$lower)"
        );
        Fit("d.csv --flat --response time --family cox --event status --strata sex --loo --out " + In("run")).Succeeded();
        var row = Shell.Cli("predict", In("run"), In("d.csv"), "--times", "500,200", "--json").Json.GetProperty("predictions")[6];
        Assert.Equal(1, row.Number("mean") / theirs.Numbers("risk")[0], 0.03);
        foreach (var (k, time) in ((int[])[200, 500]).Index())
        {
            Assert.Equal(theirs.Numbers("surv")[k], row.Number($"survival_{time}"), 0.01);

            // A gamma quantile of the hazard lies between the lognormal one and the normal one.
            Assert.InRange(row.Number($"survival_{time}_lower"), theirs.Numbers("lower")[k] - 0.005, theirs.Numbers("log")[k] + 0.005);
        }

        Assert.Contains("Kaplan-Meier", File.ReadAllText(In("run/report.html")));
        Shell.Cli("export", In("run"), "--format", "arviz", "--to", In("az")).Succeeded();
        Assert.True(Directory.Exists(In("az/log_likelihood/time")) && Directory.Exists(In("az/observed_data/time_event")));
    }

    [Theory]
    [InlineData("-1,1", "--family cox --event e", "line 4 (data row 3), column 'y'", "negative")]
    [InlineData("3,7", "--family cox --event e", "line 4 (data row 3), column 'e'", "third label")]
    [InlineData("3,1", "--family cox", "--event", "censored")]
    [InlineData("3,2", "--family logistic --trials e", "line 4 (data row 3), column 'y'", "the row's 2 trials")]
    [InlineData("1,2.5", "--family logistic --trials e", "line 4 (data row 3), column 'e'", "whole number")]
    [InlineData("1,2", "--trials e", "--trials", "logistic")]
    [InlineData("0.5,1", "--family negbin", "line 4 (data row 3), column 'y'", "whole number")]
    public void A_bad_cell_is_named(string third, string flags, string place, string cause)
    {
        Write("d.csv", $"x,y,e\n1,1,1\n4,0,0\n2,{third}\n3,1,1\n7,0,0\n");
        Fit("d.csv " + flags).Refused(place, cause);
    }

    [Fact]
    public void An_entry_that_is_not_before_its_time_is_named()
    {
        Write("d.csv", "x,y,e,from\n1,1,1,0\n4,3,0,3\n2,2,1,5\n");
        Fit("d.csv --family cox --event e --entry from").Refused("line 3 (data row 2), column 'from'", "not before");
    }

    [Fact]
    public void The_warning_of_overdispersion_leads_to_a_fit_without_it()
    {
        Assert.Contains("--family negbin", Fit("poisson-overdispersed.csv --family poisson").Errors);
        var outcome = Fit("poisson-overdispersed.csv --family negbin --strict");
        Assert.Empty(outcome.Json.Strings("warnings"));
        Assert.True(Parameter(outcome, "x2") is { Q05: < 0, Q95: > 0 });
    }

    [Fact]
    public void A_loss_alone_gets_the_slope_that_was_written_by_hand() =>
        Assert.All(
            (double[])[-30, -0.4, 0.2, 3],
            eta =>
                Assert.Equal(
                    PointwiseLikelihood.Of<Sample.StudentT>(4, 0.6).Slope(eta, 0.2),
                    PointwiseLikelihood.OfLoss<StudentLoss>(4, 0.6).Slope(eta, 0.2),
                    1e-10
                )
        );

    private static double Prior(double z) => Truth.LogPrior(z, 0.6, Truth.Rate(0.6, 1));

    private static double Counts(double y, double mean, double alpha) => NegativeBinomial.PMFLn(1 / alpha, 1 / (1 + alpha * mean), (int)y);

    /// <summary>Efron's log partial likelihood, term by term.</summary>
    private static double Partial(double[] eta, double[] weights, bool late = false) =>
        Enumerable
            .Range(0, Rows)
            .Where(i => Events[i] * weights[i] > 0)
            .GroupBy(i => (Strata[i], Times[i]))
            .Sum(tied =>
            {
                int[] atRisk =
                [
                    .. Enumerable
                        .Range(0, Rows)
                        .Where(i =>
                            Strata[i] == tied.Key.Item1
                            && Times[i] >= tied.Key.Item2
                            && weights[i] > 0
                            && !(late && Entries[i] >= tied.Key.Item2)
                        ),
                ];
                double top = atRisk.Max(i => eta[i]);
                double Sum(IEnumerable<int> rows) => rows.Sum(i => weights[i] * Math.Exp(eta[i] - top));
                return tied.Select(
                        (i, k) =>
                            weights[i] * eta[i]
                            - tied.Average(j => weights[j]) * (top + Math.Log(Sum(atRisk) - Sum(tied) * k / tied.Count()))
                    )
                    .Sum();
            });
}
