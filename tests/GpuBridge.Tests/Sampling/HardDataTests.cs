using MathNet.Numerics.LinearAlgebra;

namespace GpuBridge.Tests;

/// <summary>The default settings on awkward data, against closed forms, quadrature and importance sampling.</summary>
public class HardDataTests
{
    [Theory]
    [InlineData(0.1, Moves.Hmc)]
    [InlineData(0.5, Moves.Hmc)]
    [InlineData(1, Moves.Hmc)]
    [InlineData(0.1, Moves.Scales)]
    [InlineData(0.5, Moves.Scales)]
    [InlineData(1, Moves.Auto)]
    public void Two_collinear_columns_match_quadrature(double q, Moves moves)
    {
        var (x, y) = Make.Regression(100, [1.5, 0], 0.999);
        double[][] gram = Dense.Gram(x);
        double[] linear = Dense.Dots(x, y);
        double rate = Truth.Rate(q, 1),
            squares = Blas.Dot(y, y);
        double Energy(double[] z) =>
            (gram[0][0] * z[0] * z[0] + gram[1][1] * z[1] * z[1] + squares) / 2
            + gram[0][1] * z[0] * z[1]
            - Blas.Dot(linear, z)
            + rate * (Math.Pow(Math.Abs(z[0]), q) + Math.Pow(Math.Abs(z[1]), q));
        var axis = Truth.Crowded(14, 2600, q < 0.5 ? 6 : 3);
        using var fit = Bridge.Fit(Make.Table(x, y), "y", Make.Plain with { Q = q, Moves = moves });
        Truth.Matches(fit, Truth.Quadrature([axis, axis], z => -Energy(z), z => [z[0], z[1], Energy(z)]));
    }

    /// <summary>Its variance has a heavy tail, and its levels add up to the intercept. Single precision must not lose a chain there.</summary>
    [Fact]
    public void A_group_of_few_levels_converges_in_each_fold()
    {
        var options = new FitOptions
        {
            Groups = ["gleason"],
            Kfold = 5,
            Chains = 128,
            Draws = 500,
            Precision = Precision.Single,
            Seed = 1,
            Device = "cpu",
        };
        using var fit = Bridge.Fit(Table.Read(Repository.Prostate), "lpsa", options);
        Assert.True(fit.Converged);
        Assert.Empty(fit.Kfold!.Warnings);
    }

    /// <summary>The total can stand for both parts, which no move of one or two coefficients finds.</summary>
    [Fact]
    public void Two_parts_and_their_total_match_quadrature()
    {
        var (parts, y) = Make.Regression(60, [0.8, 0.8]);
        double[][] x = [.. parts, [.. parts[0].Zip(parts[1], (a, b) => a + b)]],
            gram = Dense.Gram(parts);
        double[] linear = Dense.Dots(parts, y);
        double rate = Truth.Rate(0.4, 1);
        double LogDensity(double[] z)
        {
            double a = z[0] + z[2],
                b = z[1] + z[2];
            return linear[0] * a
                + linear[1] * b
                - (gram[0][0] * a * a + gram[1][1] * b * b) / 2
                - gram[0][1] * a * b
                - rate * z.Sum(value => Math.Pow(Math.Abs(value), 0.4));
        }

        Assert.Contains(
            SweepPlan.Moves(x, new(1, HostStream.Pairs)),
            move => move is { First: 2, Partners: [(_, > 0.99 and < 1.01), (_, > 0.99 and < 1.01)] }
        );
        var axis = Truth.Crowded(4, 200, 3);
        using var fit = Bridge.Fit(Make.Table(x, y), "y", Make.Plain with { Q = 0.4, Moves = Moves.Hmc, Chains = 64 });
        Truth.Matches(fit, Truth.Quadrature([axis, axis, axis], LogDensity));
    }

    /// <summary>
    /// Orthogonal columns factorize the posterior. The estimates run from nothing, through the two-peaked range, to 2,000 standard
    /// errors.
    /// </summary>
    [Theory]
    [InlineData(0.1, Moves.Hmc)]
    [InlineData(0.4, Moves.Hmc)]
    [InlineData(1.3, Moves.Hmc)]
    [InlineData(0.1, Moves.Scales)]
    [InlineData(1.3, Moves.Scales)]
    public void Signals_from_none_to_very_strong_match_quadrature(double q, Moves moves)
    {
        const double Error = 0.01;
        double[] estimates = [0, 0.01, -0.025, 0.035, 0.05, -0.3, 20];
        double[][] x =
        [
            .. estimates.Select((_, j) => Blas.Generate(8, i => (int.PopCount(i & (j + 1)) % 2 * 2 - 1) / Math.Sqrt(8) / Error)),
        ];
        double rate = Truth.Rate(q, 1);
        Moments[] parts = Array.ConvertAll(
            estimates,
            estimate =>
            {
                double Energy(double z) => Math.Pow((z - estimate) / Error, 2) / 2 + rate * Math.Pow(Math.Abs(z), q);
                return Truth.Quadrature(
                    [estimate > 1 ? Truth.Even(19.9, 20.1, 2000) : Truth.Crowded(0.5, 40_000, 8)],
                    z => -Energy(z[0]),
                    z => [z[0], Energy(z[0])]
                );
            }
        );
        using var fit = Bridge.Fit(Make.Table(x, Dense.Combine(x, estimates, 8)), "y", Make.Plain with { Q = q, Moves = moves });
        Truth.Matches(
            fit,
            new(
                [.. parts.Select(part => part.Means[0]), parts.Sum(part => part.Means[1])],
                [.. parts.Select(part => part.Sds[0]), Math.Sqrt(parts.Sum(part => part.Sds[1] * part.Sds[1]))]
            )
        );
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.6)]
    public void More_columns_than_rows_match_importance_sampling(double q)
    {
        var (x, y) = Make.Regression(3, [1.5, 0, 0, 0, -1, 0, 0, 0], 0.5);
        var prior = ExponentialPower.WithVariance(q, 1);
        var truth = Truth.Importance(
            2_000_000,
            random =>
            {
                double[] z = Blas.Generate(8, _ => prior.Sample(random)),
                    residual = Dense.Combine(x, z, 3);
                Blas.Add(-1, y, residual);
                double g = Blas.Dot(residual, residual) / 2;
                return (-g, [.. z, g + z.Sum(value => prior.Lambda * Math.Pow(Math.Abs(value), q))]);
            }
        );
        using var fit = Bridge.Fit(Make.Table(x, y), "y", Make.Plain with { Q = q });
        Truth.Matches(fit, truth);
    }

    [Theory]
    [InlineData(200_000, 6, 0.3, 20, Precision.Auto)]
    [InlineData(200_000, 6, 0.3, 20, Precision.Single)]
    [InlineData(200_000, 6, 0.3, 3000, Precision.Auto)]
    [InlineData(300, 20, 0.999, 1, Precision.Auto)]
    [InlineData(20, 90, 0.2, 1, Precision.Auto)]
    public void At_q_2_the_posterior_is_the_closed_form(int rows, int columns, double correlation, double signal, Precision precision)
    {
        var (x, y) = Make.Regression(rows, Blas.Generate(columns, j => signal * (j % 3 - 1)), correlation);
        Blas.Affine<double>(y, 1e6, 1);
        var design = Matrix<double>.Build.DenseOfColumnArrays([Blas.Generate(rows, _ => 1), .. x]);
        var covariance = (
            design.TransposeThisAndMultiply(design)
            + Matrix<double>.Build.DenseOfDiagonalArray(Blas.Generate(columns + 1, j => j == 0 ? 0 : 1 / (signal * signal)))
        ).Inverse();
        using var fit = Bridge.Fit(
            Make.Table(x, y),
            "y",
            Make.Plain with
            {
                Q = 2,
                Tau2 = signal * signal,
                Intercept = true,
                Precision = precision,
                Chains = columns > 50 ? 128 : null,
            }
        );
        Truth.Matches(
            fit,
            new(
                [.. covariance * design.TransposeThisAndMultiply(Vector<double>.Build.Dense(y))],
                [.. covariance.Diagonal().PointwiseSqrt()]
            )
        );
        Assert.Equal(signal > 1000 ? "double" : "single", fit.Settings["precision"]);
    }

    [Fact]
    public void A_metric_with_directions_makes_collinear_columns_as_cheap_as_independent_ones()
    {
        double Cost(double correlation)
        {
            var (x, y) = Make.Regression(200, Blas.Generate(20, j => j % 2), correlation);
            using var fit = Bridge.Fit(Make.Table(x, y), "y", Make.Plain with { Q = 2, Chains = 256, Moves = Moves.Hmc });
            return fit.GradientEvaluations / fit.Parameters.Min(parameter => parameter.EssBulk);
        }

        Assert.InRange(Cost(0.999) / Cost(0), 0, 1.5);
    }

    [Fact]
    public void Results_follow_the_units_of_the_columns()
    {
        var (x, y) = Make.Regression(40, [1, 0, -0.5], 0.3);
        using var plain = Bridge.Fit(
            Make.Table(x, y),
            "y",
            new()
            {
                Q = 0.5,
                Seed = 1,
                Chains = 64,
                Device = "cpu",
            }
        );
        Blas.Affine<double>(x[0], 1000, 1e-12);
        Blas.Scale(y, 1e15);
        using var scaled = Bridge.Fit(
            Make.Table(x, y),
            "y",
            new()
            {
                Q = 0.5,
                Seed = 2,
                Chains = 64,
                Device = "cpu",
            }
        );
        double[] factors = [1e27, 1e15, 1e15, 1];
        var expected = plain.Parameters.Skip(1).Zip(factors).ToList();
        Assert.InRange(
            Truth.Distance(
                scaled.Parameters.Skip(1),
                [.. expected.Select(e => e.First.Mean * e.Second)],
                [.. expected.Select(e => e.First.McseMean * e.Second)]
            ),
            0,
            Truth.Tolerance
        );
    }
}
