namespace GpuBridge.Kernels;

internal struct SparseLayout
{
    /// <summary>It has no matrices.</summary>
    public required RowLayout Rows;

    /// <summary>η₀.</summary>
    public required Constant Offsets;

    /// <summary>A = [X Q] by rows; and for each chunk of rows, by columns.</summary>
    public required SparseSums ByRow,
        ByColumn;
    public required SparseCentring Centring;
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
        int count = model.Coefficients;
        SparseProducts<T, TBlock>.Centre(block, own.Centring);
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
                block[own.Rows.Eta + i] =
                    block.Constant(own.Offsets + first + i) + SparseProducts<T, TBlock>.Sum(block, own.ByRow, first + i);
            }

            var loss = TTerms.Evaluate(block, own.Rows, first, rows, withLoss);
            (value, extra, mismatch) = (value + loss.Value, extra + loss.Extra, mismatch + loss.Mismatch);
            block.Sync();
            for (int j = block.Rank; j < count; j += block.Size)
            {
                block[model.Slope + j] += SparseProducts<T, TBlock>.Sum(block, own.ByColumn, chunk * count + j);
            }

            block.Sync();
        }

        SparseProducts<T, TBlock>.Uncentre(block, own.Centring);
        return new(value, extra, mismatch);
    }
}
