namespace GpuBridge.Kernels;

/// <summary>How data rows are stored and visited.</summary>
internal static class RowChunks
{
    /// <summary>Rows whose linear predictors are held at once. A chain's memory does not grow with the data.</summary>
    public const int Length = 128;

    /// <summary>Each row has three constants: its response, its weight, and its loss at the reference point.</summary>
    public const int Response = 0,
        Weight = 1,
        ReferenceLoss = 2,
        Stride = 3;
}

/// <summary>What a likelihood does with a chunk of rows.</summary>
internal interface IRowTerms<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Replaces the chunk's linear predictors by the weighted slopes ∂g/∂η, and returns this member's share of the loss.</summary>
    static abstract Loss<T> Evaluate(TBlock block, int firstRow, int rows, int eta, bool withLoss);
}

/// <summary>A sum over data rows: η = Xd + η₀ a chunk at a time, then X′ times the slopes.</summary>
internal readonly struct RowLikelihood<T, TBlock, TTerms> : ILikelihood<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static Loss<T> Evaluate(TBlock block, bool withLoss)
    {
        int count = block.Integer(Slot.Coefficients),
            observations = block.Integer(Slot.Observations),
            eta = block.Integer(Slot.Extra);
        int transposed = block.Integer(Slot.DesignTransposed);
        T value = 0.0,
            extra = 0.0,
            mismatch = 0.0;
        for (int first = 0; first < observations; first += RowChunks.Length)
        {
            int rows = ILGPU.IntrinsicMath.Min(RowChunks.Length, observations - first);
            Product<T, TBlock>.Run(
                block,
                block.Integer(Slot.Design) + first * (count + 1),
                rows,
                count,
                block.Integer(Slot.Deviation),
                eta,
                false
            );
            block.Sync();
            var loss = TTerms.Evaluate(block, first, rows, eta, withLoss);
            (value, extra, mismatch) = (value + loss.Value, extra + loss.Extra, mismatch + loss.Mismatch);
            block.Sync();
            Product<T, TBlock>.Run(block, transposed, count, rows, eta, block.Integer(Slot.Slope), first > 0);
            transposed += PackedMatrix.Length(count, rows);
            block.Sync();
        }

        return new(value, extra, mismatch);
    }
}
