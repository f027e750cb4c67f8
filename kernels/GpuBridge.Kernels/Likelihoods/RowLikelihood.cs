namespace GpuBridge.Kernels;

/// <summary>How data rows are stored and visited.</summary>
internal static class RowChunks
{
    /// <summary>Rows whose linear predictors are held at once, where the loss is pointwise. A chain's memory does not grow with the data.</summary>
    public const int Length = 128;

    /// <summary>Each row has three constants: its response, its weight, and its loss at the reference point.</summary>
    public const int Response = 0,
        Weight = 1,
        ReferenceLoss = 2,
        Stride = 3;

    /// <summary>The transpose of the chunk that begins with this row.</summary>
    [MethodImpl(Inline)]
    public static Constant Transposed(in RowLayout own, int firstRow, int columns) =>
        own.Transposed + firstRow / own.Chunk * PackedMatrix.Length(columns, own.Chunk);
}

internal struct RowLayout
{
    /// <summary>All rows, and those in a chunk.</summary>
    public required int Rows,
        Chunk;

    /// <summary>The layout of the <see cref="IRowTerms{T, TBlock}"/>, if it has one.</summary>
    public required Entry Terms;

    /// <summary>X with η₀ as its offsets, the transpose of each chunk of X, and the rows' own constants.</summary>
    public required Constant Design,
        Transposed,
        Data;

    /// <summary>The four <see cref="LikelihoodParameters{T}"/>.</summary>
    public required Constant Parameters;

    /// <summary>1 if the slopes are those of a smoothed loss, else 0.</summary>
    public required int Smoothed;

    /// <summary>For a chunk of rows: the linear predictors, and the weighted slopes ∂g/∂η.</summary>
    public required Slot Eta,
        Slopes;
}

/// <summary>What a likelihood does with a chunk of rows.</summary>
internal interface IRowTerms<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Fills the chunk's slopes from its linear predictors, and returns this member's share of the loss.</summary>
    static abstract Loss<T> Evaluate(TBlock block, in RowLayout own, int firstRow, int rows, bool withLoss);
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
        ref readonly var model = ref block.Model();
        ref readonly var own = ref block.Table(model.Likelihood).As<RowLayout>();
        int count = model.Coefficients,
            observations = own.Rows;

        T value = 0.0,
            extra = 0.0,
            mismatch = 0.0;
        for (int first = 0; first < observations; first += own.Chunk)
        {
            int rows = ILGPU.IntrinsicMath.Min(own.Chunk, observations - first);
            Product<T, TBlock>.Run(block, own.Design + first * (count + 1), rows, count, model.Deviation, own.Eta, false);
            block.Sync();
            var loss = TTerms.Evaluate(block, own, first, rows, withLoss);
            (value, extra, mismatch) = (value + loss.Value, extra + loss.Extra, mismatch + loss.Mismatch);
            block.Sync();
            Product<T, TBlock>.Run(block, RowChunks.Transposed(own, first, count), count, rows, own.Slopes, model.Slope, first > 0);
            block.Sync();
        }

        return new(value, extra, mismatch);
    }
}
