namespace GpuBridge;

/// <summary>
/// The root of an inverse mass matrix, diag(Scales) · (I + U diag(Stretches − 1) U′), where U's columns are the orthonormal directions.
/// With none it is diagonal; with as many as coordinates it is dense.
/// </summary>
internal sealed record Metric(double[] Scales, double[][] Directions, double[] Stretches)
{
    /// <summary>Up to this many coordinates the metric may be dense. Beyond, its rank is at most <see cref="LowRank"/>.</summary>
    public const int DenseLimit = 256,
        LowRank = 64;

    public static int MostRank(int dimension) => dimension <= DenseLimit ? dimension : LowRank;

    /// <summary>The multiply-adds that directions add to a leapfrog step.</summary>
    public static double Work(int rank, int dimension) =>
        rank == 0 ? 0 : 2.0 * (PackedMatrix.Padded(rank) + rank + 8) * PackedMatrix.Padded(dimension);

    public void Send(ChainSet chains, int[] slots)
    {
        int rank = Stretches.Length,
            dimension = Scales.Length;
        chains.SetConstants(slots[Slot.Scale], Scales);
        if (rank > 0)
        {
            chains.SetConstants(slots[Slot.MetricDown], Packer.Matrix(rank, dimension, (i, j) => (Stretches[i] - 1) * Directions[i][j]));
            chains.SetConstants(slots[Slot.MetricUp], Packer.Matrix(dimension, rank, (j, i) => Directions[i][j]));
        }
    }
}
