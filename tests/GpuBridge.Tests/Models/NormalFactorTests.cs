using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

/// <summary>The slab and the proper priors under every kind of move, and τ's prior from a guess.</summary>
public class NormalFactorTests
{
    /// <summary>With seven columns the three rows are wide data for either family.</summary>
    [Theory]
    [InlineData(Family.Gaussian, 2, Moves.Hmc, Form.Auto)]
    [InlineData(Family.Gaussian, 2, Moves.Hmc, Form.Noncentered)]
    [InlineData(Family.Gaussian, 2, Moves.Scales, Form.Auto)]
    [InlineData(Family.Gaussian, 7, Moves.Scales, Form.Auto)]
    [InlineData(Family.Poisson, 1, Moves.Hmc, Form.Auto)]
    [InlineData(Family.Poisson, 1, Moves.Scales, Form.Auto)]
    [InlineData(Family.Poisson, 7, Moves.Scales, Form.Auto)]
    [InlineData(Family.Gaussian, 7, Moves.Coordinates, Form.Auto)]
    [InlineData(Family.Poisson, 1, Moves.Coordinates, Form.Auto)]
    public void Every_move_matches_importance_sampling_with_all_hyperparameters_sampled(
        Family family,
        int penalized,
        Moves moves,
        Form form
    )
    {
        const double Slab = 0.8,
            InterceptSd = 1.5,
            UnpenalizedSd = 0.5;
        double[][] x = Make.Regression(3, new double[penalized + 1], 0.9).X;
        double[] y = [3, 0, 2];
        bool noise = family == Family.Gaussian;
        var options = Make.Plain with
        {
            Family = family,
            Moves = moves,
            Form = form,
            Intercept = true,
            Standardize = true,
            Unpenalized = ["x1"],
            Chains = 128,
            Slab = Slab,
            InterceptSd = InterceptSd,
            UnpenalizedSd = UnpenalizedSd,
            Q = Setting.Sample,
            QPrior = new(0.5, 1.5),
            Tau2 = Setting.Sample,
            TauPrior = new(30, 1),
            Sigma2 = noise ? Setting.Sample : null,
            SigmaPrior = noise ? new(30, 1) : null,
        };
        using var fit = Bridge.Fit(Make.Table(x, y), "y", options);
        double[] means = Array.ConvertAll(x, column => column.Average()),
            sds = Array.ConvertAll(x, column => Math.Sqrt(Blas.Variance(column)));
        (double, double[]) Draw(Random random)
        {
            double tau = new HalfStudentT(30, 1).Sample(random),
                sigma = new HalfStudentT(30, 1).Sample(random),
                q = 0.5 + random.NextDouble();
            var prior = ExponentialPower.WithVariance(q, tau * tau);
            double[] z = Blas.Generate(x.Length, j => j == 0 ? Normal.Sample(random, 0, UnpenalizedSd) : prior.Sample(random)),
                b = Blas.Generate(x.Length, j => z[j] / sds[j]);
            double intercept = Normal.Sample(random, 0, InterceptSd) - Blas.Dot(b, means);
            double log = Dense
                .Combine(x, b, 3)
                .Zip(
                    y,
                    (eta, own) => noise ? Normal.PDFLn(intercept + eta, sigma, own) : own * (intercept + eta) - Math.Exp(intercept + eta)
                )
                .Sum();
            return (
                log - z.Skip(1).Sum(own => own * own) / (2 * Slab * Slab),
                [intercept, .. b, tau * tau, .. noise ? [sigma * sigma] : Array.Empty<double>(), q]
            );
        }

        Truth.Matches(fit, Truth.Importance(600_000, Draw));
    }

    [Fact]
    public void A_slab_lets_the_data_of_separated_classes_bound_tau()
    {
        using var fit = Bridge.Fit(
            Make.Table(20, Blas.Generate(200, j => j < 2 ? 3 : 0), Family.Logistic),
            "y",
            new()
            {
                Family = Family.Logistic,
                Q = 0.5,
                Slab = 2,
                Seed = 1,
                Device = "cpu",
            }
        );
        Assert.Empty(fit.Warnings);
        Assert.InRange(fit["tau2"].Q95, 0, 1);
    }

    [Theory]
    [InlineData(0.3)]
    [InlineData(1)]
    public void Under_the_guessed_tau_so_many_coefficients_pass_two_standard_errors(double q)
    {
        var posterior = Make.Posterior(
            Make.Table(100, new double[50]),
            new()
            {
                Q = q,
                Nonzero = 5,
                Sigma2 = 4,
            }
        );
        var (prior, random) = (
            ExponentialPower.WithVariance(q, Math.Pow(posterior.Target.Model.Bridges[0].Scale.Prior!.Value.Scale, 2)),
            new Random(1)
        );
        Assert.Equal(
            5,
            50 * Enumerable.Range(0, 100_000).Average(_ => Math.Abs(prior.Sample(random)) > 2 * 2 / Math.Sqrt(99) ? 1.0 : 0),
            0.2
        );
    }
}
