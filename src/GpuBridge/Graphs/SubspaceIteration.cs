using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using GpuBridge.Core;

namespace GpuBridge.Graphs;

/// <summary>
/// A Laplacian's lowest eigenpairs by Chebyshev-filtered subspace iteration (Zhou and Saad). It works on a block of vectors,
/// so repeated eigenvalues come out as often as they occur.
/// </summary>
internal sealed class SubspaceIteration(SparseLaplacian laplacian, int wanted, int threads, CancellationToken cancellation)
{
    /// <summary>Residuals must fall below this share of the largest wanted eigenvalue, or reach rounding.</summary>
    private const double Tolerance = 1e-7;

    /// <summary>One filter favours the lowest vector over the highest by at most this, so that the block stays well conditioned.</summary>
    private const double MostGrowth = 1e5;
    private const int MostRounds = 100,
        HighestDegree = 400,
        RowBlock = 512;

    private readonly int size = laplacian.Size;
    private readonly SeededRandom random = new(0, HostStream.Eigenvectors);

    /// <summary>The block has spare vectors, which set the gap on which convergence depends.</summary>
    public static int BlockSize(int wanted) =>
        (wanted + Math.Max(wanted / 3, 8) + SparseLaplacian.Panel - 1) / SparseLaplacian.Panel * SparseLaplacian.Panel;

    /// <summary>The eigenpairs, smallest first, or null if they have not converged within the given multiply-adds.</summary>
    public (double[] Values, double[][] Vectors)? Solve(double budget)
    {
        double[][] block = [.. Enumerable.Range(0, BlockSize(wanted)).Select(_ => Blas.Generate(size, _ => random.NextDouble() - 0.5))],
            images = Dense.Zeros(block.Length, size);
        for (int round = 0; round < MostRounds && budget > 0; round++)
        {
            cancellation.ThrowIfCancellationRequested();
            Multiply(block, images);
            double[] values = RayleighRitz(block, images);
            double limit = Math.Max(Tolerance * values[wanted - 1], 1e-13 * laplacian.UpperBound);
            if (Enumerable.Range(0, wanted).All(i => Residual(block[i], images[i], values[i]) < limit))
            {
                return (values[..wanted], block[..wanted]);
            }

            // The filter is a Chebyshev polynomial that stays within ±1 from the block's largest value to the top of the spectrum.
            double cut = Math.Clamp(values[^1], 1e-12 * laplacian.UpperBound, 0.99 * laplacian.UpperBound);
            double centre = (laplacian.UpperBound + cut) / 2,
                radius = (laplacian.UpperBound - cut) / 2;
            int degree = (int)Math.Clamp(Math.Acosh(MostGrowth) / Math.Acosh(centre / radius), 2, HighestDegree);
            Filter(block, degree, centre, radius);
            budget -= (double)degree * laplacian.Entries * block.Length;
        }

        return null;
    }

    private static double Residual(double[] vector, double[] image, double value)
    {
        Blas.Add(-value, vector, image);
        return Math.Sqrt(Blas.Dot(image, image));
    }

    private void Multiply(double[][] block, double[][] images) =>
        ForPanels(
            block,
            images,
            (x, y) =>
            {
                laplacian.Apply(x, y, 0, 1, 0);
                return y;
            }
        );

    private void Filter(double[][] block, int degree, double centre, double radius) =>
        ForPanels(
            block,
            block,
            (x, y) =>
            {
                for (int k = 0; k < degree; k++)
                {
                    laplacian.Apply(x, y, centre, (k == 0 ? 1 : 2) / radius, k == 0 ? 0 : 1);
                    (x, y) = (y, x);
                }

                return x;
            }
        );

    private void ForPanels(double[][] from, double[][] to, Func<Vector256<double>[], Vector256<double>[], Vector256<double>[]> work) =>
        Workers.For(
            from.Length / SparseLaplacian.Panel,
            threads,
            () => (X: new Vector256<double>[2 * size], Y: new Vector256<double>[2 * size]),
            (panel, own) =>
            {
                Copy(from.AsSpan(panel * SparseLaplacian.Panel, SparseLaplacian.Panel), own.X, pack: true);
                Copy(to.AsSpan(panel * SparseLaplacian.Panel, SparseLaplacian.Panel), work(own.X, own.Y), pack: false);
            }
        );

    [MethodImpl(Optimized)]
    private static void Copy(ReadOnlySpan<double[]> vectors, Vector256<double>[] panel, bool pack)
    {
        var cells = MemoryMarshal.Cast<Vector256<double>, double>(panel.AsSpan());
        for (int at = 0; at < cells.Length; at++)
        {
            ref double entry = ref vectors[at % SparseLaplacian.Panel][at / SparseLaplacian.Panel];
            entry = cells[at] = pack ? entry : cells[at];
        }
    }

    /// <summary>Rotates the block and its images to the best approximations within their span, and returns the values.</summary>
    private double[] RayleighRitz(double[][] block, double[][] images)
    {
        // With the Gram matrix LL′, the projected Laplacian in an orthonormal basis is L⁻¹ (X′AX) L′⁻¹.
        double[][] lower = Dense.Cholesky(Products(block, block));
        double[][] half = Array.ConvertAll(Products(block, images), row => Dense.SolveLower(lower, row));
        var (values, vectors) = Dense.Eigen(Array.ConvertAll(Dense.Transpose(half, block.Length), row => Dense.SolveLower(lower, row)));
        double[][] rotation = Array.ConvertAll(vectors, vector => Dense.SolveUpper(lower, vector));
        Rotate(block, rotation);
        Rotate(images, rotation);
        return values;
    }

    /// <summary>The inner products of two blocks, which must form a symmetric matrix.</summary>
    private double[][] Products(double[][] left, double[][] right)
    {
        var products = Dense.Zeros(left.Length, left.Length);
        Workers.For(
            left.Length / SparseLaplacian.Panel,
            threads,
            panel =>
            {
                for (int first = 0; first < size; first += RowBlock)
                {
                    for (int j = 0; j < (panel + 1) * SparseLaplacian.Panel; j++)
                    {
                        for (int i = Math.Max(j, panel * SparseLaplacian.Panel); i < (panel + 1) * SparseLaplacian.Panel; i++)
                        {
                            products[i][j] += Blas.Dot(left[i].AsSpan(first, Math.Min(RowBlock, size - first)), right[j].AsSpan(first));
                        }
                    }
                }
            }
        );
        return [.. products.Select((row, i) => Blas.Generate(row.Length, j => j <= i ? row[j] : products[j][i]))];
    }

    private void Rotate(double[][] block, double[][] rotation) =>
        Workers.For(
            (size + RowBlock - 1) / RowBlock,
            threads,
            () => Dense.Zeros(block.Length, RowBlock),
            (part, old) =>
            {
                int first = part * RowBlock,
                    length = Math.Min(RowBlock, size - first);
                for (int i = 0; i < block.Length; i++)
                {
                    block[i].AsSpan(first, length).CopyTo(old[i]);
                    block[i].AsSpan(first, length).Clear();
                }

                for (int n = 0; n < block.Length * block.Length; n++)
                {
                    var (i, j) = Math.DivRem(n, block.Length);
                    Blas.Add(rotation[i][j], old[j].AsSpan(0, length), block[i].AsSpan(first));
                }
            }
        );
}
