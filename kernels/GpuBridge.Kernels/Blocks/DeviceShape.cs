namespace GpuBridge.Kernels;

/// <summary>How a device's buffers are cut up, and its threads arranged. State lies as [bundle of lanes][slot][lane of the bundle].</summary>
/// <param name="Columns">The lanes of a work group, a power of two. It has a team of threads for each, lanes fastest.</param>
/// <param name="Team">The threads that share a lane, a multiple of its chains.</param>
/// <param name="Parts">The slots for their parts of a product; or without teams, for the near memory.</param>
/// <param name="Slots">The slots of a lane, those included.</param>
/// <param name="Lanes">The lanes of a problem, in whole bundles.</param>
/// <param name="FirstLane">Where this launch begins, among the lanes of all problems.</param>
/// <param name="FirstChain">The number of a problem's first chain on this device.</param>
/// <param name="ConstantStride">The constants of a problem, a multiple of four.</param>
/// <param name="TableStride">Its entries.</param>
/// <param name="Knobs">Its knobs.</param>
/// <param name="Quantities">The numbers in a draw.</param>
/// <param name="Draws">The draws of a chain that the buffer of draws holds.</param>
internal record struct DeviceShape(
    int Columns,
    int Team,
    Slot Parts,
    int Slots,
    int Lanes,
    int FirstLane,
    int FirstChain,
    int ConstantStride,
    int TableStride,
    int Knobs,
    int Quantities,
    int Draws
)
{
    /// <summary>Groups of this many threads leave each all the registers that it can use.</summary>
    public const int LargestGroup = 256;
}

/// <summary>What a kernel knows of its threads when it is compiled.</summary>
internal interface IBundle
{
    /// <summary>The lanes that lie side by side, and so the stride from one slot to the next.</summary>
    static abstract int Width { get; }

    /// <summary>Whether a lane has a team.</summary>
    static abstract bool Shared { get; }
}

/// <summary>One thread a lane, and so no barriers: a compiler for CPU devices spends minutes on those.</summary>
internal readonly struct Alone : IBundle
{
    public static int Width => 16;

    public static bool Shared => false;
}

/// <summary>A warp of lanes, in which every thread does the same, and a team of up to eight warps. It wastes the fewest instructions.</summary>
internal readonly struct Bundle32 : IBundle
{
    public static int Width => 32;

    public static bool Shared => true;
}

/// <summary>For costly chains, of which fewer must fill the card.</summary>
internal readonly struct Bundle8 : IBundle
{
    public static int Width => 8;

    public static bool Shared => true;
}

/// <summary>For the sixteen chains of a study's fit.</summary>
internal readonly struct Bundle4 : IBundle
{
    public static int Width => 4;

    public static bool Shared => true;
}

/// <summary>For very wide or very tall data: a whole work group shares one lane.</summary>
internal readonly struct Bundle1 : IBundle
{
    public static int Width => 1;

    public static bool Shared => true;
}
