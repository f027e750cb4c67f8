namespace GpuBridge.Kernels;

internal struct ClassLayout
{
    /// <summary>Its rows and its matrices' rows are the observations. Its rows' constants, and η₀, go by observation and then by class.</summary>
    public required RowLayout Rows;
    public required Constant Offsets;
    public required int Classes,
        Columns;

    /// <summary>Takes a deviation to that of the unpenalized coefficients.</summary>
    public required SparseCentring Unpenalized;

    /// <summary>A padded vector for each class: the columns' coefficients, and then their slopes. Each coefficient has a place in them.</summary>
    public required Slot Coefficients,
        Slopes;
    public required Entry Places;
}

/// <summary>The multinomial loss for dense columns. All classes share one matrix, which multiplies the coefficients of each in turn.</summary>
internal readonly struct ClassLikelihood<T, TBlock> : ILikelihood<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    private const int Chunk = RowChunks.Length;

    [MethodImpl(Optimized)]
    public static Loss<T> Evaluate(TBlock block, bool withLoss)
    {
        ref readonly var own = ref block.Table(block.Model().Likelihood).As<ClassLayout>();
        int classes = own.Classes,
            columns = own.Columns,
            width = PackedMatrix.Padded(columns);
        Gather(block, own);
        T value = 0.0;
        for (int first = 0; first < own.Rows.Rows; first += Chunk)
        {
            int rows = ILGPU.IntrinsicMath.Min(Chunk, own.Rows.Rows - first);
            for (int i = block.Rank; i < rows; i += block.Size)
            {
                for (int k = 0; k < classes; k++)
                {
                    block[own.Rows.Eta + (k * Chunk + i)] = block.Constant(own.Offsets + ((first + i) * classes + k));
                }
            }

            block.Sync();
            for (int k = 0; k < classes; k++)
            {
                Constant design = own.Rows.Design + first * (columns + 1);
                Product<T, TBlock>.Run(block, design, rows, columns, own.Coefficients + k * width, own.Rows.Eta + k * Chunk, true);
                block.Sync();
            }

            for (int i = block.Rank; i < rows; i += block.Size)
            {
                Constant data = own.Rows.Data + (first + i) * classes * RowChunks.Stride;
                value += SoftmaxTerms<T, TBlock>.One(block, data, own.Rows.Eta + i, own.Rows.Slopes + i, classes, Chunk, withLoss);
            }

            block.Sync();
            for (int k = 0; k < classes; k++)
            {
                Constant transposed = RowChunks.Transposed(own.Rows, first, columns);
                Product<T, TBlock>.Run(block, transposed, columns, rows, own.Rows.Slopes + k * Chunk, own.Slopes + k * width, first > 0);
                block.Sync();
            }
        }

        Scatter(block, own);
        return new(value, 0.0, 0.0);
    }

    [MethodImpl(Optimized)]
    private static void Gather(TBlock block, in ClassLayout own)
    {
        ref readonly var model = ref block.Model();
        SparseProducts<T, TBlock>.Centre(block, own.Unpenalized);
        Vectors<T, TBlock>.Clear(block, own.Coefficients, own.Classes * PackedMatrix.Padded(own.Columns));
        block.Sync();
        for (int j = block.Rank; j < model.Coefficients; j += block.Size)
        {
            Slot from = j < model.Penalized ? model.Deviation + j : own.Unpenalized.Multiples + (j - model.Penalized);
            block[own.Coefficients + block.Table(own.Places + j)] = block[from];
        }
    }

    [MethodImpl(Optimized)]
    private static void Scatter(TBlock block, in ClassLayout own)
    {
        ref readonly var model = ref block.Model();
        for (int j = block.Rank; j < model.Coefficients; j += block.Size)
        {
            T slope = block[own.Slopes + block.Table(own.Places + j)] * T.FromSingle(j < model.Penalized ? 1f : 0f);
            for (int k = 0; k < model.Coefficients - model.Penalized; k++)
            {
                slope = T.MultiplyAdd(
                    block[own.Slopes + block.Table(own.Places + (model.Penalized + k))],
                    block.Constant(PackedMatrix.Row(own.Unpenalized.Matrix, k, model.Coefficients) + j * PackedMatrix.Tile),
                    slope
                );
            }

            block[model.Slope + j] = slope;
        }
    }
}
