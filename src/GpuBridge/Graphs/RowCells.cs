using GpuBridge.Core;

namespace GpuBridge.Graphs;

/// <summary>An order of the rows in which each run of <see cref="Size"/> lies close together, from halving along principal directions.</summary>
internal sealed class RowCells
{
    public const int Size = 64;

    /// <summary>A direction comes from this many rows, by this many steps of power iteration.</summary>
    private const int Sample = 512,
        Steps = 8;

    private readonly float[][] centres;

    public RowCells(double[][] features, double scale, int threads)
    {
        double[][] points = Dense.Transpose(features, features[0].Length);
        Array.ForEach(points, point => Blas.Scale(point, scale));
        Rows = [.. Enumerable.Range(0, points.Length)];
        for (Memory<int>[] level = [Rows]; level.Length > 0;)
        {
            var parts = level;
            Workers.For(parts.Length, threads, k => Sort(points, parts[k].Span));
            level = [.. parts.SelectMany(Halves).Where(half => half.Length > Size)];
        }

        centres =
        [
            .. Rows.Chunk(Size).Select(cell => Array.ConvertAll(Mean(Array.ConvertAll(cell, row => points[row])), value => (float)value)),
        ];
    }

    public int[] Rows { get; }

    /// <summary>The cells whose centres are nearest to one's, itself first.</summary>
    public int[] Near(int cell, int count)
    {
        int[] cells = [.. Enumerable.Range(0, centres.Length)];
        Array.Sort(
            Array.ConvertAll(
                cells,
                other =>
                    other == cell
                        ? float.NegativeInfinity
                        : Blas.Dot<float>(centres[other], centres[other]) - 2 * Blas.Dot<float>(centres[other], centres[cell])
            ),
            cells
        );
        return cells[..Math.Min(count, cells.Length)];
    }

    private static Memory<int>[] Halves(Memory<int> rows)
    {
        int middle = (rows.Length + Size - 1) / Size / 2 * Size;
        return [rows[..middle], rows[middle..]];
    }

    private static double[] Mean(double[][] points) =>
        Dense.Combine(points, Blas.Generate(points.Length, _ => 1.0 / points.Length), points[0].Length);

    private static void Sort(double[][] points, Span<int> rows)
    {
        var sample = new double[Math.Min(Sample, rows.Length)][];
        for (int k = 0; k < sample.Length; k++)
        {
            sample[k] = [.. points[rows[(int)((long)k * rows.Length / sample.Length)]]];
        }

        double[] mean = Mean(sample);
        Array.ForEach(sample, point => Blas.Add(-1, mean, point));
        double[] direction = sample.MaxBy(point => Blas.Dot(point, point))!;
        for (int step = 0; step < Steps; step++)
        {
            direction = Dense.Combine(sample, Dense.Dots(sample, direction), mean.Length);
            Blas.Scale(direction, 1 / Math.Sqrt(Blas.Dot(direction, direction) + 1e-300));
        }

        Array.ConvertAll(rows.ToArray(), row => Blas.Dot(points[row], direction)).AsSpan().Sort(rows);
    }
}
