namespace GpuBridge.Kernels;

internal struct TextLayout
{
    /// <summary>The numbers that all observations share, and each one's own, of which there are so many.</summary>
    public required Constant Numbers,
        Rows;
    public required int Stride;
}

/// <summary>A sum of a row's expression, or its slopes. What follows from the parameters alone is kept beforehand.</summary>
internal interface IRowProgram
{
    /// <summary>The linear predictors of an observation, whose rows are consecutive.</summary>
    static abstract int Width { get; }

    /// <summary>Returns this member's share of the loss, if that is what it computes.</summary>
    static abstract T Run<T, TBlock>(TBlock block, in RowLayout own, int firstRow, int rows)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T>;
}

/// <summary>Rows whose loss was given as text.</summary>
internal readonly struct TextTerms<T, TBlock, TLoss, TSlopes> : IRowTerms<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TLoss : struct, IRowProgram
    where TSlopes : struct, IRowProgram
{
    [MethodImpl(Inline)]
    public static Loss<T> Evaluate(TBlock block, in RowLayout own, int firstRow, int rows, bool withLoss)
    {
        if (TLoss.Width > 1)
        {
            block.Sync();
        }

        T value = 0.0;
        if (withLoss)
        {
            value = TLoss.Run<T, TBlock>(block, own, firstRow, rows);
        }

        TSlopes.Run<T, TBlock>(block, own, firstRow, rows);
        return new(value, 0.0, 0.0);
    }
}

/// <summary>Sums differences from the reference point. A loss that is no finite number marks a point outside the model.</summary>
internal readonly struct LossProgram<TWidth, TBefore, TLoss> : IRowProgram
    where TWidth : struct, INumeral
    where TBefore : struct, IExpression
    where TLoss : struct, IExpression
{
    /// <summary>What a row costs there. No chain goes in, and one that starts there can leave a row at a time.</summary>
    private const double Wall = 1e9;

    public static int Width => TWidth.Value;

    [MethodImpl(Optimized)]
    public static T Run<T, TBlock>(TBlock block, in RowLayout own, int firstRow, int rows)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T>
    {
        var frame = default(Frame<T>);
        TextRows<T, TBlock, TWidth>.Begin<TBefore>(block, own, ref frame);
        T sum = 0.0;
        for (int i = TWidth.Value * block.Rank; i < rows; i += TWidth.Value * block.Size)
        {
            Constant row = TextRows<T, TBlock, TWidth>.Enter(block, own, firstRow, i, ref frame);
            T change = TLoss.Of<T, TBlock>(block, ref frame) - block.Constant(row, RowChunks.ReferenceLoss);
            sum = T.MultiplyAdd(block.Constant(row, RowChunks.Weight), T.IfLess(T.Abs(change), double.PositiveInfinity, change, Wall), sum);
        }

        return sum;
    }
}

/// <summary>Fills the weighted slopes. Outside the model they are zero.</summary>
internal readonly struct SlopeProgram<TWidth, TBefore, TFirst, TSecond> : IRowProgram
    where TWidth : struct, INumeral
    where TBefore : struct, IExpression
    where TFirst : struct, IExpression
    where TSecond : struct, IExpression
{
    public static int Width => TWidth.Value;

    [MethodImpl(Optimized)]
    public static T Run<T, TBlock>(TBlock block, in RowLayout own, int firstRow, int rows)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T>
    {
        var frame = default(Frame<T>);
        TextRows<T, TBlock, TWidth>.Begin<TBefore>(block, own, ref frame);
        Slot slopes = own.Slopes;
        for (int i = TWidth.Value * block.Rank; i < rows; i += TWidth.Value * block.Size)
        {
            T weight = block.Constant(TextRows<T, TBlock, TWidth>.Enter(block, own, firstRow, i, ref frame), RowChunks.Weight);
            block[slopes + i] = weight * Finite(TFirst.Of<T, TBlock>(block, ref frame));
            if (TWidth.Value > 1)
            {
                block[slopes + (i + 1)] = weight * Finite(TSecond.Of<T, TBlock>(block, ref frame));
            }
        }

        return 0.0;
    }

    [MethodImpl(Inline)]
    private static T Finite<T>(T slope)
        where T : struct, ILane<T> => T.IfLess(T.Abs(slope), double.PositiveInfinity, slope, 0.0);
}

/// <summary>Points a frame at the data.</summary>
internal static class TextRows<T, TBlock, TWidth>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TWidth : struct, INumeral
{
    [MethodImpl(Inline)]
    public static void Begin<TBefore>(TBlock block, in RowLayout own, ref Frame<T> frame)
        where TBefore : struct, IExpression
    {
        frame.Numbers = block.Table(own.Terms).As<TextLayout>().Numbers;
        TBefore.Of<T, TBlock>(block, ref frame);
    }

    /// <summary>At the observation that begins with a chunk's i-th row. Returns the place of that row's weight and reference.</summary>
    [MethodImpl(Inline)]
    public static Constant Enter(TBlock block, in RowLayout own, int firstRow, int i, ref Frame<T> frame)
    {
        ref readonly var text = ref block.Table(own.Terms).As<TextLayout>();
        frame.Row = text.Rows + ((firstRow + i) >> (TWidth.Value - 1)) * text.Stride;
        frame.Eta = block[own.Eta + i];
        if (TWidth.Value > 1)
        {
            frame.Second = block[own.Eta + (i + 1)];
        }

        return own.Data + (firstRow + i) * RowChunks.Stride;
    }
}
