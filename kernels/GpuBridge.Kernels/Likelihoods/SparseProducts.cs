namespace GpuBridge.Kernels;

/// <summary>Sums over the nonzeros of a matrix's rows: where each row's begin, and for each nonzero the slot that it multiplies and its value.</summary>
internal struct SparseSums
{
    public required Entry Starts,
        Slots;
    public required Constant Values;
}

/// <summary>[−C I], which takes a deviation to the multiples of Q's columns; and those.</summary>
internal struct SparseCentring
{
    public required Constant Matrix;
    public required Slot Multiples;
}

/// <summary>What the likelihoods of a sparse design share.</summary>
internal static class SparseProducts<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Centre(TBlock block, in SparseCentring own)
    {
        ref readonly var model = ref block.Model();
        Product<T, TBlock>.Run(
            block,
            own.Matrix,
            model.Coefficients - model.Penalized,
            model.Coefficients,
            model.Deviation,
            own.Multiples,
            false
        );
    }

    /// <summary>Turns slopes along the stored columns into those along the design's. The team is in step before.</summary>
    [MethodImpl(Inline)]
    public static void Uncentre(TBlock block, in SparseCentring own)
    {
        ref readonly var model = ref block.Model();
        for (int k = 0; k < model.Coefficients - model.Penalized; k++)
        {
            T along = block[model.Slope + model.Penalized + k];
            Constant row = PackedMatrix.Row(own.Matrix, k, model.Coefficients);
            for (int j = block.Rank; j < model.Penalized; j += block.Size)
            {
                block[model.Slope + j] = T.MultiplyAdd(along, block.Constant(row + j * PackedMatrix.Tile), block[model.Slope + j]);
            }
        }
    }

    [MethodImpl(Inline)]
    public static T Sum(TBlock block, in SparseSums sums, int row)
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
