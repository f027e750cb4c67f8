namespace GpuBridge.Kernels;

/// <summary>
/// A constant matrix is stored in tiles of <see cref="Tile"/> rows: the rows' offsets, then their entries column by column.
/// </summary>
internal static class PackedMatrix
{
    public const int Tile = 8;

    [MethodImpl(Inline)]
    public static int Padded(int rows) => (rows + Tile - 1) & -Tile;

    [MethodImpl(Inline)]
    public static int Length(int rows, int columns) => Padded(rows) * (columns + 1);

    /// <summary>A row's first entry. The others follow <see cref="Tile"/> apart.</summary>
    [MethodImpl(Inline)]
    public static Constant Row(Constant matrix, int row, int columns) =>
        matrix + ((row & -Tile) * (columns + 1) + Tile + (row & (Tile - 1)));
}

/// <summary>
/// A <see cref="PackedMatrix"/> times a vector of each chain. Whole tiles are written, and the team must sync afterwards.
/// </summary>
internal static class Product<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>output = offsets + matrix · input, or output += matrix · input.</summary>
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Constant matrix, int rows, int columns, Slot input, Slot output, bool accumulate)
    {
        for (int row = PackedMatrix.Tile * block.Rank; row < rows; row += PackedMatrix.Tile * block.Size)
        {
            Constant at = matrix + row * (columns + 1);
            Slot to = output + row;
            T s0,
                s1,
                s2,
                s3,
                s4,
                s5,
                s6,
                s7;
            if (accumulate)
            {
                (s0, s1, s2, s3) = (block[to], block[to + 1], block[to + 2], block[to + 3]);
                (s4, s5, s6, s7) = (block[to + 4], block[to + 5], block[to + 6], block[to + 7]);
            }
            else
            {
                (s0, s1, s2, s3) = (block.Constant(at, 0), block.Constant(at, 1), block.Constant(at, 2), block.Constant(at, 3));
                (s4, s5, s6, s7) = (block.Constant(at, 4), block.Constant(at, 5), block.Constant(at, 6), block.Constant(at, 7));
            }

            for (Slot from = input; from < input + columns; from++)
            {
                at += PackedMatrix.Tile;
                T x = block[from];
                s0 = T.MultiplyAdd(x, block.Constant(at, 0), s0);
                s1 = T.MultiplyAdd(x, block.Constant(at, 1), s1);
                s2 = T.MultiplyAdd(x, block.Constant(at, 2), s2);
                s3 = T.MultiplyAdd(x, block.Constant(at, 3), s3);
                s4 = T.MultiplyAdd(x, block.Constant(at, 4), s4);
                s5 = T.MultiplyAdd(x, block.Constant(at, 5), s5);
                s6 = T.MultiplyAdd(x, block.Constant(at, 6), s6);
                s7 = T.MultiplyAdd(x, block.Constant(at, 7), s7);
            }

            (block[to], block[to + 1], block[to + 2], block[to + 3]) = (s0, s1, s2, s3);
            (block[to + 4], block[to + 5], block[to + 6], block[to + 7]) = (s4, s5, s6, s7);
        }
    }
}
