namespace GpuBridge.Kernels;

/// <summary>
/// Rows whose loss is <typeparamref name="TExact"/>'s. The slopes are <typeparamref name="TGuide"/>'s, which is the same or a smoothed
/// one.
/// </summary>
internal readonly struct PointwiseTerms<T, TBlock, TExact, TGuide> : IRowTerms<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TExact : struct, IPointwiseLikelihood
    where TGuide : struct, IPointwiseLikelihood
{
    [MethodImpl(Optimized)]
    public static Loss<T> Evaluate(TBlock block, int firstRow, int rows, int eta, bool withLoss)
    {
        int data = block.Integer(Slot.RowData) + firstRow * RowChunks.Stride;
        T value = 0.0,
            mismatch = 0.0;
        if (withLoss)
        {
            value = Sum<TExact>(block, data, rows, eta);
            if (block.Integer(Slot.Smoothed) != 0)
            {
                mismatch = value - Sum<TGuide>(block, data, rows, eta);
            }
        }

        var parameters = Parameters(block);
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            int row = data + i * RowChunks.Stride;
            block[eta + i] =
                block.Constant(row, RowChunks.Weight) * TGuide.Slope(block[eta + i], block.Constant(row, RowChunks.Response), parameters);
        }

        return new(value, 0.0, mismatch);
    }

    /// <summary>Sums differences from the reference point, which stay small however many rows there are.</summary>
    [MethodImpl(Optimized)]
    private static T Sum<TLoss>(TBlock block, int data, int rows, int eta)
        where TLoss : struct, IPointwiseLikelihood
    {
        var parameters = Parameters(block);
        T sum = 0.0;
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            int row = data + i * RowChunks.Stride;
            T loss = TLoss.Loss(block[eta + i], block.Constant(row, RowChunks.Response), parameters);
            sum = T.MultiplyAdd(block.Constant(row, RowChunks.Weight), loss - block.Constant(row, RowChunks.ReferenceLoss), sum);
        }

        return sum;
    }

    [MethodImpl(Inline)]
    private static LikelihoodParameters<T> Parameters(TBlock block) =>
        new(
            block.Constant(Known.Parameters),
            block.Constant(Known.Parameters + 1),
            block.Constant(Known.Parameters + 2),
            block.Constant(Known.Parameters + 3)
        );
}
