using GpuBridge.Engines;

namespace GpuBridge.Transitions;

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

    public static MetricLayout Declare(Packer packer, int dimension) =>
        new()
        {
            Rank = packer.Knob(),
            Scale = packer.Constants(new double[dimension]),
            Down = packer.Constants(new double[PackedMatrix.Length(MostRank(dimension), dimension)]),
            Up = packer.Constants(new double[PackedMatrix.Length(dimension, MostRank(dimension))]),
            Operand = packer.Scratch(dimension),
            Parts = packer.Scratch(MostRank(dimension)),
        };

    public void Install(ChainSet chains, MetricLayout layout)
    {
        int rank = Stretches.Length,
            dimension = Scales.Length;
        chains.SetConstants(layout.Scale, Scales);
        if (rank > 0)
        {
            chains.SetConstants(layout.Down, Packer.Matrix(rank, dimension, (i, j) => (Stretches[i] - 1) * Directions[i][j]));
            chains.SetConstants(layout.Up, Packer.Matrix(dimension, rank, (j, i) => Directions[i][j]));
        }
    }
}
