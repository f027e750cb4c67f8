namespace GpuBridge.Kernels;

/// <summary>A formula as a type, whose operands are its type arguments. The host builds these from a loss that is given as text.</summary>
internal interface IExpression
{
    /// <summary>Operands are evaluated from left to right, so that a value is kept before it is read.</summary>
    static abstract T Of<T, TBlock>(TBlock block, ref Frame<T> frame)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T>;
}

/// <summary>What an <see cref="IExpression"/> is evaluated at, and the values that it keeps for a second use.</summary>
internal struct Frame<T>
    where T : struct
{
    /// <summary>The numbers that all rows share, and the row's own.</summary>
    public Constant Numbers,
        Row;
    public T Eta,
        Second;
    public Pair<Pair<Pair<Pair<T>>>> Kept;
}

internal struct Pair<TPart>
    where TPart : struct
{
    public TPart Low,
        High;
}
