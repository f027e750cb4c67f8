using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

public class AdaptiveTests : WithFolder
{
    internal static FitOptions Adaptive =>
        new()
        {
            Prior = PriorKind.Adaptive,
            Seed = 1,
            Device = "cpu",
        };

    [Fact]
    public void The_signal_is_the_capped_variance_in_the_kernels_and_on_the_host() =>
        Property.Holds(
            CsCheck.Gen.Select(CsCheck.Gen.Double[Math.Log(0.02), Math.Log(2)], CsCheck.Gen.Double[-14, -0.11]),
            point =>
            {
                const double Cap = 1.7;
                var (q, logShare) = (Math.Exp(point.Item1), point.Item2);
                double tau2 = AdaptivePrior.Variance(q, Math.Exp(logShare), Cap),
                    logTau = Math.Log(tau2) / 2;
                var prior = ExponentialPower.WithVariance(q, tau2);
                double Term(double t) => 2 * Math.Exp(prior.LogDensity(Cap * Math.Exp(t)) + t + 2 * Math.Min(t, 0)) * Cap;
                Assert.Equal(logShare, Math.Log(Truth.Even(-40, 80, 24_000).Sum(cell => Term(cell.X) * cell.Width)), 1e-4);

                double Kernel(double at) => Signal<DoubleLane>.LogShare(q, at, Math.Log(Cap), out _).Value;
                Signal<DoubleLane>.LogShare(q, logTau, Math.Log(Cap), out var slope);
                Assert.Equal(logShare, Kernel(logTau), 1e-6);
                Assert.Equal((Kernel(logTau + 1e-3) - Kernel(logTau - 1e-3)) / 2e-3, slope.Value, 1e-4);
                Assert.Equal(logTau, SingleLane.ToSingle(Signal<SingleLane>.LogTau(q, logShare, Math.Log(Cap), out _, out _)), 2e-3);
            },
            60
        );

    /// <summary>The columns are so alike that warm-up lists those with clear effects for swaps and shears.</summary>
    [Theory]
    [InlineData(Family.Gaussian, Moves.Coordinates, 12, false)]
    [InlineData(Family.Gaussian, Moves.Coordinates, 3, true)]
    [InlineData(Family.Gaussian, Moves.Scales, 12, false)]
    [InlineData(Family.Robust, Moves.Coordinates, 12, false)]
    [InlineData(Family.Logistic, Moves.Coordinates, 30, false)]
    [InlineData(Family.Logistic, Moves.Scales, 3, false)]
    [InlineData(Family.Poisson, Moves.Coordinates, 12, true)]
    [InlineData(Family.Negbin, Moves.Coordinates, 12, false)]
    [InlineData(Family.Cox, Moves.Coordinates, 14, false)]
    public void A_small_case_matches_importance_sampling_from_the_prior(Family family, Moves moves, int rows, bool sparse)
    {
        const int Columns = 3;
        const double InterceptSd = 1,
            Slab = 3;
        var (x, y) = Make.Regression(rows, [1, 0, 0], 0.8, family);
        double[] events = Blas.Generate(rows, i => i % 4 == 3 ? 0 : 1);
        x = sparse ? Array.ConvertAll(x, column => Array.ConvertAll(column, value => value > 0.3 ? value : 0)) : x;
        var (likelihood, total, table) = (FamilyModel.For(family), new HalfStudentT(30, 1.5), Make.Table(x, y, ("event", events)));
        bool noise = likelihood.HasNoise,
            cox = family == Family.Cox;
        var options = Adaptive with
        {
            Family = family,
            Moves = moves,
            Standardize = false,
            Predictors = ["x1", "x2", "x3"],
            Event = cox ? "event" : null,
            InterceptSd = cox ? null : InterceptSd,
            SigmaPrior = noise ? total : null,
            Slab = noise ? Slab : null,
            KeepsSparse = sparse,
            Chains = 64,
            Draws = 300,
        };
        using var fit = Bridge.Fit(sparse ? Make.Thinned(table) : table, "y", options);

        var (cap, slab, tail) = noise ? (total.Scale, Slab, 1) : (2.5, 5, 4);
        double[] means = Array.ConvertAll(x, column => column.Average());
        (double Q, double Signal, double Sigma2, ExponentialPower Prior) hyper = default;
        int count = 0;
        (double, double[]) Draw(Random random)
        {
            // Each draw of the hyperparameters costs a search, and so serves several of the rest.
            while (count % 20 == 0)
            {
                double q = 0.02 * Math.Pow(100, random.NextDouble()),
                    share = Beta.Sample(random, 1, tail),
                    sigma2 = noise
                        ? (1 - share) * Math.Pow(total.Sample(random), 2)
                        : Math.PI * Math.PI / (family == Family.Logistic ? 3 : 6),
                    signal = sigma2 * share / (1 - share);
                if (signal < 0.9 * Columns * cap * cap)
                {
                    hyper = (
                        q,
                        signal,
                        sigma2,
                        ExponentialPower.WithVariance(q, AdaptivePrior.Variance(q, signal / Columns / cap / cap, cap))
                    );
                    break;
                }
            }

            count++;
            double[] z = Blas.Generate(Columns, _ => hyper.Prior!.Sample(random));
            double intercept = cox ? 0 : Normal.Sample(random, 0, InterceptSd) - Blas.Dot(z, means),
                own = likelihood.Parameters.FirstOrDefault()?.Prior.Sample(random) ?? Math.Sqrt(hyper.Sigma2);
            double[] eta = Array.ConvertAll(Dense.Combine(x, z, rows), value => value + intercept);
            double Row(int i) =>
                !cox ? likelihood.LogDensity(y[i], eta[i], own)
                : events[i] == 0 ? 0
                : -Math.Log(Enumerable.Range(0, rows).Sum(k => y[k] >= y[i] ? Math.Exp(eta[k] - eta[i]) : 0));
            double[] first = cox ? [] : [intercept],
                middle = noise ? [hyper.Sigma2] : [],
                last = family == Family.Negbin ? [own] : [];
            return (
                Enumerable.Range(0, rows).Sum(Row) - Blas.Dot(z, z) / (2 * slab * slab),
                [.. first, .. z, hyper.Signal, .. middle, hyper.Q, .. last]
            );
        }

        Truth.Matches(fit, Truth.Importance(600_000, Draw));
        Assert.True(
            moves == Moves.Scales || family is Family.Negbin or Family.Logistic || sparse || (double)fit.Settings["linked_strips"]! > 0
        );
    }

    /// <summary>Errors of 10⁻⁵ in each coefficient's term would add up to a visible tilt. The columns are too small to say anything.</summary>
    [Fact]
    public void Thousands_of_coefficients_in_single_precision_return_the_prior_of_q_and_of_the_signal()
    {
        var (x, _) = Make.Regression(4, new double[8000]);
        Array.ForEach(x, column => Blas.Scale(column, 1e-9));
        using var fit = Bridge.Fit(
            Make.Table(x, [1, -1, 1, -1]),
            "y",
            Adaptive with
            {
                Standardize = false,
                Intercept = false,
                Sigma2 = 1,
                Moves = Moves.Coordinates,
                Chains = 16,
                Draws = 80,
                Thin = 5,
            }
        );
        Assert.Equal("single", fit.Settings["precision"]);
        void Uniform(string name, Func<double, double> place)
        {
            double[] chains = Array.ConvertAll(fit.GetDraws(name), chain => chain.Average(place));
            Assert.Equal(0.5, chains.Average(), Truth.Tolerance * Math.Sqrt(Blas.Variance(chains) / chains.Length));
            Assert.InRange(Math.Sqrt(Blas.Variance(chains)), 0, 0.12);
        }

        Uniform("q", q => Math.Log(q / 0.02) / Math.Log(100));
        Uniform("signal", signal => signal / (1 + signal));
    }

    [Fact]
    public void Sparse_data_get_a_small_q_and_their_effects_where_the_default_prior_warns()
    {
        double[] truth = [1, -0.8, 0.7, .. new double[397]];
        var table = Make.Regression(100, truth) is var (x, y) ? Make.Table(x, y) : null!;
        using var fit = Bridge.Fit(table, "y", Adaptive);
        Assert.True(fit.Converged);
        Assert.Empty(fit.Warnings);
        Assert.InRange(fit["q"].Q50, 0.02, 0.2);
        Assert.InRange(fit.Draws, 50, 500);
        Assert.All(truth[..3].Index(), own => Assert.Equal(own.Item, fit[$"x{own.Index + 1}"].Mean, 3 * fit[$"x{own.Index + 1}"].Sd));
        Assert.Equal(["x1", "x2", "x3"], fit.Effects!.Sets.SelectMany(set => set.Members).Order());

        bool Warns(Table data, double q)
        {
            using var other = Bridge.Fit(
                data,
                "y",
                new()
                {
                    Q = q,
                    Chains = 16,
                    Draws = 50,
                    Thin = 1,
                    Seed = 1,
                    Device = "cpu",
                }
            );
            return other.Warnings.Any(warning => warning.Contains("--prior adaptive"));
        }

        var (wide, response) = Make.Regression(100, [2, .. new double[399]]);
        var (dense, sum) = Make.Regression(100, Array.ConvertAll(new SeededRandom(3, HostStream.Data).Normals(400), value => 0.1 * value));
        Assert.Equal(
            (true, false, false),
            (Warns(Make.Table(wide, response), 1), Warns(Make.Table(wide, response), 0.2), Warns(Make.Table(dense, sum), 1))
        );
    }

    [Fact]
    public void A_run_stops_when_the_verdict_passes_and_resumes_to_the_same_draws()
    {
        var table = Make.Table(40, [1.5, .. new double[39]], Family.Logistic);
        var options = Adaptive with { Family = Family.Logistic, Moves = Moves.Coordinates, Chains = 16, Report = false };
        using var whole = Bridge.Fit(table, "y", options);
        Assert.True(whole.Converged);
        Assert.InRange(whole.Draws, 80, 1000);

        using var stop = new CancellationTokenSource();
        var halting = Callback.Cancelling(stop, "sampling", 70);
        Assert.ThrowsAny<OperationCanceledException>(() => Bridge.Fit(table, "y", options with { Out = In("run") }, halting, stop.Token));
        using var resumed = Bridge.Fit(table, "y", options with { Out = In("run"), Resume = true });
        Assert.Equal(whole.GetDraws("signal"), resumed.GetDraws("signal"));
    }

    [Fact]
    public void An_unfactored_design_and_passes_between_moves_given_the_scales_give_the_same_posterior()
    {
        var (x, y) = Make.Regression(20, [1, -1, .. new double[48]], 0.3);
        var table = Make.Table([.. x.Select((column, j) => Array.ConvertAll(column, value => (value + j) * (1 + j)))], y);
        var options = Adaptive with { Moves = Moves.Scales, Chains = 32, Draws = 200, Thin = 2 };
        var data = Encoder.Learn(table, "y", options, []).Data;
        var model = Model.Of(options, data);
        var problem = RegressionBuilder.Build(model with { Design = model.Design with { Unfactored = true } }, data);
        using var factored = Bridge.Fit(table, "y", options);
        using var unfactored = BlockTests.Fit(new(problem, Recipe.Named(["coordinates"]), 2), 32, 200);
        Assert.Contains("shifts", factored.Moves);
        var same = unfactored.Parameters.Select(own => factored[own.Name]).ToList();
        Assert.InRange(
            Truth.Distance(unfactored.Parameters, [.. same.Select(own => own.Mean)], [.. same.Select(own => own.McseMean)]),
            0,
            Truth.Tolerance
        );
    }

    /// <summary>At the smallest q, τ is a million times the largest coefficient. A flat intercept's spread must not follow it there.</summary>
    [Fact]
    public void Wide_moves_given_the_scales_keep_their_digits_at_the_smallest_q()
    {
        var table = Make.Table(20, [4, -4, .. new double[98]]);
        var options = Adaptive with { QPrior = new(0.02, 0.03), Chains = 32, Draws = 150, Thin = 3 };
        using var factored = Bridge.Fit(table, "y", options with { Moves = Moves.Scales });
        using var swept = Bridge.Fit(table, "y", options with { Moves = Moves.Coordinates, Thin = 20 });
        Assert.Equal(0, factored.Divergences);
        Assert.All(
            ["intercept", "x1", "q"],
            name =>
                Assert.Equal(
                    swept[name].Mean,
                    factored[name].Mean,
                    Truth.Tolerance * double.Hypot(swept[name].McseMean, factored[name].McseMean)
                )
        );
    }

    /// <summary>Rounding puts a coefficient there about once in a genome scan. The density at zero would hold it, and pull q down.</summary>
    [Fact]
    public void A_coefficient_of_exactly_zero_leaves_in_one_sweep()
    {
        const int Chains = 16,
            Columns = 30;
        var options = Adaptive with { Moves = Moves.Coordinates, QPrior = new(0.02, 0.03) };
        var posterior = Make.Posterior(Make.Table(40, [1, .. new double[Columns - 1]]), options);
        using var engine = Probe.Engine(new("cpu", false), posterior.Packed, Chains);
        var (chains, tuning) = (new ChainSet(engine, 0, Chains), posterior.Untuned());
        Sampler.Start(engine, [posterior], [chains]);
        Probe.Tune(posterior, tuning, chains);
        chains.Clear(posterior.Layout.Current.Position, Columns);
        engine.Run(posterior.Stages(tuning)[..1], 0, 1, null);
        Assert.DoesNotContain(0, chains.Read(posterior.Layout.Current.Position, Columns));
    }

    [Fact]
    public void A_column_named_signal_keeps_apart_from_the_parameter()
    {
        var (x, y) = Make.Regression(20, [1]);
        using var fit = Bridge.Fit(Make.Table([], y, ("signal", x[0])), "y", Adaptive with { Chains = 16 });
        Assert.Equal(["intercept", "signal_", "signal", "sigma2", "q", "energy"], fit.Parameters.Select(own => own.Name));
    }

    [Theory]
    [InlineData("--q 0.5", "--q")]
    [InlineData("--tau2 1", "--tau2")]
    [InlineData("--sigma2 estimate", "--sigma2 estimate")]
    [InlineData("--prior-ar1 0.5", "structured prior")]
    [InlineData("--moves hmc", "--prior adaptive")]
    [InlineData("--q-prior 0.01:1", "0.02:2")]
    [InlineData("--threshold -1", "--threshold")]
    public void An_option_that_does_not_go_with_it_is_refused(string flags, string named) =>
        Shell.Cli(["fit", Repository.Prostate, "--response", "lpsa", "--prior", "adaptive", .. flags.Split(' ')]).Refused(named);
}
