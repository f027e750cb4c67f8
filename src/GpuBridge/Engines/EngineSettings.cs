namespace GpuBridge.Engines;

/// <summary>How engines use their hardware. Only the thread count is the user's; tests and benchmarks set the rest.</summary>
internal sealed record EngineSettings
{
    public int Threads { get; init; } = Environment.ProcessorCount;

    public int VectorBits { get; init; } = CpuBackend.WidestBits;

    /// <summary>Threads for each chain on a device; chosen from the device and the problem when absent.</summary>
    public int? Team { get; init; }

    public double LaunchBudget { get; init; } = LaunchPlanner.DefaultBudget;

    public Room Room { get; init; } = new();

    public Traffic Traffic { get; init; } = new();
}

internal enum StreamStep
{
    Launch,
    Wait,
    Download,
}

/// <summary>Counts what passes between the host and its devices.</summary>
internal sealed class Traffic
{
    private long launches,
        uploaded,
        downloaded;

    public long Launches => launches;

    public long UploadedBytes => uploaded;

    public long DownloadedBytes => downloaded;

    /// <summary>Hears of each step that the host takes on a stream, in order.</summary>
    public Action<StreamStep, object>? Observer { get; init; }

    public void Launched() => Interlocked.Increment(ref launches);

    public void Moved(long up, long down)
    {
        Interlocked.Add(ref uploaded, up);
        Interlocked.Add(ref downloaded, down);
    }
}
