namespace GpuBridge.Kernels;

/// <summary>log Σ e^η − Σ yη, over each run of rows that are one observation's classes. Its layout is their number, which divides a chunk's rows.</summary>
internal readonly struct SoftmaxTerms<T, TBlock> : IRowTerms<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static Loss<T> Evaluate(TBlock block, in RowLayout own, int firstRow, int rows, bool withLoss)
    {
        int classes = block.Table(own.Terms);
        Constant data = own.Data + firstRow * RowChunks.Stride;
        T value = 0.0;
        block.Sync();
        for (int first = classes * block.Rank; first < rows; first += classes * block.Size)
        {
            value += One(block, data + first * RowChunks.Stride, own.Eta + first, own.Slopes + first, classes, 1, withLoss);
        }

        return new(value, 0.0, 0.0);
    }

    /// <summary>Fills one observation's slopes, and returns its loss. Its classes' slots are so far apart.</summary>
    [MethodImpl(Inline)]
    public static T One(TBlock block, Constant data, Slot eta, Slot slopes, int classes, int apart, bool withLoss)
    {
        int end = classes * apart;
        T top = block[eta],
            sum = 0.0,
            seen = 0.0;
        for (int i = apart; i < end; i += apart)
        {
            top = T.Max(top, block[eta + i]);
        }

        // The floor keeps slow subnormal numbers out of the slopes.
        for (int i = 0; i < end; i += apart)
        {
            T odds = Exp(T.Max(block[eta + i] - top, -60.0));
            (block[slopes + i], sum) = (odds, sum + odds);
        }

        T weight = block.Constant(data, RowChunks.Weight),
            inverse = 1.0 / sum,
            loss = 0.0;
        for (int i = 0; i < end; i += apart, data += RowChunks.Stride)
        {
            T y = block.Constant(data, RowChunks.Response);
            block[slopes + i] = weight * (block[slopes + i] * inverse - y);
            seen = T.MultiplyAdd(y, block[eta + i] - top + block.Constant(data, RowChunks.ReferenceLoss), seen);
        }

        if (withLoss)
        {
            loss = weight * (Log(sum) - seen);
        }

        return loss;
    }
}
