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

    /// <summary>A prior with this share of the variance holds the coefficients at zero, and conjugate gradients then take a step or two.</summary>
    private const double Held = 1e-6;

    private readonly Basis basis;
    private readonly FamilyModel family;
    private readonly Func<double[], double[]> solve;
    private readonly double[] variances;

    /// <summary>
    /// Newton's method, with the prior replaced by a normal one of variance τ², widened for large coefficients until its pull on them
    /// equals the true prior's.
    /// </summary>
    public Laplace(Basis basis, FamilyModel family, Model model)
    {
        var (blocks, sigma) = (model.Owners(), Math.Sqrt(model.Outcome.Noise?.Value ?? 1));
        (this.basis, this.family, Sigma) = (basis, family, sigma);
        RowLoss = basis.Data.Loss(family).At(Array.ConvertAll(model.Outcome.Own, own => own.Value));
        Precisions = Blas.Generate(basis.Count, j => Math.Pow(basis.PriorFactor(j) / blocks[j].Sd ?? 0, 2));
        Mode = InitialGuess(basis, family, model);
        (double Q, double Tau2, double Lambda)[] priors =
        [
            .. model.Bridges.SelectMany(block =>
                Enumerable.Repeat(
                    (
                        block.Shape.Value,
                        block.Scale.Value * (model.StartsEmpty && block.Adaptive is not null ? Held : 1),
                        block.Density.Lambda
                    ),
                    block.Count
                )
            ),
        ];
        double Widened(int j) => Math.Max(priors[j].Tau2, Math.Pow(Math.Abs(Mode[j]), 2 - priors[j].Q) / (priors[j].Lambda * priors[j].Q));
        var constant = family.ConstantInformation(Pointwise) is { } information
            ? Quadratic.Uniform(basis, information / (sigma * sigma))
            : null;
        Eta = Predictor(Mode);
        for (int iteration = 1; ; iteration++)
        {
            Curvature =
                constant is not null && family.IsQuadratic
                    ? constant
                    : new Quadratic(basis, Array.ConvertAll(RowLoss.Curvatures(Eta), curvature => curvature / (sigma * sigma)));
            variances = Blas.Generate(
                Mode.Length,
                j =>
                    j < basis.Penalized ? 1 / (1 / Widened(j) + Precisions[j])
                    : Precisions[j] > 0 ? 1 / Precisions[j]
                    : 1e6 / Math.Max(Curvature.Diagonal(j), 1e-12 / (sigma * sigma))
            );
            Gradient = basis.Dots(Array.ConvertAll(RowLoss.Slopes(Eta), slope => slope / sigma));
            solve = Curvature.Solver(variances);
            double[] total = Blas.Generate(Mode.Length, j => Gradient[j] + Pull(j) * Mode[j]),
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

    public RowLoss RowLoss { get; }

    public PointwiseLikelihood Pointwise => RowLoss.Pointwise;

    /// <summary>The precisions of the prior's normal factors about zero: the slab, and proper priors of unpenalized coefficients.</summary>
    public double[] Precisions { get; }

    public double[] Mode { get; private set; }

    /// <summary>The rows' linear predictors at the mode, as the kernel's loss takes them.</summary>
    public double[] Eta { get; private set; }

    /// <summary>The likelihood's gradient at the mode.</summary>
    public double[] Gradient { get; }

    /// <summary>The variances of the normal prior that stands in for the true one.</summary>
    public ReadOnlySpan<double> Variances => variances;

    public Quadratic Curvature { get; }

    /// <summary>g at the mode.</summary>
    public double Loss => RowLoss.Losses(Eta).Sum();

    /// <summary>Least squares on the first unpenalized columns, which are orthonormal as far as they were projected.</summary>
    public static double[] InitialGuess(Basis basis, FamilyModel family, Model model)
    {
        int columns = Math.Max(basis.Projected, model.Prior.First(block => block.Name == Model.Intercept).Count);
        var data = basis.Data;
        double[] guess = family.Starts(data.Outcomes, data.Offset),
            fitted = Dense.Dots(basis.Free[..columns], data.Weighted(guess));
        return
        [
            .. new double[basis.Penalized],
            .. columns > basis.Projected ? Dense.Solve(Dense.Cholesky(Dense.Gram(basis.Free[..columns], data.Weights)), fitted) : fitted,
            .. new double[basis.Unpenalized - columns],
        ];
    }

    /// <summary>A draw of the deviation from the mode.</summary>
    public double[] Deviation(SeededRandom random)
    {
        double[] push = Curvature.Noise(random);
        return solve(Blas.Generate(push.Length, j => push[j] + random.Normal() / Math.Sqrt(variances[j])));
    }

    /// <summary>Each coefficient's share of the degrees of freedom that the fit uses: a random estimate of the diagonal of (H + prior)⁻¹H.</summary>
    public double[] Freedoms(SeededRandom random)
    {
        int probes = Math.Clamp(4000 / Mode.Length, 2, 64);
        var sums = new double[Mode.Length];
        for (int probe = 0; probe < probes; probe++)
        {
            double[] push = Curvature.Noise(random);
            Blas.Add(1.0 / probes, Blas.Times(push, solve(push)), sums);
        }

        return sums;
    }

    private double Pull(int j) => j < basis.Penalized ? 1 / variances[j] : Precisions[j];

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
            RowLoss.Losses(eta).Sum() + Blas.Generate(basis.Count, j => 0.5 * point[j] * point[j] * Pull(j)).Sum();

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
