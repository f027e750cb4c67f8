using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

/// <summary>Matrices of differences whose rows depend on each other, beside quadrature.</summary>
public class LoopTests : WithCases
{
    internal const string TriangleText = "x1,x2\n1,0\n0,1\n1,-1\n";

    private const int Rows = 12;

    private static readonly double[][] X = Make.Regression(Rows, new double[2], 0.4).X;
    private static readonly double[] Y = Blas.Generate(Rows, i => 0.8 * X[0][i] + 0.5 * X[1][i] + Math.Cos(7 * i));

    /// <summary>Two coefficients, and their difference.</summary>
    internal static Differences Triangle { get; } = new(new([new("x1", [1, 0, 1]), new("x2", [0, 1, -1])]));

    /// <summary>The truth normalizes the prior at each τ by its own sum over the grid, and so does not rest on the penalty's degree.</summary>
    [Theory]
    [InlineData(0.5)]
    [InlineData(1.0)]
    public void A_loop_with_a_sampled_scale_matches_quadrature(double q)
    {
        var prior = new HalfStudentT(20, 1);
        using var fit = Bridge.Fit(
            Make.Table(X, Y),
            "y",
            Make.Plain with
            {
                Q = q,
                Differences = Triangle,
                Tau2 = Setting.Sample,
                TauPrior = prior,
                Sigma2 = 2,
                Chains = 64,
            }
        );

        // The cusps cut the plane into six sectors. In each, the two smaller of |z₁|, |z₂| and |z₁ − z₂| add up to the third.
        var (sizes, logs) = (Truth.Crowded(60, 400, 6)[200..], Truth.Even(-6, 2.5, 50));
        var cells = (from a in sizes from b in sizes select (A: a.X, B: b.X, Area: a.Width * b.Width)).ToArray();
        double[] powers = Array.ConvertAll(cells, c => Math.Pow(c.A, q) + Math.Pow(c.B, q) + Math.Pow(c.A + c.B, q));
        (double, double)[] Sectors(double a, double b) => [(a + b, b), (a, a + b), (-a, b), (-a - b, -b), (-a, -a - b), (a, -b)];
        double Likelihood(double first, double second) =>
            Math.Exp(-Enumerable.Range(0, Rows).Sum(i => Math.Pow(Y[i] - first * X[0][i] - second * X[1][i], 2)) / 4);
        var points = Array.ConvertAll(cells, c => Array.ConvertAll(Sectors(c.A, c.B), z => (Z: z, Weight: Likelihood(z.Item1, z.Item2))));
        double[] sums = new double[4];
        foreach (double tau in logs.Select(log => Math.Exp(log.X)))
        {
            double rate = Truth.Rate(q, tau * tau);
            double[] masses = Blas.Generate(cells.Length, k => cells[k].Area * Math.Exp(-rate * powers[k]));
            double factor = StudentT.PDF(0, 1, 20, tau) * tau / masses.Sum();
            foreach (var (mass, sectors) in masses.Zip(points))
            {
                Array.ForEach(sectors, own => Blas.Add(factor * mass * own.Weight, [own.Z.Item1, own.Z.Item2, tau * tau, 1], sums));
            }
        }

        Assert.True(fit.Converged, string.Join(" ", fit.Warnings));
        Assert.Equal(["diff(1)", "diff(2)", "tau2", "energy"], fit.Parameters.Select(own => own.Name));
        Assert.InRange(Truth.Distance(fit.Parameters, [.. sums[..3].Select(sum => sum / sums[3])]), 0, Truth.Tolerance);
    }

    /// <summary>A row that is given twice doubles its penalty, as a smaller τ does. Each class has loops of its own.</summary>
    [Theory]
    [InlineData(Family.Logistic)]
    [InlineData(Family.Multinomial)]
    public void Rows_given_twice_double_the_penalty(Family family)
    {
        var table = Make.Table(40, [0.6, -0.4], family);
        FitResult With(double[] first, double[] second, double lambda) =>
            Bridge.Fit(
                table,
                "y",
                Make.Plain with
                {
                    Family = family,
                    Q = 0.8,
                    Sigma2 = null,
                    Tau2 = null,
                    Lambda = lambda,
                    Chains = 64,
                    Differences = new(new([new("x1", first), new("x2", second)])),
                }
            );
        using FitResult once = With([1, 1], [0, -1], 4),
            twice = With([1, 1, -1, 1], [0, -1, 0, -1], 2);
        Assert.True(twice.Converged, string.Join(" ", twice.Warnings));
        Assert.Equal(once.Parameters.Select(own => own.Name), twice.Parameters.Select(own => own.Name));
        Assert.InRange(
            Truth.Distance(
                twice.Parameters,
                [.. once.Parameters.Select(own => own.Mean)],
                [.. once.Parameters.Select(own => own.McseMean)]
            ),
            0,
            Truth.Tolerance
        );
    }

    [Fact]
    public void A_stored_run_keeps_its_loops_and_predicts()
    {
        Write("d.csv", "y,a,b\n" + string.Concat(Y.Select((y, i) => FormattableString.Invariant($"{y},{X[0][i]},{X[1][i]}\n"))));
        using var fit = Bridge.Fit(
            Table.Read(In("d.csv")),
            "y",
            new()
            {
                Differences = Differences.Read(Write("m.csv", "a,b\n1,0\n0,1\n1,-1\n")),
                Chains = 32,
                Seed = 1,
                Device = "cpu",
                Out = In("run"),
            }
        );
        using var opened = FitResult.Open(In("run"));
        Assert.Equal([1.0, -1], Assert.Single(opened.Model.Record.Loops!).Values);
        double[] curve = [.. fit.Curves[0].Points.Select(point => point.Mean)];
        Assert.Equal(
            fit["intercept"].Mean + curve[0] - 2 * curve[1],
            opened.PredictMeans(new([new("a", [1]), new("b", [-2])])).Rows[0].Mean,
            1e-5
        );
    }
}
