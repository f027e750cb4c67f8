using GpuBridge.Core;

namespace GpuBridge.Engines;

/// <summary>What the machine has for a run.</summary>
internal sealed record Room
{
    public double Memory { get; init; } = Core.Memory.Available;

    /// <summary>The free bytes of the disk that holds a folder; infinite where the system does not tell, as for a network share.</summary>
    public Func<string, double> FreeDisk { get; init; } = FreeOnDrive;

    private static double FreeOnDrive(string folder)
    {
        try
        {
            return new DriveInfo(folder).AvailableFreeSpace;
        }
        catch (Exception error) when (error is ArgumentException or IOException or UnauthorizedAccessException)
        {
            return double.PositiveInfinity;
        }
    }
}
