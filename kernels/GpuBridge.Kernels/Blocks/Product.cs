using ILGPU;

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

internal readonly struct MatrixProduct(Constant matrix, int rows, int width, int columns, Slot input, Slot output, bool accumulate)
    : IProduct
{
    [MethodImpl(Inline)]
    public void Run<T, TBlock>(TBlock block)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => Product<T, TBlock>.Tiles(block, matrix, rows, width, columns, input, output, accumulate);
}

/// <summary>
/// A <see cref="PackedMatrix"/> times a vector of each chain. Every member must call it. Whole tiles are written, and the
/// team must sync afterwards.
/// </summary>
internal static class Product<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>A member that takes a part of a tile's columns gets at least this many.</summary>
    private const int FewestColumns = 16;

    /// <summary>output = offsets + matrix · input, or output += matrix · input.</summary>
    [MethodImpl(Inline)]
    public static void Run(TBlock block, Constant matrix, int rows, int columns, Slot input, Slot output, bool accumulate) =>
        Leading(block, matrix, rows, columns, columns, input, output, accumulate);

    /// <summary>The same with the first columns of a matrix of this width.</summary>
    [MethodImpl(Inline)]
    public static void Leading(TBlock block, Constant matrix, int rows, int width, int columns, Slot input, Slot output, bool accumulate) =>
        block.Multiply(new MatrixProduct(matrix, rows, width, columns, input, output, accumulate));

    [MethodImpl(Optimized)]
    public static void Tiles(TBlock block, Constant matrix, int rows, int width, int columns, Slot input, Slot output, bool accumulate)
    {
        // With more members than tiles, several share a tile's columns.
        int tiles = PackedMatrix.Padded(rows) / PackedMatrix.Tile;
        int parts = TBlock.Splits
            ? IntrinsicMath.Max(1, IntrinsicMath.Min(block.Size / IntrinsicMath.Max(tiles, 1), columns / FewestColumns))
            : 1;
        for (int unit = block.Rank; unit < tiles * parts; unit += block.Size)
        {
            int part = TBlock.Splits ? unit / tiles : 0,
                row = (unit - part * tiles) * PackedMatrix.Tile,
                first = columns * part / parts;
            Constant at = matrix + row * (width + 1);
            Slot to = output + row;
            T s0,
                s1,
                s2,
                s3,
                s4,
                s5,
                s6,
                s7;
            if (part > 0)
            {
                s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = 0.0;
            }
            else if (accumulate)
            {
                (s0, s1, s2, s3) = (block[to, 0], block[to, 1], block[to, 2], block[to, 3]);
                (s4, s5, s6, s7) = (block[to, 4], block[to, 5], block[to, 6], block[to, 7]);
            }
            else
            {
                block.Constants(at, 0, out s0, out s1, out s2, out s3);
                block.Constants(at, 4, out s4, out s5, out s6, out s7);
            }

            Slot from = input + first,
                end = input + columns * (part + 1) / parts;
            at += PackedMatrix.Tile * (first + 1);
            if (TBlock.Unrolls)
            {
                for (; from + 4 <= end; from += 4, at += 4 * PackedMatrix.Tile)
                {
                    AddFour(block, from, at, ref s0, ref s1, ref s2, ref s3, ref s4, ref s5, ref s6, ref s7);
                }
            }

            for (; from < end; from++, at += PackedMatrix.Tile)
            {
                T x = block[from];
                Add(block, x, at, 0, ref s0, ref s1, ref s2, ref s3);
                Add(block, x, at, 4, ref s4, ref s5, ref s6, ref s7);
            }

            to = parts > 1 ? block.Parts + unit * PackedMatrix.Tile : to;
            (block[to, 0], block[to, 1], block[to, 2], block[to, 3]) = (s0, s1, s2, s3);
            (block[to, 4], block[to, 5], block[to, 6], block[to, 7]) = (s4, s5, s6, s7);
        }

        if (parts > 1)
        {
            Join(block, tiles * PackedMatrix.Tile, parts, output);
        }
    }

    /// <summary>Adds x times four constants to four sums.</summary>
    [MethodImpl(Inline)]
    public static void Add(TBlock block, T x, Constant at, int offset, ref T s0, ref T s1, ref T s2, ref T s3)
    {
        if (block.AddByElement(x, at, offset, ref s0, ref s1, ref s2, ref s3))
        {
            return;
        }

        block.Constants(at, offset, out T a, out T b, out T c, out T d);
        s0 = T.MultiplyAdd(x, a, s0);
        s1 = T.MultiplyAdd(x, b, s1);
        s2 = T.MultiplyAdd(x, c, s2);
        s3 = T.MultiplyAdd(x, d, s3);
    }

    /// <summary>Four columns. ILGPU copies every sum once a pass, which this spreads over four times the multiply-adds.</summary>
    [MethodImpl(Inline)]
    private static void AddFour(
        TBlock block,
        Slot from,
        Constant at,
        ref T s0,
        ref T s1,
        ref T s2,
        ref T s3,
        ref T s4,
        ref T s5,
        ref T s6,
        ref T s7
    )
    {
        T a = block[from, 0],
            b = block[from, 1],
            c = block[from, 2],
            d = block[from, 3];
        Add(block, a, at, 0, ref s0, ref s1, ref s2, ref s3);
        Add(block, a, at, 4, ref s4, ref s5, ref s6, ref s7);
        Add(block, b, at, 8, ref s0, ref s1, ref s2, ref s3);
        Add(block, b, at, 12, ref s4, ref s5, ref s6, ref s7);
        Add(block, c, at, 16, ref s0, ref s1, ref s2, ref s3);
        Add(block, c, at, 20, ref s4, ref s5, ref s6, ref s7);
        Add(block, d, at, 24, ref s0, ref s1, ref s2, ref s3);
        Add(block, d, at, 28, ref s4, ref s5, ref s6, ref s7);
    }

    [MethodImpl(Inline)]
    private static void Join(TBlock block, int rows, int parts, Slot output)
    {
        block.Sync();
        for (int row = block.Rank; row < rows; row += block.Size)
        {
            T sum = 0.0;
            for (int part = 0; part < parts; part++)
            {
                sum += block[block.Parts + part * rows + row];
            }

            block[output + row] = sum;
        }

        block.Sync();
    }
}
