namespace GpuBridge.Diagnostics;

/// <summary>Chains come in superchains that share a start, for nested R-hat. Each is a run of consecutive chains.</summary>
internal static class Superchains
{
    public static int Count(int chains) => Math.Min(chains, Math.Max(4, (int)Math.Sqrt(chains)));

    public static int Of(int chain, int chains) => (int)((long)chain * Count(chains) / chains);
}
