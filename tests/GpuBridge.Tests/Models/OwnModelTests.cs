namespace GpuBridge.Tests;

public class OwnModelTests
{
    private static readonly FitOptions Run = new()
    {
        Chains = 64,
        Seed = 1,
        Device = "cpu",
    };

    [Fact]
    public void Flat_takes_the_prior_off_a_model_of_the_users_own()
    {
        using var fit = Bridge.Sample(SmoothModel.Of<Sample.ChangePoints>(["jump"], ["level"], [0, 3.0]), Run with { Flat = true });
        Truth.Matches(fit, new([3, 0], [Math.Sqrt(2), 1]));
        Assert.Equal(["jump", "level", "energy"], fit.Parameters.Select(parameter => parameter.Name));
    }

    [Fact]
    public void A_prior_for_tau_needs_no_other_option_since_tau_is_sampled_by_default()
    {
        using var fit = Bridge.Sample(SmoothModel.Of<NoData>(["z"], [], []), Run with { TauPrior = new(30, 0.1) });
        Assert.Equal(0.01 * 30 / 28, fit["tau2"].Mean, Truth.Tolerance * fit["tau2"].McseMean);
    }

    [Fact]
    public void LOO_keeps_to_the_threads_that_it_is_given()
    {
        var family = new SpreadFamily();
        Bridge.Fit(Make.Table(200, [1]), "y", Run with { Unlisted = family, Loo = true, Threads = 1, Tau2 = 1 }).Dispose();
        Assert.Single(family.Threads);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(1.5)]
    public void A_familys_own_sampled_parameter_matches_quadrature_and_reaches_prediction(double q)
    {
        var (x, y) = Make.Regression(12, [1]);
        var table = Make.Table(x, y);
        using var fit = Bridge.Fit(table, "y", Make.Plain with { Unlisted = new SpreadFamily(), Sigma2 = null, Q = q, Chains = 256 });
        var truth = Truth.Quadrature(
            [Truth.Crowded(6, 800, 3), Truth.Even(0, 7, 300)],
            p =>
                Truth.LogPrior(p[0], q, Truth.Rate(q, 1))
                - 15.5 * Math.Log(1 + p[1] * p[1] / 30)
                - y.Select((value, i) => Math.Log(p[1]) + Math.Pow((value - p[0] * x[0][i]) / p[1], 2) / 2).Sum()
        );
        Truth.Matches(fit, truth);
        var row = fit.Predict(
            Make.Table(
                [
                    [0.0],
                ],
                [0]
            ),
            level: 0.6827
        ).Rows[0];
        Assert.Equal(1, (row.Upper - row.Lower) / 2 / truth.Means[1], 0.06);
    }
}
