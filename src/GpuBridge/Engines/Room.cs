using GpuBridge.Core;

namespace GpuBridge.Engines;

/// <summary>What the machine has for a run.</summary>
internal sealed record Room
{
    public double Memory { get; init; } = Core.Memory.Available;

    /// <summary>The free bytes of the disk that holds a folder.</summary>
    public Func<string, double> FreeDisk { get; init; } = folder => new DriveInfo(folder).AvailableFreeSpace;
}
