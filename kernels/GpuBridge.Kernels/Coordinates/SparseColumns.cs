namespace GpuBridge.Kernels;

internal struct SparseColumnLayout
{
    /// <summary>Where each column's nonzeros begin, and each nonzero's row and value.</summary>
    public required Entry Starts,
        Rows;
    public required Constant Values;

    /// <summary>Centring would fill the columns. So each has yet to lose these multiples of so many of the unpenalized ones.</summary>
    public required Constant Pending;
    public required int Centred;
}

/// <summary>Columns whose products cost their nonzeros, and the rows once for a strip.</summary>
internal readonly struct SparseColumns<T, TBlock> : IColumns<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static void Dots(TBlock block, in ColumnLayout own, Strip strip, Slot vector, Slot output)
    {
        ref readonly var sparse = ref block.Table(own.Storage).As<SparseColumnLayout>();
        for (int c = block.Rank; c < strip.Count; c += block.Size)
        {
            block[output + c] = Dot(block, sparse, strip.Column<T, TBlock>(block, c), vector, 0, 1);
        }

        for (int k = 0; k < sparse.Centred; k++)
        {
            T along = block.Sum(Dot(block, sparse, block.Model().Penalized + k, vector, block.Rank, block.Size));
            for (int c = block.Rank; c < strip.Count; c += block.Size)
            {
                block[output + c] -= along * Pending(block, sparse, strip, c, k);
            }
        }

        block.Sync();
    }

    [MethodImpl(Optimized)]
    public static void Add(TBlock block, in ColumnLayout own, Strip strip, Slot factors, Slot from, Slot to)
    {
        ref readonly var sparse = ref block.Table(own.Storage).As<SparseColumnLayout>();
        Vectors<T, TBlock>.Copy(block, from, to, from == to ? 0 : own.Rows.Rows);
        block.Sync();
        for (int c = 0; c < Strip.Width + sparse.Centred; c++)
        {
            int k = c - Strip.Width,
                j = k < 0 ? strip.Column<T, TBlock>(block, c) : block.Model().Penalized + k;
            T factor = c < strip.Count ? block[factors + c] : 0.0;
            for (int other = 0, count = k < 0 ? 0 : strip.Count; other < count; other++)
            {
                factor -= block[factors + other] * Pending(block, sparse, strip, other, k);
            }

            int end = c < strip.Count | k >= 0 ? block.Table(sparse.Starts + j + 1) : 0;
            for (int at = block.Table(sparse.Starts + j) + block.Rank; at < end; at += block.Size)
            {
                Slot row = to + block.Table(sparse.Rows + at);
                block[row] = T.MultiplyAdd(factor, block.Constant(sparse.Values + at), block[row]);
            }

            block.Sync();
        }
    }

    [MethodImpl(Inline)]
    private static T Pending(TBlock block, in SparseColumnLayout sparse, Strip strip, int c, int k) =>
        block.Constant(sparse.Pending + strip.Column<T, TBlock>(block, c) * sparse.Centred + k);

    [MethodImpl(Inline)]
    private static T Dot(TBlock block, in SparseColumnLayout sparse, int j, Slot vector, int first, int stride)
    {
        T sum = 0.0;
        for (int at = block.Table(sparse.Starts + j) + first, end = block.Table(sparse.Starts + j + 1); at < end; at += stride)
        {
            sum = T.MultiplyAdd(block.Constant(sparse.Values + at), block[vector + block.Table(sparse.Rows + at)], sum);
        }

        return sum;
    }
}
