using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

public class DensityTests
{
    private static readonly Site Exact = new("cpu", true);

    public static TheoryData<string> Problems => Catalogue.Names;

    public static IEnumerable<object[]> FormsAndFamilies =>
        from form in new[] { Form.Naive, Form.Centered, Form.Noncentered, Form.Quantile }
        from family in new[] { Family.Gaussian, Family.Logistic, Family.Poisson, Family.Robust }
        select new object[] { form, family };

    /// <summary>With τ = σ = 1 and the columns as they are, the kernels' coordinates are those of the formulas.</summary>
    [Theory]
    [MemberData(nameof(FormsAndFamilies))]
    public void The_log_density_is_the_plain_formula_and_the_gradient_its_derivative(Form form, Family family)
    {
        var (x, y) = Make.Regression(150, [0.5, -0.3, 0], 0.2, family);
        double[] weights = Blas.Generate(150, i => 0.5 + i % 3),
            offsets = Blas.Generate(150, i => 0.1 * Math.Sin(i));
        foreach (double q in (double[])[0.1, 0.5, 1, 1.7])
        {
            var options = Make.Plain with
            {
                Q = q,
                Form = form,
                Family = family,
                Weights = "w",
                Offset = "o",
                NoiseQ = family == Family.Robust ? 0.8 : null,
            };
            var posterior = Make.Posterior(
                Make.Table(x, y, ("w", weights), ("o", offsets)),
                options with
                {
                    Sigma2 = options.HasNoise ? 1 : null,
                }
            );
            double[][] points = Points(posterior);
            foreach (var (point, value) in points.Zip(Probe.At(posterior, Exact, points)))
            {
                var (z, logPrior) = Prior(form, q, point, value.Coefficients);
                double[] eta = Dense.Combine(x, z, 150);
                double g = Enumerable.Range(0, 150).Sum(i => weights[i] * Loss(family, eta[i] + offsets[i], y[i]));

                // The quantile form's exact density is checked against the prior's mass below; here its standard normal is.
                double potential =
                    form == Form.Quantile
                        ? value.Guide + (family == Family.Robust ? g - Smoothed(posterior, eta, offsets, y, weights) : 0)
                        : value.Potential;
                Assert.Equal(g - logPrior, potential + posterior.Quantities[^1].Origin, 1e-9 * (1 + Math.Abs(g) + Math.Abs(logPrior)));
            }

            CheckGradient(posterior);
        }
    }

    [Theory]
    [MemberData(nameof(Problems))]
    public void Every_gradient_matches_finite_differences(string name) => CheckGradient(Catalogue.Posterior(name));

    [Fact]
    public void The_smoothed_naive_gradient_matches_finite_differences()
    {
        var (x, y) = Make.Regression(100, [1, 0, 0], 0.999);
        var posterior = Make.Posterior(Make.Table(x, y), Make.Plain);
        Assert.True(posterior.Target.Form.Kind == Form.Naive);
        Assert.All(Probe.At(posterior, Exact, Points(posterior)), value => Assert.NotEqual(value.Potential, value.Guide, 1e-9));
        CheckGradient(posterior);
    }

    [Theory]
    [MemberData(nameof(Problems))]
    public void Densities_and_gradients_agree_across_widths_precisions_and_the_emulator(string name) =>
        CheckAgreement(name, [.. Site.Cpu, new("emulator", false, Team: 2)]);

    [SkippableTheory]
    [InlineData("gram quantile", false)]
    [InlineData("gram naive", false)]
    [InlineData("gram centered", false)]
    [InlineData("logistic noncentered", false)]
    [InlineData("gram quantile", true)]
    public void Densities_and_gradients_agree_on_OpenCL(string name, bool team)
    {
        Repository.NeedsTime();
        CheckAgreement(name, [new(Repository.Pocl(), false, Team: team ? 4 : 1)]);
    }

    [Theory]
    [InlineData(Form.Centered, 0.3)]
    [InlineData(Form.Centered, 1.2)]
    [InlineData(Form.Noncentered, 0.3)]
    [InlineData(Form.Noncentered, 1.2)]
    public void The_latent_densities_integrate_to_the_exponential_power_density(Form form, double q)
    {
        var posterior = PriorOnly(form, q);
        var grid = (from xi in Truth.Even(-14, 5, 190) from logit in Truth.Even(-20, 20, 200) select (Xi: xi, Logit: logit)).ToArray();
        foreach (double z in (double[])[0.05, 0.7, -2.5])
        {
            // In the noncentered form z = s·w, so the density of z is that of w over s.
            double[] scales = Array.ConvertAll(grid, cell => form == Form.Centered ? 1 : Scale(q, cell.Xi.X, cell.Logit.X));
            var values = Probe.At(posterior, Exact, [.. grid.Select((cell, i) => new[] { z / scales[i], cell.Xi.X, cell.Logit.X })]);
            double integral = grid.Select((cell, i) => Math.Exp(-values[i].Potential) / scales[i] * cell.Xi.Width * cell.Logit.Width).Sum();
            Assert.Equal(Truth.LogPrior(z, q, Truth.Rate(q, 1)), Math.Log(integral), 1e-5);
        }
    }

    [Theory]
    [InlineData(0.05)]
    [InlineData(0.1)]
    [InlineData(0.5)]
    [InlineData(1)]
    [InlineData(2)]
    public void The_quantile_form_gives_each_interval_the_priors_mass_and_is_nearly_normal(double q)
    {
        const int Cells = 20_000;
        var cells = Truth.Crowded(8, 2 * Cells, 2)[Cells..];
        var values = Probe.At(PriorOnly(Form.Quantile, q), Exact, Array.ConvertAll(cells, cell => new[] { cell.X }));
        double mass = 0;
        for (int i = 0; i < Cells; i++)
        {
            double own = 2 * Math.Exp(-values[i].Potential) * cells[i].Width;
            double exact = SpecialFunctions.GammaLowerRegularized(1 / q, Truth.Rate(q, 1) * Math.Pow(values[i].Coefficients[0], q));
            Assert.Equal(exact, mass + own / 2, 1e-6);
            Assert.Equal(2 * Normal.CDF(0, 1, cells[i].X) - 1, exact, 0.004);
            mass += own;
        }
    }

    [Theory]
    [InlineData(0.01)]
    [InlineData(0.1)]
    [InlineData(0.7)]
    [InlineData(1.9)]
    public void Placing_a_coefficient_inverts_the_quantile_map(double q)
    {
        var posterior = PriorOnly(Form.Quantile, q);
        double[] u = Blas.Generate(400, i => (i % 2 * 2 - 1) * Math.Exp(-20 + i / 17.0));
        double[] z = Array.ConvertAll(
            Probe.At(posterior, Exact, Array.ConvertAll(u, value => new[] { value })),
            value => value.Coefficients[0]
        );
        using var engine = Probe.Engine(Exact, posterior.Packed, u.Length);
        engine.Write(0, posterior.Layout.Proposed.Coefficient, z);
        engine.Run([posterior.Start], 0, 1, null);
        Assert.All(u.Zip(engine.Read(0, posterior.Layout.Current.Position, 1)), pair => Assert.Equal(1, pair.Second / pair.First, 1e-8));
    }

    private static RegressionPosterior PriorOnly(Form form, double q) =>
        Make.Posterior(SmoothModel.Of<NoData>(["z"], [], []).Build(Make.Plain with { Q = q }), Make.Plain with { Form = form });

    private static double[][] Points(RegressionPosterior posterior)
    {
        var random = new SeededRandom(3, HostStream.Data);
        return [.. Enumerable.Range(0, 32).Select(_ => Blas.Generate(posterior.Layout.Dimension, _ => (float)(0.6 * random.Normal())))];
    }

    internal static void CheckGradient(RegressionPosterior posterior, double[][]? points = null)
    {
        const double Step = 1e-6;
        points ??= Points(posterior);
        var values = Probe.At(posterior, Exact, points);
        for (int j = 0; j < points[0].Length; j++)
        {
            var sides = Array.ConvertAll(
                [Step, -Step],
                step =>
                    Probe.At(posterior, Exact, Array.ConvertAll(points, point => point.Select((x, k) => k == j ? x + step : x).ToArray()))
            );
            Assert.All(
                values.Index(),
                entry =>
                    Assert.Equal(
                        (sides[0][entry.Index].Guide - sides[1][entry.Index].Guide) / (2 * Step),
                        entry.Item.Gradient[j],
                        1e-5 * (1 + Math.Abs(entry.Item.Gradient[j])) + 1e-7 * Math.Abs(entry.Item.Potential)
                    )
            );
        }
    }

    private static void CheckAgreement(string name, Site[] sites)
    {
        var posterior = Catalogue.Posterior(name);
        double[][] points = Points(posterior);
        var expected = Probe.At(posterior, Exact, points);
        foreach (var site in sites)
        {
            double tolerance = site.Double ? 1e-11 : 1e-4;
            foreach (var (want, got) in expected.Zip(Probe.At(posterior, site, points)))
            {
                Assert.Equal(want.Potential, got.Potential, tolerance * (1 + Math.Abs(want.Potential)));
                Assert.All(
                    want.Gradient.Zip(got.Gradient),
                    pair => Assert.Equal(pair.First, pair.Second, tolerance * (1 + want.Gradient.Max(Math.Abs)))
                );
            }
        }
    }

    private static double Loss(Family family, double eta, double y) =>
        family switch
        {
            Family.Gaussian => (y - eta) * (y - eta) / 2,
            Family.Logistic => Math.Log(1 + Math.Exp(eta)) - y * eta,
            Family.Poisson => Math.Exp(eta) - y * eta,
            _ => Truth.Rate(0.8, 1) * Math.Pow(Math.Abs(y - eta), 0.8),
        };

    private static double Smoothed(RegressionPosterior posterior, double[] eta, double[] offsets, double[] y, double[] weights) =>
        y.Select(
                (value, i) =>
                    weights[i]
                    * Truth.Rate(0.8, 1)
                    * Math.Pow(
                        Math.Pow(value - eta[i] - offsets[i], 2) + posterior.Target.Problem.Approximation!.Laplace.Pointwise.Parameters[2],
                        0.4
                    )
            )
            .Sum();

    private static double B(double q, double delta) =>
        Math.Pow(Math.Sin(delta), 1 / q)
        * Math.Pow(Math.Sin(q * delta / 2), -0.5)
        * Math.Pow(Math.Sin((1 - q / 2) * delta), -(2 - q) / (2 * q));

    private static double Scale(double q, double logXi, double logit) =>
        Math.Pow(Truth.Rate(q, 1), -1 / q) * Math.Exp((2 - q) / (2 * q) * logXi) * B(q, Math.PI / (1 + Math.Exp(-logit))) / Math.Sqrt(2);

    /// <summary>The coefficients and the normalized log prior of three coefficients' coordinates, as docs/models.md states them.</summary>
    private static (double[] Z, double LogDensity) Prior(Form form, double q, double[] point, double[] mapped)
    {
        double rate = Truth.Rate(q, 1),
            gamma = SpecialFunctions.Gamma(1 / q),
            log = 0;
        var z = new double[3];
        for (int j = 0; j < 3; j++)
        {
            double x = point[j],
                xi = Math.Exp(point.ElementAtOrDefault(3 + j)),
                logit = point.ElementAtOrDefault(6 + j),
                delta = Math.PI / (1 + Math.Exp(-logit));
            double s = Scale(q, Math.Log(xi), logit),
                jacobian = xi * delta * (1 - delta / Math.PI);
            z[j] =
                form == Form.Quantile ? mapped[j]
                : form == Form.Noncentered ? s * x
                : x;
            log += form switch
            {
                Form.Naive => Truth.LogPrior(x, q, rate),
                Form.Centered => Math.Log(jacobian * q * Math.Pow(rate, 1 / q) / (2 * Math.PI * gamma)) - xi - x * x / (2 * s * s),
                Form.Noncentered => Math.Log(
                    jacobian * q / (Math.Pow(2, 1.5) * Math.PI * gamma) * Math.Pow(xi, (2 - q) / (2 * q)) * B(q, delta)
                )
                    - xi
                    - x * x / 2,
                _ => Normal.PDFLn(0, 1, x),
            };
        }

        return (z, log);
    }
}
