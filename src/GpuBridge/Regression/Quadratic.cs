using GpuBridge.Core;

namespace GpuBridge.Regression;

/// <summary>
/// A likelihood's curvature H = B′ diag(h) B = R′R, and solves with a normal prior added. With more columns than rows, H is never formed.
/// </summary>
internal sealed class Quadratic
{
    private readonly double[][]? gram;
    private double[][]? factor;

    /// <summary>The curvature with row i's h given in <paramref name="curvatures"/>, weight included.</summary>
    public Quadratic(Basis basis, double[] curvatures)
    {
        if (basis.IsWide)
        {
            double[] roots = Array.ConvertAll(curvatures, Math.Sqrt);
            factor = Array.ConvertAll(basis.Columns, column => Blas.Times(column, roots));
        }
        else
        {
            gram = Dense.Gram(basis.Columns, curvatures);
        }
    }

    private Quadratic(double[][] gram) => this.gram = gram;

    /// <summary>R's columns.</summary>
    public double[][] Factor => factor ??= Dense.Cholesky(gram!);

    public double[][] Gram => gram ?? Dense.Gram(Factor);

    /// <summary>The curvature with h = <paramref name="curvature"/> · weight, which reuses the basis's Gram matrix.</summary>
    public static Quadratic Uniform(Basis basis, double curvature) =>
        basis.IsWide
            ? new(basis, Blas.Generate(basis.Data.Rows, i => curvature * basis.Data.Weight(i)))
            : new(Array.ConvertAll(basis.Gram, row => Array.ConvertAll(row, value => value * curvature)));

    public double Entry(int i, int j) => gram is null ? Blas.Dot(factor![i], factor[j]) : gram[i][j];

    /// <summary>The map b ↦ (H + diag(1/variances))⁻¹ b.</summary>
    public Func<double[], double[]> Solver(double[] variances)
    {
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
