namespace GpuBridge.Kernels;

/// <summary>What the table of every problem begins with. The model's layout follows it.</summary>
internal struct Header
{
    public required int SeedLow,
        SeedHigh;

    /// <summary>The tally of transitions made, which is the last in <see cref="Tallies"/>, because others divide by it.</summary>
    public required Slot Transitions;

    /// <summary>An array of <see cref="Tally"/>.</summary>
    public required Entry Tallies;

    /// <summary>For each stage, the entry of its own layout.</summary>
    public required Entry Stages;
}

/// <summary>Reads layouts from a problem's table.</summary>
internal static unsafe class Layouts
{
    /// <summary>The entries that a layout takes.</summary>
    [MethodImpl(Inline)]
    public static int Size<TLayout>()
        where TLayout : unmanaged => sizeof(TLayout) / sizeof(int);

    /// <summary>The layout that starts at an entry.</summary>
    [MethodImpl(Inline)]
    public static ref readonly TLayout As<TLayout>(this ref int entry)
        where TLayout : unmanaged => ref Unsafe.As<int, TLayout>(ref entry);

    [MethodImpl(Inline)]
    public static ref readonly Header Header<TBlock>(this TBlock block)
        where TBlock : struct, ITable => ref block.Table(default).As<Header>();

    /// <summary>Where the model's layout starts.</summary>
    [MethodImpl(Inline)]
    public static ref int Root<TBlock>(this TBlock block)
        where TBlock : struct, ITable => ref block.Table((Entry)Size<Header>());

    /// <summary>Where the layout of the running stage starts.</summary>
    [MethodImpl(Inline)]
    public static ref int Own<TBlock>(this TBlock block, Moment moment)
        where TBlock : struct, ITable => ref block.Table((Entry)block.Table(block.Header().Stages + moment.Stage));
}
