namespace GpuBridge.Kernels;

/// <summary>The linear predictor.</summary>
internal readonly struct FirstEta : IExpression
{
    [MethodImpl(Inline)]
    public static T Of<T, TBlock>(TBlock block, ref Frame<T> frame)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => frame.Eta;
}

/// <summary>The second one.</summary>
internal readonly struct SecondEta : IExpression
{
    [MethodImpl(Inline)]
    public static T Of<T, TBlock>(TBlock block, ref Frame<T> frame)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => frame.Second;
}

/// <summary>A number that all rows share. No type holds its value, so one kernel serves every value.</summary>
internal readonly struct SharedNumber<TIndex> : IExpression
    where TIndex : struct, INumeral
{
    [MethodImpl(Inline)]
    public static T Of<T, TBlock>(TBlock block, ref Frame<T> frame)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => block.Constant(frame.Numbers + TIndex.Value);
}

/// <summary>One of the row's numbers.</summary>
internal readonly struct RowNumber<TIndex> : IExpression
    where TIndex : struct, INumeral
{
    [MethodImpl(Inline)]
    public static T Of<T, TBlock>(TBlock block, ref Frame<T> frame)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => block.Constant(frame.Row + TIndex.Value);
}

/// <summary>One of the outcome's sampled parameters.</summary>
internal readonly struct SampledNumber<TIndex> : IExpression
    where TIndex : struct, INumeral
{
    [MethodImpl(Inline)]
    public static T Of<T, TBlock>(TBlock block, ref Frame<T> frame)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => block[block.Parameter(TIndex.Value).Value];
}

/// <summary>A value, which is kept as well.</summary>
internal readonly struct Keep<TPlace, TValue> : IExpression
    where TPlace : struct, IPlace
    where TValue : struct, IExpression
{
    [MethodImpl(Inline)]
    public static T Of<T, TBlock>(TBlock block, ref Frame<T> frame)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => Put(TValue.Of<T, TBlock>(block, ref frame), ref frame);

    [MethodImpl(Inline)]
    private static T Put<T>(T value, ref Frame<T> frame)
        where T : struct
    {
        TPlace.In(ref frame) = value;
        return value;
    }
}

/// <summary>A value that was kept.</summary>
internal readonly struct Recall<TPlace> : IExpression
    where TPlace : struct, IPlace
{
    [MethodImpl(Inline)]
    public static T Of<T, TBlock>(TBlock block, ref Frame<T> frame)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => TPlace.In(ref frame);
}

/// <summary>A value that the CPU computes in a method of its own, since the JIT inlines only so much.</summary>
internal readonly struct Apart<TValue> : IExpression
    where TValue : struct, IExpression
{
    [MethodImpl(Optimized)]
    public static T Of<T, TBlock>(TBlock block, ref Frame<T> frame)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => TValue.Of<T, TBlock>(block, ref frame);
}

/// <summary>f(a).</summary>
internal readonly struct Unary<TFunction, TA> : IExpression
    where TFunction : struct, IUnary
    where TA : struct, IExpression
{
    [MethodImpl(Inline)]
    public static T Of<T, TBlock>(TBlock block, ref Frame<T> frame)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => TFunction.Of(TA.Of<T, TBlock>(block, ref frame));
}

/// <summary>f(a, b).</summary>
internal readonly struct Binary<TFunction, TA, TB> : IExpression
    where TFunction : struct, IBinary
    where TA : struct, IExpression
    where TB : struct, IExpression
{
    [MethodImpl(Inline)]
    public static T Of<T, TBlock>(TBlock block, ref Frame<T> frame)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> => TFunction.Of(TA.Of<T, TBlock>(block, ref frame), TB.Of<T, TBlock>(block, ref frame));
}

/// <summary>The third where a &lt; b, and else the fourth.</summary>
internal readonly struct Choice<TA, TB, TLess, TOtherwise> : IExpression
    where TA : struct, IExpression
    where TB : struct, IExpression
    where TLess : struct, IExpression
    where TOtherwise : struct, IExpression
{
    [MethodImpl(Inline)]
    public static T Of<T, TBlock>(TBlock block, ref Frame<T> frame)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T> =>
        T.IfLess(
            TA.Of<T, TBlock>(block, ref frame),
            TB.Of<T, TBlock>(block, ref frame),
            TLess.Of<T, TBlock>(block, ref frame),
            TOtherwise.Of<T, TBlock>(block, ref frame)
        );
}
