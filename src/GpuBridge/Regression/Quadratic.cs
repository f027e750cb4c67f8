using GpuBridge.Core;

namespace GpuBridge.Regression;

/// <summary>
/// A likelihood's curvature H = B′ diag(h) B = R′R, and solves with a normal prior added. With more columns than rows, H is never formed.
/// For a large sparse design neither is R.
/// </summary>
internal sealed class Quadratic
{
    private readonly double[][]? gram;
    private double[][]? factor;
    private readonly (Basis Basis, double[] Curvatures, double[] Diagonal)? unformed;

    /// <summary>The curvature with row i's h given in <paramref name="curvatures"/>, weight included.</summary>
    public Quadratic(Basis basis, double[] curvatures)
    {
        if (basis.IsImplicit)
        {
            unformed = (basis, curvatures, basis.Squares(curvatures));
        }
        else if (basis.IsWide)
        {
            double[] roots = Array.ConvertAll(curvatures, Math.Sqrt);
            factor = Array.ConvertAll(basis.Columns, column => Blas.Times(column, roots));
        }
        else
        {
            gram = basis.Products(curvatures);
        }
    }

    private Quadratic(double[][] gram) => this.gram = gram;

    /// <summary>R's columns.</summary>
    public double[][] Factor => factor ??= Dense.Cholesky(gram!);

    public double[][] Gram => gram ?? Dense.Gram(Factor);

    /// <summary>The curvature with h = <paramref name="curvature"/> · weight, which reuses the basis's Gram matrix.</summary>
    public static Quadratic Uniform(Basis basis, double curvature) =>
        basis.IsWide || basis.IsImplicit
            ? new(basis, Blas.Generate(basis.Data.Rows, i => curvature * basis.Data.Weight(i)))
            : new(Array.ConvertAll(basis.Gram, row => Array.ConvertAll(row, value => value * curvature)));

    public double Diagonal(int j) => unformed?.Diagonal[j] ?? gram?[j][j] ?? Blas.Dot(factor![j], factor[j]);

    /// <summary>A normal vector of covariance H.</summary>
    public double[] Noise(SeededRandom random) =>
        unformed is var (basis, curvatures, _)
            ? basis.Dots(
                basis.Contrasts.Balanced(Array.ConvertAll(curvatures, curvature => Math.Sqrt(curvature) * random.Normal()), curvatures)
            )
            : Dense.Dots(Factor, random.Normals(Factor[0].Length));

    /// <summary>The map b ↦ (H + diag(1/variances))⁻¹ b.</summary>
    public Func<double[], double[]> Solver(double[] variances)
    {
        if (unformed is var (basis, curvatures, diagonal))
        {
            double[] Times(double[] x)
            {
                double[] product = basis.Dots(basis.Contrasts.Weighed(basis.Combine(x), curvatures));
                return Blas.Generate(x.Length, j => product[j] + x[j] / variances[j]);
            }

            return b => Krylov.Solve(Times, Blas.Generate(b.Length, j => diagonal[j] + 1 / variances[j]), b);
        }

        if (gram is not null)
        {
            double[][] sum = Array.ConvertAll(gram, row => (double[])[.. row]);
            for (int j = 0; j < sum.Length; j++)
            {
                sum[j][j] += 1 / variances[j];
            }

            double[][] lower = Dense.Cholesky(sum);
            return b => Dense.Solve(lower, b);
        }

        // Woodbury: V − VR′(I + RVR′)⁻¹RV.
        int rows = Factor[0].Length;
        double[][] kernel = Dense.Gram(Dense.Transpose(Factor, rows), variances);
        for (int i = 0; i < rows; i++)
        {
            kernel[i][i] += 1;
        }

        double[][] inner = Dense.Cholesky(kernel);
        return b =>
        {
            double[] back = Dense.Dots(Factor, Dense.Solve(inner, Dense.Combine(Factor, Blas.Times(variances, b), rows)));
            return Blas.Generate(b.Length, j => variances[j] * (b[j] - back[j]));
        };
    }
}
