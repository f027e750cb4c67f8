namespace GpuBridge.Kernels;

// The host hands these out when a component declares what it needs. Enums cost nothing at run time, and adding a whole number to one
// gives the handle that many places further on.

/// <summary>The place of one number of every chain. A vector takes consecutive slots.</summary>
internal enum Slot { }

/// <summary>
/// The place of one number of every chain in the little memory that is quickest to reach: on a GPU, the work group's shared memory. A stage
/// lays that out as it likes, and it holds nothing from one launch to the next.
/// </summary>
internal enum Near
{
    /// <summary>There are so many places, which for the widest bundle is nearly all that a group may have.</summary>
    End = 88,
}

/// <summary>The place of a real number that all chains of a problem share.</summary>
internal enum Constant { }

/// <summary>The place of a whole number or of a layout, a struct of sizes and handles, in a problem's table.</summary>
internal enum Entry { }

/// <summary>The place of a tuning value, which the host changes between launches.</summary>
internal enum Knob
{
    /// <summary>Transitions for each draw. Zero leaves the problem idle.</summary>
    Repeats,
}

/// <summary>What a random number is for. With the iteration, the repeat and an index it makes every counter distinct.</summary>
internal enum Purpose
{
    /// <summary>The host's own streams. Those of the kernels follow, up to 255.</summary>
    Host = 7,
}
