namespace GpuBridge.Tests;

/// <summary>The moves given the scales, against importance sampling from the prior.</summary>
public class ScaleMoveTests
{
    private const double Freedom = 30,
        TauScale = 0.7;

    /// <summary>Each family of one linear predictor that is no text, tall and wide: with nothing sampled, with τ and σ, and with q too.</summary>
    public static IEnumerable<object[]> Models =>
        from family in Enum.GetValues<Family>().Where(family => FamilyModel.For(family) is not (ClassFamily or TextFamily))
        from wide in new[] { false, true }
        from sampled in new[] { 0, 1, 2 }
        select new object[] { family, wide, sampled };

    [Theory]
    [MemberData(nameof(Models))]
    public void Every_family_matches_with_an_intercept_weights_and_an_offset(Family family, bool wide, int sampled)
    {
        int rows = wide ? 4 : 7,
            columns = wide ? 9 : 4;
        var (x, y) = Make.Regression(rows, Blas.Generate(columns, j => j == 0 ? 1 : 0), 0.8, family);
        (y[0], y[1]) = family == Family.Logistic ? (0, 1) : (y[0], y[1] + 1);
        double[] weights = Blas.Generate(rows, i => i == 3 ? 0 : 1 - i % 2 * 0.3),
            offsets = Blas.Generate(rows, i => 0.3 * Math.Cos(i));
        var model = FamilyModel.For(family);
        bool cox = family == Family.Cox;
        double[] events = Blas.Generate(rows, i => i == 2 ? 0 : 1);
        var all = Enumerable.Range(0, rows);

        double fixedQ = family is Family.Gaussian or Family.Poisson ? 0.5 : 0.7,
            centre = y.Average(model.Guess);
        var truth = Truth.Importance(
            600_000,
            random =>
            {
                double Half(double scale) => Math.Abs(MathNet.Numerics.Distributions.StudentT.Sample(random, 0, scale, Freedom));
                double tau = sampled > 0 ? Half(TauScale) : TauScale,
                    sigma = sampled > 0 && model.HasNoise ? Half(1) : 1,
                    q = sampled > 1 ? 0.4 + 1.6 * random.NextDouble() : fixedQ;
                var prior = ExponentialPower.WithVariance(q, tau * tau);
                double[] z = Blas.Generate(columns, _ => prior.Sample(random)),
                    eta = Dense.Combine(x, z, rows);

                double[] hypers =
                [
                    .. new[] { tau * tau, sigma * sigma, q }.Where(
                        (_, k) => k < 2 ? sampled > 0 && (k == 0 || model.HasNoise) : sampled > 1
                    ),
                ];
                Blas.Add(1, offsets, eta);
                if (cox)
                {
                    double AtRisk(int i) => all.Where(j => y[j] >= y[i]).Sum(j => weights[j] * Math.Exp(eta[j] - eta[i]));
                    return (-all.Where(i => weights[i] * events[i] > 0).Sum(i => weights[i] * Math.Log(AtRisk(i))), [.. z, .. hypers]);
                }

                sigma = family == Family.Negbin ? Math.Abs(MathNet.Numerics.Distributions.StudentT.Sample(random, 0, 1, 3)) : sigma;

                // The intercept's prior is flat, so it is proposed from a Laplace distribution about where the rows want it.
                // Counts follow their largest mean.
                double away = -2 * Math.Log(1 - random.NextDouble()),
                    level = model.Support == Support.Counts
                        ? Math.Log(all.Sum(i => weights[i] * Math.Exp(eta[i])) / weights.Sum())
                        : eta.Average(),
                    intercept = centre - level + (random.Next(2) == 0 ? away : -away);
                double log = away / 2 + all.Sum(i => weights[i] * model.LogDensity(y[i], eta[i] + intercept, sigma));
                return (log, [intercept, .. z, .. hypers]);
            }
        );
        var options = Make.Plain with
        {
            Family = family,
            Moves = Moves.Scales,
            Chains = 64,
            Intercept = true,
            Weights = "w",
            Predictors = [.. Enumerable.Range(1, columns).Select(j => $"x{j}")],
            Offset = "o",
            Event = cox ? "event" : null,
            Q = sampled > 1 ? Setting.Sample : fixedQ,
            QPrior = sampled > 1 ? new(0.4, 2) : null,
            Tau2 = sampled > 0 ? Setting.Sample : TauScale * TauScale,
            TauPrior = sampled > 0 ? new(Freedom, TauScale) : null,
            Sigma2 =
                !model.HasNoise ? null
                : sampled > 0 ? Setting.Sample
                : (Setting?)1,
            SigmaPrior = model.HasNoise && sampled > 0 ? new(Freedom, 1) : null,
        };
        using var fit = Bridge.Fit(Make.Table(x, y, ("w", weights), ("o", offsets), ("event", events)), "y", options);
        Assert.Equal(wide ? weights.Count(weight => weight > 0) : columns + (cox ? 0.0 : 1), fit.Settings["metric_rank"]);
        Truth.Matches(fit, truth);
    }

    [Theory]
    [InlineData(30, 5, Family.Gaussian)]
    [InlineData(30, 6, Family.Logistic)]
    [InlineData(7, 30, Family.Logistic)]
    public void The_draws_do_not_depend_on_the_vectors_or_the_threads(int rows, int columns, Family family)
    {
        var options = Make.Plain with
        {
            Family = family,
            Sigma2 = null,
            Tau2 = Setting.Sample,
            Q = 0.3,
            Moves = Moves.Scales,
            Chains = 32,
            Warmup = 30,
            Draws = 10,
        };
        double[] Draws(Site site)
        {
            using var fit = Bridge.Fit(Make.Table(rows, new double[columns], family), "y", site.Apply(options));
            return [.. fit.GetDraws("energy").SelectMany(chain => chain)];
        }

        Assert.Equal(Draws(new("cpu", false, 128, Threads: 2)), Draws(new("cpu", false)));
    }

    [Fact]
    public void Models_that_have_no_normal_prior_given_the_scales_refuse_them()
    {
        Assert.All(
            (string[][])
                [
                    ["--form", "quantile"],
                    ["--prior-ar1", "0.5"],
                    ["--family", "robust", "--noise-form", "centered"],
                ],
            flags => Shell.Cli(["fit", Repository.Prostate, "--response", "lpsa", "--moves", "scales", .. flags]).Refused("--moves scales")
        );
    }
}
