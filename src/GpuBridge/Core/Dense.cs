using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;

namespace GpuBridge.Core;

/// <summary>
/// Dense matrices as arrays of vectors. A study factorizes thousands of small ones, so the simple cases avoid Math.NET's overhead.
/// </summary>
internal static class Dense
{
    private const int RowBlock = 1024;

    public static double[][] Zeros(int count, int length)
    {
        var vectors = new double[count][];
        for (int i = 0; i < count; i++)
        {
            vectors[i] = new double[length];
        }

        return vectors;
    }

    /// <summary>All inner products of the vectors, with optional weights on their entries.</summary>
    [MethodImpl(Optimized)]
    public static double[][] Gram(double[][] vectors, double[]? weights = null)
    {
        int count = vectors.Length,
            length = count == 0 ? 0 : vectors[0].Length;
        var gram = Zeros(count, count);
        var weighted = new double[Math.Min(RowBlock, length)];
        for (int first = 0; first < length; first += RowBlock)
        {
            var part = weighted.AsSpan(0, Math.Min(RowBlock, length - first));
            for (int i = 0; i < count; i++)
            {
                for (int k = 0; k < part.Length; k++)
                {
                    part[k] = vectors[i][first + k] * (weights is null ? 1 : weights[first + k]);
                }

                for (int j = 0; j <= i; j++)
                {
                    gram[j][i] = gram[i][j] += Blas.Dot(part, vectors[j].AsSpan(first));
                }
            }
        }

        return gram;
    }

    /// <summary>The inner product of each vector with x.</summary>
    [MethodImpl(Optimized)]
    public static double[] Dots(double[][] vectors, ReadOnlySpan<double> x)
    {
        var dots = new double[vectors.Length];
        for (int i = 0; i < dots.Length; i++)
        {
            dots[i] = Blas.Dot(vectors[i], x);
        }

        return dots;
    }

    /// <summary>Σ weights[i] · vectors[i].</summary>
    [MethodImpl(Optimized)]
    public static double[] Combine(double[][] vectors, ReadOnlySpan<double> weights, int length)
    {
        var sum = new double[length];
        for (int i = 0; i < vectors.Length; i++)
        {
            Blas.Add(weights[i], vectors[i], sum);
        }

        return sum;
    }

    [MethodImpl(Optimized)]
    public static double[][] Transpose(double[][] vectors, int length)
    {
        var transposed = Zeros(length, vectors.Length);
        for (int i = 0; i < vectors.Length; i++)
        {
            for (int j = 0; j < length; j++)
            {
                transposed[j][i] = vectors[i][j];
            }
        }

        return transposed;
    }

    /// <summary>The rows of L, with LL′ the given semidefinite matrix. A dependent column gets a zero pivot and a zero column.</summary>
    [MethodImpl(Optimized)]
    public static double[][] Cholesky(double[][] matrix)
    {
        var lower = Zeros(matrix.Length, matrix.Length);
        for (int i = 0; i < matrix.Length; i++)
        {
            double[] row = lower[i];
            for (int j = 0; j < i; j++)
            {
                row[j] = lower[j][j] > 0 ? (matrix[i][j] - Blas.Dot(row.AsSpan(0, j), lower[j])) / lower[j][j] : 0;
            }

            double pivot = matrix[i][i] - Blas.Dot(row.AsSpan(0, i), row);
            row[i] = pivot > 1e-14 * matrix[i][i] ? Math.Sqrt(pivot) : 0;
        }

        return lower;
    }

    /// <summary>L⁻¹b, with zero where L has no pivot.</summary>
    [MethodImpl(Optimized)]
    public static double[] SolveLower(double[][] lower, ReadOnlySpan<double> b)
    {
        var x = new double[b.Length];
        for (int i = 0; i < x.Length; i++)
        {
            x[i] = lower[i][i] > 0 ? (b[i] - Blas.Dot(x.AsSpan(0, i), lower[i])) / lower[i][i] : 0;
        }

        return x;
    }

    /// <summary>L′⁻¹b, with zero where L has no pivot.</summary>
    [MethodImpl(Optimized)]
    public static double[] SolveUpper(double[][] lower, ReadOnlySpan<double> b)
    {
        double[] x = b.ToArray();
        for (int i = x.Length - 1; i >= 0; i--)
        {
            x[i] = lower[i][i] > 0 ? x[i] / lower[i][i] : 0;
            Blas.Add(-x[i], lower[i].AsSpan(0, i), x);
        }

        return x;
    }

    /// <summary>(LL′)⁻¹b.</summary>
    public static double[] Solve(double[][] lower, ReadOnlySpan<double> b) => SolveUpper(lower, SolveLower(lower, b));

    /// <summary>The eigenvalues of a symmetric matrix, smallest first, and their vectors. They are NaN if an entry is not finite.</summary>
    public static (double[] Values, double[][] Vectors) Eigen(double[][] symmetric)
    {
        int count = symmetric.Length;
        var flat = new double[count * count];
        for (int i = 0; i < count; i++)
        {
            symmetric[i].CopyTo(flat, i * count);
        }

        if (!Array.TrueForAll(flat, double.IsFinite))
        {
            return (Blas.Generate(count, _ => double.NaN), Zeros(count, count));
        }

        // Math.NET squares the entries. A power of two keeps that within range, and changes no digit.
        double unit = flat.Max(Math.Abs) is > 0 and var largest ? Math.ScaleB(1, Math.ILogB(largest)) : 1;
        Blas.Scale(flat, 1 / unit);
        var decomposition = new DenseMatrix(count, count, flat).Evd(Symmetricity.Symmetric);
        double[] columns = decomposition.EigenVectors.AsColumnMajorArray();
        var vectors = new double[count][];
        for (int i = 0; i < count; i++)
        {
            vectors[i] = columns[(i * count)..((i + 1) * count)];
        }

        return (Blas.Generate(count, i => unit * decomposition.D[i, i]), vectors);
    }

    /// <summary>Removes from x its parts along orthonormal vectors, twice for accuracy, and returns the length that remains.</summary>
    [MethodImpl(Optimized)]
    public static double Orthogonalize(double[] x, IReadOnlyList<double[]> basis)
    {
        for (int pass = 0; pass < 2; pass++)
        {
            for (int i = 0; i < basis.Count; i++)
            {
                Blas.Add(-Blas.Dot(basis[i], x), basis[i], x);
            }
        }

        return Math.Sqrt(Blas.Dot(x, x));
    }

    /// <summary>An orthonormal basis of the vectors' span, made in place; dependent vectors are left out.</summary>
    public static double[][] Orthonormalize(IEnumerable<double[]> vectors)
    {
        var basis = new List<double[]>();
        foreach (double[] x in vectors)
        {
            double before = Math.Sqrt(Blas.Dot(x, x)),
                after = Orthogonalize(x, basis);
            if (after > 1e-10 * before)
            {
                Blas.Scale(x, 1 / after);
                basis.Add(x);
            }
        }

        return [.. basis];
    }
}
