namespace GpuBridge;

/// <summary>A posterior as the kernels read it.</summary>
/// <param name="Constants">Real constants, converted to the engine's precision when they are loaded.</param>
/// <param name="Integers">Sizes and offsets.</param>
/// <param name="Rows">Rows of state for each chain.</param>
/// <param name="KeptRows">The leading rows that must survive from one iteration to the next.</param>
/// <param name="Quantities">Numbers in a draw.</param>
/// <param name="Parallelism">Roughly how many members of a team its loops can keep busy.</param>
internal sealed record PackedProblem(double[] Constants, int[] Integers, int Rows, int KeptRows, int Quantities, int Parallelism);

/// <summary>Lays out a <see cref="PackedProblem"/>: hands out rows and constants, and notes where each went.</summary>
internal sealed class Packer(int slots, int singleRows, int singleConstants)
{
    private readonly List<(int Index, double[] Values)> arrays = [];
    private long length = singleConstants;

    public List<int> Integers { get; } = [.. new int[slots]];

    /// <summary>The single constants, which come first.</summary>
    public double[] Known { get; } = new double[singleConstants];

    public int Rows { get; private set; } = singleRows;

    /// <summary>A matrix in the layout of <see cref="PackedMatrix"/>.</summary>
    [MethodImpl(Optimized)]
    public static double[] Matrix(int rows, int columns, Func<int, int, double> entry, Func<int, double>? offset = null)
    {
        InputException.Require(
            (rows + 8.0) * (columns + 1) < Array.MaxLength,
            $"A matrix of {rows} x {columns} is too large: the limit is 2^31 entries."
        );
        var packed = new double[PackedMatrix.Length(rows, columns)];
        for (int i = 0; i < rows; i++)
        {
            int at = i / PackedMatrix.Tile * PackedMatrix.Tile * (columns + 1) + i % PackedMatrix.Tile;
            packed[at] = offset?.Invoke(i) ?? 0;
            for (int j = 0; j < columns; j++)
            {
                packed[at + (j + 1) * PackedMatrix.Tile] = entry(i, j);
            }
        }

        return packed;
    }

    public void Seed(ulong seed) => (Integers[Slot.SeedLow], Integers[Slot.SeedHigh]) = ((int)seed, (int)(seed >> 32));

    /// <summary>Reserves a vector for each chain, padded to whole tiles.</summary>
    public void Vector(int slot, int rows)
    {
        Integers[slot] = Rows;
        Rows += PackedMatrix.Padded(rows);
    }

    /// <summary>Places arrays of constants one after another, and notes where the first starts.</summary>
    public void Constants(int slot, params IEnumerable<double[]> values)
    {
        Integers[slot] = (int)length;
        foreach (double[] array in values)
        {
            arrays.Add(((int)length, array));
            length += array.Length;
            InputException.Require(length < Array.MaxLength, $"The model needs more than 2^31 constants. Use fewer rows or columns.");
        }
    }

    public PackedProblem Finish(int keptRows, int quantities, int parallelism)
    {
        var constants = new double[length];
        Known.CopyTo(constants, 0);
        foreach (var (index, values) in arrays)
        {
            values.CopyTo(constants, index);
        }

        return new(constants, [.. Integers], Rows, keptRows, quantities, parallelism);
    }
}
