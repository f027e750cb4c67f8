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
        Slot eta = own.Eta,
            slopes = own.Slopes;
        T value = 0.0;
        block.Sync();
        for (int first = classes * block.Rank; first < rows; first += classes * block.Size)
        {
            T top = block[eta + first],
                sum = 0.0,
                seen = 0.0;
            for (int i = first + 1; i < first + classes; i++)
            {
                top = T.Max(top, block[eta + i]);
            }

            // The floor keeps slow subnormal numbers out of the slopes.
            for (int i = first; i < first + classes; i++)
            {
                T odds = Exp(T.Max(block[eta + i] - top, -60.0));
                (block[slopes + i], sum) = (odds, sum + odds);
            }

            T weight = block.Constant(data + first * RowChunks.Stride, RowChunks.Weight),
                inverse = 1.0 / sum;
            for (int i = first; i < first + classes; i++)
            {
                Constant row = data + i * RowChunks.Stride;
                T y = block.Constant(row, RowChunks.Response);
                block[slopes + i] = weight * (block[slopes + i] * inverse - y);
                seen = T.MultiplyAdd(y, block[eta + i] - top + block.Constant(row, RowChunks.ReferenceLoss), seen);
            }

            if (withLoss)
            {
                value = T.MultiplyAdd(weight, Log(sum) - seen, value);
            }
        }

        return new(value, 0.0, 0.0);
    }
}
