namespace GpuBridge.Kernels;

/// <summary>Up to <see cref="Width"/> columns that are worked on together: consecutive ones, or a list in the knobs.</summary>
internal struct Strip
{
    public const int Width = 32;

    /// <summary>A listed strip's knobs are its count, its prior and its columns.</summary>
    public const int Knobs = 2 + Width;

    public required int First,
        Count;

    /// <summary>The number of the prior that its coefficients share, or −1 if they are not penalized.</summary>
    public required int Prior;

    /// <summary>Where its columns are listed, unless they are consecutive.</summary>
    public Knob List;

    /// <summary>Past its count, the last column again.</summary>
    [MethodImpl(Inline)]
    public readonly int Column<T, TBlock>(TBlock block, int index)
        where T : struct, ILane<T>, IKernelLane<T>
        where TBlock : struct, IBlock<T>
    {
        index = ILGPU.IntrinsicMath.Min(index, Count - 1);
        return List == default ? First + index : (int)block.Tuning(List + index);
    }
}

/// <summary>A design that is stored once, by columns, and the loss of all its rows.</summary>
internal struct ColumnLayout
{
    /// <summary>It has no matrices, and one chunk.</summary>
    public required RowLayout Rows;

    /// <summary>η at the reference point.</summary>
    public required Constant Offsets;

    /// <summary>The layout of the <see cref="IColumns{T, TBlock}"/>.</summary>
    public required Entry Storage;
}

/// <summary>The two products of a strip. The team is in step before and after each, and meets the same barriers for any strip.</summary>
internal interface IColumns<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Writes each column's inner product with a vector of the rows.</summary>
    static abstract void Dots(TBlock block, in ColumnLayout own, Strip strip, Slot vector, Slot output);

    /// <summary>to = from + Σ factor · column. The factors are zero from the strip's count to the end of its last tile.</summary>
    static abstract void Add(TBlock block, in ColumnLayout own, Strip strip, Slot factors, Slot from, Slot to);
}
