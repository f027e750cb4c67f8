using GpuBridge.Core;

namespace GpuBridge.Families;

/// <summary>
/// Rows in runs of some size, where a loss sees no shift of a whole run. For rows of curvatures c, a run's matrix of curvatures is then
/// W = diag(c) − cc′/Σc. A size of one stands for rows that are apart, where W = diag(c).
/// </summary>
internal readonly record struct Contrasts(int Size)
{
    /// <summary>Makes each run sum to zero, in place, by taking from its rows in proportion to these weights or else equally.</summary>
    public double[] Balanced(double[] values, double[]? weights = null)
    {
        for (int first = 0; Size > 1 && first < values.Length; first += Size)
        {
            var run = values.AsSpan(first, Size);
            if (weights is null)
            {
                Blas.Affine(run, -Blas.Mean(run), 1);
            }
            else if (Blas.Mean(weights.AsSpan(first, Size)) is > 0 and var mean)
            {
                Blas.Add(-Blas.Mean(run) / mean, weights.AsSpan(first, Size), run);
            }
        }

        return values;
    }

    /// <summary>W times some values.</summary>
    public double[] Weighed(double[] values, double[] curvatures) => Balanced(Blas.Times(values, curvatures), curvatures);

    /// <summary>Each run's Σc.</summary>
    public double[] Totals(double[] curvatures) => [.. curvatures.Chunk(Size).Select(run => run.Sum())];

    /// <summary>W's diagonal.</summary>
    public double[] Diagonal(double[] curvatures)
    {
        var (size, totals) = (Size, Size > 1 ? Totals(curvatures) : []);
        return size == 1
            ? curvatures
            : Blas.Generate(curvatures.Length, i => curvatures[i] > 0 ? curvatures[i] * (1 - curvatures[i] / totals[i / size]) : 0);
    }

    /// <summary>The products of some columns under W.</summary>
    public double[][] Gram(double[][] columns, double[] curvatures)
    {
        var own = this;
        return Size == 1
            ? Dense.Gram(columns, curvatures)
            : Array.ConvertAll(columns, column => Dense.Dots(columns, own.Weighed(column, curvatures)));
    }
}
