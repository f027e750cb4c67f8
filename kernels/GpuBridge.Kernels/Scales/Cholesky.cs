namespace GpuBridge.Kernels;

/// <summary>
/// One chain's matrix B + diag(d) = LL′. The lower triangle lies in panels of four rows, each column by column. Factoring replaces B by
/// L, but for the diagonal, which keeps each pivot's square less its d.
/// </summary>
internal struct FactorLayout
{
    public const int Panel = 4;

    public required int Size;
    public required Slot Matrix,
        Diagonal;

    /// <summary>The inverses of L's diagonal.</summary>
    public required Slot Inverse;

    /// <summary>The slots of a matrix of this size.</summary>
    [MethodImpl(Inline)]
    public static int Length(int size) => Start((size + Panel - 1) & -Panel);

    /// <summary>Where the panel that begins with this row starts.</summary>
    [MethodImpl(Inline)]
    public static int Start(int row) => (row >> 1) * (row + Panel);

    [MethodImpl(Inline)]
    public readonly Slot At(int row, int column) => Matrix + (Start(row & -Panel) + column * Panel + (row & (Panel - 1)));
}

/// <summary>Finds one unknown of a back substitution.</summary>
internal interface IUnknown<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>The remainder is the right side less the terms of the later unknowns, and the inverse is that of the pivot.</summary>
    static abstract T Solve(TBlock block, Moment moment, int row, T remainder, T inverse);
}

internal readonly struct PlainUnknown<T, TBlock> : IUnknown<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static T Solve(TBlock block, Moment moment, int row, T remainder, T inverse) => remainder * inverse;
}

/// <summary>A Cholesky factor for each chain, without a branch on its numbers. The team is in step before and after each method.</summary>
internal static class Cholesky<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    private const int Panel = FactorLayout.Panel;

    /// <summary>
    /// A band of columns at a time, so that a panel is fetched once for all of them. One member does the band's corner, so a team's band
    /// is narrow. Rows that only fill the last panel must be zero.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Factor(TBlock block, in FactorLayout factor)
    {
        int band = block.Size == 1 ? 4 * Panel : Panel;
        for (int first = 0; first < factor.Size; first += band)
        {
            int end = ILGPU.IntrinsicMath.Min(first + band, factor.Size);
            for (int row = first; row < end & block.Rank == 0; row += Panel)
            {
                Solve(block, factor, row, first, row);
                for (int column = row; column < ILGPU.IntrinsicMath.Min(row + Panel, end); column += 2)
                {
                    Reduce(block, factor.At(row, 0), factor.At(column, 0), column, 1.0, 0.0, 1.0);
                    Pivot(block, factor, column);
                }
            }

            block.Sync();
            for (int row = first + band + Panel * block.Rank; row < factor.Size; row += Panel * block.Size)
            {
                Solve(block, factor, row, first, end);
            }

            block.Sync();
        }
    }

    /// <summary>
    /// output = L⁻¹(input + extra). The input is left as L's row sees it: less the terms of the earlier unknowns, and without the extra.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Forward(TBlock block, in FactorLayout factor, Slot input, Slot extra, Slot output)
    {
        int size = factor.Size;
        for (int top = 0; top < size; top += Panel)
        {
            int end = block.Rank == 0 ? ILGPU.IntrinsicMath.Min(top + Panel, size) : 0;
            for (int row = top; row < end; row++)
            {
                T rest = block[input + row];
                for (int column = top; column < row; column++)
                {
                    rest -= block[factor.At(row, column)] * block[output + column];
                }

                block[input + row] = rest;
                block[output + row] = (rest + block[extra + row]) * block[factor.Inverse + row];
            }

            block.Sync();
            T a = -block[output + top, 0],
                b = -block[output + top, 1],
                c = -block[output + top, 2],
                d = -block[output + top, 3];
            for (int row = top + Panel * (1 + block.Rank); row < size; row += Panel * block.Size)
            {
                Slot tile = factor.At(row, top),
                    to = input + row;
                block[to, 0] = Add(block, tile, Panel, a, b, c, d, block[to, 0]);
                block[to, 1] = Add(block, tile + 1, Panel, a, b, c, d, block[to, 1]);
                block[to, 2] = Add(block, tile + 2, Panel, a, b, c, d, block[to, 2]);
                block[to, 3] = Add(block, tile + 3, Panel, a, b, c, d, block[to, 3]);
            }

            block.Sync();
        }
    }

    /// <summary>Applies the inverse of L′ in place.</summary>
    [MethodImpl(Inline)]
    public static void Backward(TBlock block, in FactorLayout factor, Slot vector) =>
        Backward<PlainUnknown<T, TBlock>>(block, factor, vector, default);

    [MethodImpl(Optimized)]
    public static void Backward<TUnknown>(TBlock block, in FactorLayout factor, Slot vector, Moment moment)
        where TUnknown : struct, IUnknown<T, TBlock>
    {
        int size = factor.Size;
        for (int top = (size - 1) & -Panel; top >= 0; top -= Panel)
        {
            for (int row = block.Rank == 0 ? top + Panel - 1 : -1; row >= top; row--)
            {
                T unknown = 0.0;
                if (row < size)
                {
                    unknown = TUnknown.Solve(block, moment, row, block[vector + row], block[factor.Inverse + row]);
                    for (int column = top; column < row; column++)
                    {
                        block[vector + column] -= block[factor.At(row, column)] * unknown;
                    }
                }

                block[vector + row] = unknown;
            }

            block.Sync();
            T a = -block[vector + top, 0],
                b = -block[vector + top, 1],
                c = -block[vector + top, 2],
                d = -block[vector + top, 3];
            Slot panel = factor.At(top, 0);
            for (int column = block.Rank; column < top; column += block.Size)
            {
                block[vector + column] = Add(block, panel + column * Panel, 1, a, b, c, d, block[vector + column]);
            }

            block.Sync();
        }
    }

    /// <summary>One entry of L times a vector.</summary>
    [MethodImpl(Inline)]
    public static T RowTimes(TBlock block, in FactorLayout factor, int row, Slot vector)
    {
        T sum = block[vector + row] / block[factor.Inverse + row];
        for (int column = 0; column < row; column++)
        {
            sum = T.MultiplyAdd(block[factor.At(row, column)], block[vector + column], sum);
        }

        return sum;
    }

    /// <summary>Copies the factors of those chains for which a &lt; b. It does not sync.</summary>
    [MethodImpl(Optimized)]
    public static void CopyIfLess(TBlock block, T a, T b, in FactorLayout from, in FactorLayout to)
    {
        Vectors<T, TBlock>.CopyIfLess(block, a, b, from.Matrix, to.Matrix, FactorLayout.Length(from.Size));
        Vectors<T, TBlock>.CopyIfLess(block, a, b, from.Diagonal, to.Diagonal, from.Size);
        Vectors<T, TBlock>.CopyIfLess(block, a, b, from.Inverse, to.Inverse, from.Size);
    }

    [MethodImpl(Inline)]
    private static T Add(TBlock block, Slot first, int stride, T a, T b, T c, T d, T sum) =>
        T.MultiplyAdd(
            block[first, 3 * stride],
            d,
            T.MultiplyAdd(block[first, 2 * stride], c, T.MultiplyAdd(block[first, stride], b, T.MultiplyAdd(block[first, 0], a, sum)))
        );

    /// <summary>Finishes a panel's entries in a range of columns to the left of its corner.</summary>
    [MethodImpl(Inline)]
    private static void Solve(TBlock block, in FactorLayout factor, int row, int first, int end)
    {
        for (int column = first; column < end; column += 2)
        {
            Slot pair = factor.At(column, 0);
            Reduce(
                block,
                factor.At(row, 0),
                pair,
                column,
                block[factor.Inverse + column],
                block[pair + column * Panel + 1],
                block[factor.Inverse + column + 1]
            );
        }
    }

    /// <summary>Takes the earlier columns' terms from a panel's entries in two columns, and solves by those columns' own corner of L.</summary>
    [MethodImpl(Optimized)]
    private static void Reduce(TBlock block, Slot panel, Slot pair, int columns, T first, T between, T second)
    {
        T a0 = 0.0,
            a1 = 0.0,
            a2 = 0.0,
            a3 = 0.0,
            b0 = 0.0,
            b1 = 0.0,
            b2 = 0.0,
            b3 = 0.0;
        for (Slot end = panel + columns * Panel; panel < end; panel += 2 * Panel, pair += 2 * Panel)
        {
            T a = block[pair, 0],
                b = block[pair, 1];
            Accumulate(block[panel, 0], a, b, ref a0, ref b0);
            Accumulate(block[panel, 1], a, b, ref a1, ref b1);
            Accumulate(block[panel, 2], a, b, ref a2, ref b2);
            Accumulate(block[panel, 3], a, b, ref a3, ref b3);
            a = block[pair, Panel];
            b = block[pair, Panel + 1];
            Accumulate(block[panel, Panel], a, b, ref a0, ref b0);
            Accumulate(block[panel, Panel + 1], a, b, ref a1, ref b1);
            Accumulate(block[panel, Panel + 2], a, b, ref a2, ref b2);
            Accumulate(block[panel, Panel + 3], a, b, ref a3, ref b3);
        }

        Store(block, panel, a0, b0, first, between, second);
        Store(block, panel + 1, a1, b1, first, between, second);
        Store(block, panel + 2, a2, b2, first, between, second);
        Store(block, panel + 3, a3, b3, first, between, second);
    }

    [MethodImpl(Inline)]
    private static void Accumulate(T x, T a, T b, ref T first, ref T second)
    {
        first = T.MultiplyAdd(x, a, first);
        second = T.MultiplyAdd(x, b, second);
    }

    [MethodImpl(Inline)]
    private static void Store(TBlock block, Slot entry, T a, T b, T first, T between, T second)
    {
        a = (block[entry, 0] - a) * first;
        block[entry, 0] = a;
        block[entry, Panel] = (block[entry, Panel] - b - a * between) * second;
    }

    /// <summary>Finishes two columns within their own panel. Rounding can make B's part of a pivot negative, which counts as zero.</summary>
    [MethodImpl(Optimized)]
    private static void Pivot(TBlock block, in FactorLayout factor, int first)
    {
        int end = (first & -Panel) + Panel;
        for (int column = first; column < first + 2; column++)
        {
            Slot pivot = factor.At(column, column);
            T square = T.Max(block[pivot], 0.0),
                inverse = 1.0 / T.Sqrt(square + block[factor.Diagonal + column]);
            block[pivot] = square;
            block[factor.Inverse + column] = inverse;
            for (int below = 1; below < end - column; below++)
            {
                block[pivot + below] *= inverse;
                if (column == first)
                {
                    block[pivot + below + Panel] -= block[pivot + below] * block[pivot + 1];
                }
            }
        }
    }
}
