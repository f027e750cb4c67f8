namespace GpuBridge.Core;

/// <summary>Methods for a symmetric, positive matrix that is known only by its products with vectors.</summary>
internal static class Krylov
{
    private const int MostIterations = 300,
        QuadratureNodes = 80;
    private const double Tolerance = 1e-4;

    /// <summary>Roughly A⁻¹b, by conjugate gradients preconditioned with A's diagonal.</summary>
    public static double[] Solve(Func<double[], double[]> times, double[] diagonal, double[] b)
    {
        double[] x = new double[b.Length],
            residual = [.. b],
            direction = new double[b.Length];
        double size = 1,
            first = 0;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            double[] scaled = Blas.Generate(b.Length, j => residual[j] / diagonal[j]);
            double next = Blas.Dot(scaled, residual);
            first = iteration == 0 ? next : first;
            if (!(next > Tolerance * Tolerance * first))
            {
                break;
            }

            Blas.Add(next / size, direction, scaled);
            (direction, size) = (scaled, next);
            double[] image = times(direction);
            double step = size / Blas.Dot(direction, image);
            Blas.Add(step, direction, x);
            Blas.Add(-step, image, residual);
        }

        return x;
    }

    /// <summary>Nodes and weights for which v′f(A)v is about Σ weight · f(node), by Lanczos's method.</summary>
    public static (double[] Nodes, double[] Weights) Quadrature(Func<double[], double[]> times, double[] v)
    {
        double square = Blas.Dot(v, v),
            length = Math.Sqrt(square),
            largest = 0;
        List<double[]> basis = [];
        var projected = Dense.Zeros(QuadratureNodes + 1, QuadratureNodes + 1);
        for (int k = 0; k < QuadratureNodes && length > 1e-10 * largest; k++)
        {
            basis.Add(Array.ConvertAll(v, value => value / length));
            v = times(basis[k]);
            largest = Math.Max(largest, projected[k][k] = Blas.Dot(v, basis[k]));
            projected[k][k + 1] = projected[k + 1][k] = length = Dense.Orthogonalize(v, basis);
        }

        var (nodes, vectors) = basis.Count == 0 ? ([], []) : Dense.Eigen([.. projected[..basis.Count].Select(row => row[..basis.Count])]);
        return (nodes, Array.ConvertAll(vectors, vector => square * vector[0] * vector[0]));
    }
}
