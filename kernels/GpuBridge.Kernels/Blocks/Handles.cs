namespace GpuBridge.Kernels;

// The host hands these out when a component declares what it needs. Enums cost nothing at run time, and adding a whole number to one
// gives the handle that many places further on.

/// <summary>The place of one number of every chain. A vector takes consecutive slots.</summary>
internal enum Slot { }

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
