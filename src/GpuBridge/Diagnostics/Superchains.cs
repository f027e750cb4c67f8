namespace GpuBridge.Diagnostics;

/// <summary>Chains come in superchains that share a start, for nested R-hat. Each is a run of consecutive chains.</summary>
internal static class Superchains
{
    public static int Count(int chains) => Math.Min(chains, Math.Max(4, (int)Math.Sqrt(chains)));

    /// <summary>The first chain of a superchain.</summary>
    public static int Start(int group, int chains) => (int)(((long)group * chains + Count(chains) - 1) / Count(chains));

    public static int Of(int chain, int chains) => (int)((long)chain * Count(chains) / chains);
}
