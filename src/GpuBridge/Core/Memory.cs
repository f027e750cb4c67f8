using System.Runtime.InteropServices;

namespace GpuBridge.Core;

/// <summary>What the host can hold.</summary>
internal static unsafe partial class Memory
{
    private const int HugePage = 2 << 20,
        AdviseHugePages = 14;

    /// <summary>The machine's memory, or the limit of its container or Slurm job.</summary>
    public static double Available { get; } =
        Math.Min(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, SlurmLimit(Environment.GetEnvironmentVariable));

    /// <summary>Without cgroups only its variables tell of a job's limit, in MiB. There 0 stands for all of the node.</summary>
    public static double SlurmLimit(Func<string, string?> variable)
    {
        double? Number(string name) => long.TryParse(variable(name), out long value) && value > 0 ? value : null;
        return (1 << 20) * (Number("SLURM_MEM_PER_NODE") ?? Number("SLURM_MEM_PER_CPU") * Number("SLURM_CPUS_ON_NODE"))
            ?? double.PositiveInfinity;
    }

    public static string Format(double bytes) =>
        bytes >= 1 << 30 ? Invariant($"{bytes / (1 << 30):0.#} GiB") : Invariant($"{bytes / (1 << 20):0.#} MiB");

    /// <summary>An array whose contents are not cleared, in huge pages if it is large.</summary>
    public static T[] Uninitialized<T>(int length)
        where T : unmanaged
    {
        var array = GC.AllocateUninitializedArray<T>(length);
        fixed (T* start = array)
        {
            PreferHugePages(start, (nuint)length * (nuint)sizeof(T));
        }

        return array;
    }

    /// <summary>
    /// First touching fresh memory in small pages costs more than sampling a small model, above all in a virtual machine.
    /// </summary>
    public static void PreferHugePages(void* start, nuint bytes)
    {
        if (bytes >= HugePage && OperatingSystem.IsLinux())
        {
            // It is only advice, so a refusal does not matter.
            nuint offset = (nuint)start % (nuint)Environment.SystemPageSize;
            _ = Advise((nuint)start - offset, bytes + offset, AdviseHugePages);
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nuint start, nuint bytes, int advice);
}
