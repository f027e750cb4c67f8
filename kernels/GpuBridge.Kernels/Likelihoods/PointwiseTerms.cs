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
    public static Loss<T> Evaluate(TBlock block, in RowLayout own, int firstRow, int rows, bool withLoss)
    {
        Constant data = own.Data + firstRow * RowChunks.Stride;
        Slot eta = own.Eta,
            slopes = own.Slopes;
        T value = 0.0,
            mismatch = 0.0;
        if (withLoss)
        {
            value = Sum<TExact>(block, own, data, rows);
            if (own.Smoothed != 0)
            {
                mismatch = value - Sum<TGuide>(block, own, data, rows);
            }
        }

        var parameters = Parameters(block, own);
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            Constant row = data + i * RowChunks.Stride;
            block[slopes + i] =
                block.Constant(row, RowChunks.Weight) * TGuide.Slope(block[eta + i], block.Constant(row, RowChunks.Response), parameters);
        }

        return new(value, 0.0, mismatch);
    }

    /// <summary>Sums differences from the reference point, which stay small however many rows there are.</summary>
    [MethodImpl(Optimized)]
    private static T Sum<TLoss>(TBlock block, in RowLayout own, Constant data, int rows)
        where TLoss : struct, IPointwiseLikelihood
    {
        var parameters = Parameters(block, own);
        Slot eta = own.Eta;
        T sum = 0.0;
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            Constant row = data + i * RowChunks.Stride;
            T loss = TLoss.Loss(block[eta + i], block.Constant(row, RowChunks.Response), parameters);
            sum = T.MultiplyAdd(block.Constant(row, RowChunks.Weight), loss - block.Constant(row, RowChunks.ReferenceLoss), sum);
        }

        return sum;
    }

    [MethodImpl(Inline)]
    private static LikelihoodParameters<T> Parameters(TBlock block, in RowLayout own)
    {
        return new(
            block.Model().Hyper.ParameterCount == 0 ? block.Constant(own.Parameters) : block[block.Parameter(0).Value],
            block.Constant(own.Parameters + 1),
            block.Constant(own.Parameters + 2),
            block.Constant(own.Parameters + 3)
        );
    }
}
