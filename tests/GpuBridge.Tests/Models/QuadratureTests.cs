using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using Sample;

namespace GpuBridge.Tests;

/// <summary>Each model against quadrature in two or three dimensions.</summary>
public class QuadratureTests
{
    private static readonly FitOptions Glm = Make.Plain with { Sigma2 = null, Chains = 256 };
    private static readonly HalfStudentT Light = new(30, 1);

    public static IEnumerable<object[]> Glms =>
        from family in new[] { Family.Logistic, Family.Poisson }
        from form in Enum.GetValues<Form>()
        select new object[] { family, form };

    [Theory]
    [MemberData(nameof(Glms))]
    public void Logistic_and_poisson_with_offsets_and_weights_in_every_form(Family family, Form form)
    {
        var (x, y) = Make.Regression(25, [0.9], 0, family);
        double[] w = Blas.Generate(25, i => i % 4 * 0.5),
            o = Blas.Generate(25, i => 0.3 * Math.Cos(i));
        double q = form is Form.Naive or Form.Centered ? 1.3 : 0.4,
            rate = Truth.Rate(q, 1);
        double Energy(double[] z) =>
            rate * Math.Pow(Math.Abs(z[1]), q)
            + Enumerable
                .Range(0, 25)
                .Sum(i =>
                    o[i] + z[0] + z[1] * x[0][i] is var eta
                        ? w[i] * ((family == Family.Logistic ? Math.Log(1 + Math.Exp(eta)) : Math.Exp(eta)) - y[i] * eta)
                        : 0
                );
        using var fit = Bridge.Fit(
            Make.Table(x, y, ("w", w), ("o", o)),
            "y",
            Glm with
            {
                Family = family,
                Form = form,
                Q = q,
                Intercept = true,
                Weights = "w",
                Offset = "o",
            }
        );
        Truth.Matches(fit, Truth.Quadrature([Truth.Even(-5, 5, 150), Truth.Crowded(9, 500, 3)], z => -Energy(z), z => [.. z, Energy(z)]));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(300)]
    public void Logistic_under_separation_and_with_extreme_linear_predictors(double size)
    {
        double[][] x = [Blas.Generate(20, i => size * (i - 9.5) / 4), Blas.Generate(20, i => Math.Sin(i))];
        double[] y = Blas.Generate(20, i => i < 10 ? 0 : 1);
        double rate = Truth.Rate(0.7, 1);
        double LogDensity(double[] z) =>
            -z.Sum(value => rate * Math.Pow(Math.Abs(value), 0.7))
            - Enumerable
                .Range(0, 20)
                .Sum(i =>
                    (1 - 2 * y[i]) * (z[0] * x[0][i] + z[1] * x[1][i]) is var s ? Math.Max(s, 0) + Math.Log(1 + Math.Exp(-Math.Abs(s))) : 0
                );
        using var fit = Bridge.Fit(Make.Table(x, y), "y", Glm with { Family = Family.Logistic, Q = 0.7 });
        Truth.Matches(fit, Truth.Quadrature([Truth.Crowded(60, 1000, 3), Truth.Crowded(30, 400, 3)], LogDensity));
    }

    [Theory]
    [InlineData(0.4, NoiseForm.Auto, false)]
    [InlineData(0.6, NoiseForm.Auto, true)]
    [InlineData(1, NoiseForm.Auto, false)]
    [InlineData(1.7, NoiseForm.Auto, true)]
    [InlineData(1.2, NoiseForm.Centered, false)]
    public void Robust_errors_with_a_bridge_prior_or_flat_ones(double shape, NoiseForm form, bool flat)
    {
        var (x, y) = Make.Regression(10, [1, 0]);
        y[3] += 6;
        double noise = Truth.Rate(shape, 2),
            rate = flat ? 0 : Truth.Rate(0.6, 1);
        double Energy(double[] z) =>
            z.Sum(value => rate * Math.Pow(Math.Abs(value), 0.6))
            + y.Select((value, i) => noise * Math.Pow(Math.Abs(value - z[0] * x[0][i] - z[1] * x[1][i]), shape)).Sum();
        var options = Glm with
        {
            Family = Family.Robust,
            NoiseQ = shape,
            NoiseForm = form,
            Sigma2 = 2,
            Q = 0.6,
            Flat = flat,
            Tau2 = flat ? null : 1,
        };
        using var fit = Bridge.Fit(Make.Table(x, y), "y", options);
        var axis = Truth.Crowded(7, 1300, 2);
        Truth.Matches(fit, Truth.Quadrature([axis, axis], z => -Energy(z), z => [.. z, Energy(z)]));
    }

    [Theory]
    [InlineData(NoiseForm.Auto)]
    [InlineData(NoiseForm.Centered)]
    public void Robust_errors_with_a_sampled_variance(NoiseForm form)
    {
        var (x, y) = Make.Regression(8, [1]);
        using var fit = Bridge.Fit(
            Make.Table(x, y),
            "y",
            Glm with
            {
                Family = Family.Robust,
                NoiseQ = 1.1,
                NoiseForm = form,
                Q = 1.5,
                SigmaPrior = Light,
            }
        );
        Truth.Matches(
            fit,
            Truth.Quadrature(
                [Truth.Crowded(6, 800, 2), Truth.Even(0, 7, 200)],
                p =>
                    Truth.LogPrior(p[0], 1.5, Truth.Rate(1.5, 1))
                    + HalfT(p[1])
                    + (
                        Truth.Rate(1.1, p[1] * p[1]) is var rate
                            ? y.Select((value, i) => Truth.LogPrior(value - p[0] * x[0][i], 1.1, rate)).Sum()
                            : 0
                    ),
                p => [p[0], p[1] * p[1]]
            )
        );
    }

    /// <summary>Given the scales, the model is normal, so only those are weighted.</summary>
    [Fact]
    public void The_structured_prior()
    {
        var (x, y) = Make.Regression(12, [1, 0.2, -0.3], 0.3);
        double[][] rows =
        [
            [1, 0.8, -0.3],
            [0.8, 1, -0.5],
            [-0.3, -0.5, 1],
        ];
        var (build, prior) = (Matrix<double>.Build, ExponentialPower.WithVariance(0.5, 1));
        var (gram, linear) = (build.DenseOfRowArrays(Dense.Gram(x)), Vector<double>.Build.Dense(Dense.Dots(x, y)));
        var truth = Truth.Importance(
            400_000,
            random =>
            {
                double[] s = Blas.Generate(3, _ => prior.SampleMixture(random).Scale);
                var covariance = build.Dense(3, 3, (i, j) => s[i] * s[j] * rows[i][j]);
                var lu = (build.DenseIdentity(3) + covariance * gram).LU();
                var mean = lu.Solve(covariance * linear);
                return (
                    (mean * linear - Math.Log(lu.Determinant)) / 2,
                    [
                        .. mean
                            + covariance
                                .Inverse()
                                .Add(gram)
                                .Cholesky()
                                .Factor.Transpose()
                                .Solve(Vector<double>.Build.Dense(3, _ => SeededRandom.Normal(random))),
                    ]
                );
            }
        );
        using var fit = Bridge.Fit(
            Make.Table(x, y),
            "y",
            Make.Plain with
            {
                Q = 0.5,
                Chains = 256,
                PriorCorrelation = PriorCorrelation.FromRows(rows),
            }
        );
        Truth.Matches(fit, truth);
    }

    [Theory]
    [InlineData(Form.Auto, 4)]
    [InlineData(Form.Auto, 400)]
    [InlineData(Form.Noncentered, 4)]
    public void Sampled_tau_and_q_with_weak_and_strong_data(Form form, int rows)
    {
        var (x, y) = Make.Regression(rows, [0.8]);
        double gram = Blas.Dot(x[0], x[0]),
            linear = Blas.Dot(x[0], y);
        using var fit = Bridge.Fit(
            Make.Table(x, y),
            "y",
            Make.Plain with
            {
                Form = form,
                Chains = 256,
                Q = Setting.Sample,
                QPrior = new(0.4, 1.9),
                Tau2 = Setting.Sample,
                TauPrior = Light,
            }
        );

        // The first axis is z/τ where the data are weak, which keeps small τ within the grid's reach.
        bool weak = rows < 10;
        double Z(double[] p) => weak ? p[0] * p[1] : p[0];
        Truth.Matches(
            fit,
            Truth.Quadrature(
                [weak ? Truth.Crowded(40, 400, 4) : Truth.Even(0.3, 1.3, 60), Truth.Even(0, 7, 140), Truth.Even(0.4, 1.9, 40)],
                p =>
                    Truth.LogPrior(Z(p), p[2], Truth.Rate(p[2], p[1] * p[1]))
                    + (weak ? Math.Log(p[1]) : 0)
                    + HalfT(p[1])
                    + Z(p) * (linear - gram * Z(p) / 2),
                p => [Z(p), p[1] * p[1], p[2]]
            )
        );
    }

    /// <summary>At q = 2 the coefficients integrate out. With more columns than rows, σ reaches down to zero.</summary>
    [Theory]
    [InlineData(4, 9)]
    [InlineData(30, 3)]
    public void Sampled_tau_and_sigma(int rows, int columns)
    {
        var (x, y) = Make.Regression(rows, Blas.Generate(columns, j => j % 2 * 0.7), 0.2);
        var (values, vectors) = Dense.Eigen(Dense.Gram(Dense.Transpose(x, rows)));
        double[] parts = Dense.Dots(vectors, y);
        var truth = Truth.Quadrature(
            [Truth.Even(0, 8, 400), Truth.Even(0, 8, 400)],
            p =>
                HalfT(p[0])
                + HalfT(p[1])
                - values
                    .Select(
                        (value, i) => p[0] * p[0] * Math.Max(value, 0) + p[1] * p[1] is var v ? Math.Log(v) + parts[i] * parts[i] / v : 0
                    )
                    .Sum() / 2,
            p => [p[0] * p[0], p[1] * p[1]]
        );
        using var fit = Bridge.Fit(
            Make.Table(x, y),
            "y",
            Make.Plain with
            {
                Q = 2,
                Chains = 256,
                Tau2 = Setting.Sample,
                Sigma2 = Setting.Sample,
                TauPrior = Light,
                SigmaPrior = Light,
            }
        );
        Assert.True(fit.Converged, string.Join(" ", fit.Warnings));
        Assert.InRange(Truth.Distance([fit["tau2"], fit["sigma2"]], truth.Means), 0, Truth.Tolerance);
    }

    [Fact]
    public void A_pointwise_likelihood_of_the_users_own()
    {
        var (x, y) = Make.Regression(15, [1]);
        y[0] += 30;
        using var fit = Bridge.Fit(
            Make.Table(x, y),
            "y",
            Glm with
            {
                Q = 0.5,
                Intercept = true,
                Likelihood = PointwiseLikelihood.Of<StudentT>(3, 0.8),
            }
        );
        Truth.Matches(
            fit,
            Truth.Quadrature(
                [Truth.Even(-4, 4, 200), Truth.Crowded(6, 500, 3)],
                z =>
                    Truth.LogPrior(z[1], 0.5, Truth.Rate(0.5, 1))
                    + y.Select((value, i) => MathNet.Numerics.Distributions.StudentT.PDFLn(z[0] + z[1] * x[0][i], 0.8, 3, value)).Sum()
            )
        );
    }

    [Fact]
    public void A_smooth_g_of_the_users_own_with_penalized_and_unpenalized_blocks()
    {
        double[] y = [0.2, -0.4, 3.5];
        double rate = Truth.Rate(0.5, 1);
        using var fit = Bridge.Sample(SmoothModel.Of<ChangePoints>(["first", "second"], ["level"], y), Glm with { Q = 0.5 });
        Truth.Matches(
            fit,
            Truth.Quadrature(
                [Truth.Crowded(9, 200, 3), Truth.Crowded(11, 200, 3), Truth.Even(-5, 6, 40)],
                z =>
                    -rate * (Math.Sqrt(Math.Abs(z[0])) + Math.Sqrt(Math.Abs(z[1])))
                    - (Math.Pow(z[2] - y[0], 2) + Math.Pow(z[2] + z[0] - y[1], 2) + Math.Pow(z[2] + z[0] + z[1] - y[2], 2)) / 2
            )
        );
    }

    [Theory]
    [InlineData(0.15)]
    [InlineData(1)]
    [InlineData(1.9)]
    public void Both_kinds_of_prior_draw_have_the_exact_distribution(double q)
    {
        const int Draws = 20_000;
        var (prior, random) = (ExponentialPower.WithVariance(q, 3), new Random(1));
        Assert.Equal(Truth.Rate(q, 3), prior.Lambda, 1e-10);
        Assert.Equal(3, prior.Variance, 1e-10);
        foreach (
            var draw in (Func<double>[])[() => prior.Sample(random), () => prior.SampleMixture(random).Scale * SeededRandom.Normal(random)]
        )
        {
            double kolmogorov = Blas.Generate(Draws, _ => draw())
                .Order()
                .Select(
                    (z, i) =>
                        Math.Abs(
                            0.5
                                + Math.Sign(z) * SpecialFunctions.GammaLowerRegularized(1 / q, prior.Lambda * Math.Pow(Math.Abs(z), q)) / 2
                                - (i + 0.5) / Draws
                        )
                )
                .Max();
            Assert.InRange(kolmogorov * Math.Sqrt(Draws), 0, 2.2);
        }
    }

    private static double HalfT(double x) => -15.5 * Math.Log(1 + x * x / 30);
}
