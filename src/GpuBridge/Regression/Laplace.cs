using GpuBridge.Core;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>
/// A normal approximation to the posterior, in the basis's coordinates. It supplies the chains' starts, the point about which the
/// likelihood is expanded, and the quadratic of the sweeps. No result depends on how good it is.
/// </summary>
internal sealed class Laplace
{
    private const int MostIterations = 40;

    private readonly Basis basis;
    private readonly FamilyModel family;
    private readonly Func<double[], double[]> solve;
    private readonly double[] variances;

    /// <summary>
    /// Newton's method, with the prior replaced by a normal one of variance τ², widened for large coefficients until its pull on them
    /// equals the true prior's.
    /// </summary>
    public Laplace(Basis basis, FamilyModel family, double sigma, double q, double tau2)
    {
        (this.basis, this.family, Sigma) = (basis, family, sigma);
        var data = basis.Data;
        Rows = family.Rows(data.TotalWeight);
        Mode = InitialGuess();
        var prior = ExponentialPower.WithVariance(q, tau2);
        var constant = family.ConstantInformation(Rows) is { } information ? Quadratic.Uniform(basis, information / (sigma * sigma)) : null;
        Eta = Predictor(Mode);
        for (int iteration = 1; ; iteration++)
        {
            Curvature =
                constant is not null && family.IsQuadratic
                    ? constant
                    : new Quadratic(basis, PerRow((eta, y) => family.Curvature(Rows, eta, y) / (sigma * sigma)));
            variances = Blas.Generate(
                Mode.Length,
                j =>
                    j < basis.Penalized
                        ? Math.Max(tau2, Math.Pow(Math.Abs(Mode[j]), 2 - q) / (prior.Lambda * q))
                        : 1e6 / Math.Max(Curvature.Entry(j, j), 1e-12 / (sigma * sigma))
            );
            Gradient = Dense.Dots(basis.Columns, PerRow((eta, y) => Rows.Slope(eta, y) / sigma));
            solve = Curvature.Solver(variances);
            double[] total = Blas.Generate(Mode.Length, j => Gradient[j] + (j < basis.Penalized ? Mode[j] / variances[j] : 0)),
                step = solve(total);
            if (iteration == MostIterations || !(Blas.Dot(total, step) > 0.01) || !Descend(step))
            {
                break;
            }
        }

        if (constant is not null && Curvature != constant)
        {
            (Curvature, solve) = (constant, constant.Solver(variances));
        }
    }

    public double Sigma { get; }

    public PointwiseLikelihood Rows { get; }

    public double[] Mode { get; private set; }

    /// <summary>The rows' linear predictors at the mode, as the kernel's loss takes them.</summary>
    public double[] Eta { get; private set; }

    /// <summary>The likelihood's gradient at the mode.</summary>
    public double[] Gradient { get; }

    /// <summary>The variances of the normal prior that stands in for the true one.</summary>
    public ReadOnlySpan<double> Variances => variances;

    public Quadratic Curvature { get; }

    /// <summary>g at the mode.</summary>
    public double Loss => PerRow(Rows.Loss).Sum();

    /// <summary>Row i's response, as the kernel's loss takes it.</summary>
    public double Response(int row) => family.HasNoise ? 0 : basis.Data.Response[row];

    /// <summary>A draw of the deviation from the mode.</summary>
    public double[] Deviation(SeededRandom random)
    {
        double[] push = Dense.Dots(Curvature.Factor, random.Normals(Curvature.Factor[0].Length));
        return solve(Blas.Generate(push.Length, j => push[j] + random.Normal() / Math.Sqrt(variances[j])));
    }

    /// <summary>A function of each row's predictor and response at the mode, times the row's weight.</summary>
    public double[] PerRow(Func<double, double, double> function) => Weighted(Eta, function);

    private double[] Weighted(double[] eta, Func<double, double, double> function) =>
        Blas.Generate(eta.Length, i => basis.Data.Weight(i) == 0 ? 0 : basis.Data.Weight(i) * function(eta[i], Response(i)));

    private double[] InitialGuess()
    {
        var data = basis.Data;
        double[] guess = data.Weighted(Blas.Generate(data.Rows, i => family.Guess(data.Response[i]) - (data.Offset?[i] ?? 0)));
        return [.. new double[basis.Penalized], .. Dense.Dots(basis.Columns[basis.Penalized..], guess)];
    }

    private double[] Predictor(double[] coordinates)
    {
        double[] eta = basis.LinearPredictor(coordinates);
        if (family.HasNoise)
        {
            Blas.Add(-1, basis.Data.Response, eta);
            Blas.Scale(eta, 1 / Sigma);
        }

        return eta;
    }

    /// <summary>Moves against the step, halving it until the objective falls.</summary>
    private bool Descend(double[] step)
    {
        double Objective(double[] point, double[] eta) =>
            Weighted(eta, Rows.Loss).Sum() + Blas.Generate(basis.Penalized, j => 0.5 * point[j] * point[j] / variances[j]).Sum();

        double current = Objective(Mode, Eta);
        for (double size = 1; size > 1e-9; size /= 2)
        {
            double[] point = [.. Mode];
            Blas.Add(-size, step, point);
            double[] eta = Predictor(point);
            if (Objective(point, eta) < current)
            {
                (Mode, Eta) = (point, eta);
                return true;
            }
        }

        return false;
    }
}
