namespace GpuBridge;

/// <summary>One fixed job on one device. Its figures are NaN if it could not run.</summary>
public sealed class DeviceTiming
{
    internal DeviceTiming() { }

    /// <summary>The model, and the rows and columns of its data.</summary>
    public string Job { get; internal init; } = "";

    /// <summary>What <c>--device</c> calls the device.</summary>
    public string Device { get; internal init; } = "";

    /// <summary>The chains that it ran.</summary>
    public int Chains { get; internal init; }

    /// <summary>Where the time went.</summary>
    public RunSeconds Seconds { get; internal init; } = new(double.NaN, double.NaN, double.NaN, double.NaN);

    /// <summary>The smallest bulk effective sample size.</summary>
    public double Ess { get; internal init; } = double.NaN;

    /// <summary>Whether the run converged, and its means matched the CPU's.</summary>
    public bool Passed { get; internal init; }

    /// <summary>How close it came, or what went wrong.</summary>
    public string Message { get; internal init; } = "";
}
