namespace GpuBridge.Kernels;

/// <summary>Sums over the nonzeros of a matrix's rows: where each row's begin, and for each nonzero the slot that it multiplies and its value.</summary>
internal struct SparseSums
{
    public required Entry Starts,
        Slots;
    public required Constant Values;
}

internal struct SparseLayout
{
    /// <summary>It has no matrices.</summary>
    public required RowLayout Rows;

    /// <summary>η₀.</summary>
    public required Constant Offsets;

    /// <summary>A = [X Q] by rows; and for each chunk of rows, by columns.</summary>
    public required SparseSums ByRow,
        ByColumn;

    /// <summary>[−C I], which takes a deviation to the multiples of Q's columns; and those.</summary>
    public required Constant Centring;
    public required Slot Multiples;
}

/// <summary>
/// As <see cref="RowLikelihood{T, TBlock, TTerms}"/>, for the design [X − QC, Q] with a sparse X. Centring would fill X, so C is applied to
/// the coefficients instead, and the cost follows the nonzeros.
/// </summary>
internal readonly struct SparseLikelihood<T, TBlock, TTerms> : ILikelihood<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static Loss<T> Evaluate(TBlock block, bool withLoss)
    {
        ref readonly var model = ref block.Model();
        ref readonly var own = ref block.Table(model.Likelihood).As<SparseLayout>();
        int count = model.Coefficients,
            free = count - model.Penalized;
        Product<T, TBlock>.Run(block, own.Centring, free, count, model.Deviation, own.Multiples, false);
        Vectors<T, TBlock>.Clear(block, model.Slope, count);
        block.Sync();
        T value = 0.0,
            extra = 0.0,
            mismatch = 0.0;
        for (int first = 0, chunk = 0; first < own.Rows.Rows; first += own.Rows.Chunk, chunk++)
        {
            int rows = ILGPU.IntrinsicMath.Min(own.Rows.Chunk, own.Rows.Rows - first);
            for (int i = block.Rank; i < rows; i += block.Size)
            {
                block[own.Rows.Eta + i] = block.Constant(own.Offsets + first + i) + Sum(block, own.ByRow, first + i);
            }

            var loss = TTerms.Evaluate(block, own.Rows, first, rows, withLoss);
            (value, extra, mismatch) = (value + loss.Value, extra + loss.Extra, mismatch + loss.Mismatch);
            block.Sync();
            for (int j = block.Rank; j < count; j += block.Size)
            {
                block[model.Slope + j] += Sum(block, own.ByColumn, chunk * count + j);
            }

            block.Sync();
        }

        for (int k = 0; k < free; k++)
        {
            T along = block[model.Slope + model.Penalized + k];
            Constant row = PackedMatrix.Row(own.Centring, k, count);
            for (int j = block.Rank; j < model.Penalized; j += block.Size)
            {
                block[model.Slope + j] = T.MultiplyAdd(along, block.Constant(row + j * PackedMatrix.Tile), block[model.Slope + j]);
            }
        }

        return new(value, extra, mismatch);
    }

    [MethodImpl(Inline)]
    private static T Sum(TBlock block, in SparseSums sums, int row)
    {
        int at = block.Table(sums.Starts + row),
            end = block.Table(sums.Starts + row + 1);
        (Entry slots, Constant values) = (sums.Slots, sums.Values);
        T even = 0.0,
            odd = 0.0;
        for (; at + 1 < end; at += 2)
        {
            even = T.MultiplyAdd(block.Constant(values + at), block[(Slot)block.Table(slots + at)], even);
            odd = T.MultiplyAdd(block.Constant(values + at, 1), block[(Slot)block.Table(slots + at + 1)], odd);
        }

        if (at < end)
        {
            even = T.MultiplyAdd(block.Constant(values + at), block[(Slot)block.Table(slots + at)], even);
        }

        return even + odd;
    }
}
