namespace GpuBridge.Engines;

/// <summary>How engines use their hardware. Only the thread count is the user's; tests and benchmarks set the rest.</summary>
internal sealed record EngineSettings
{
    public int Threads { get; init; } = Environment.ProcessorCount;

    public int VectorBits { get; init; } = CpuBackend.WidestBits;

    /// <summary>Threads for each chain on a device; chosen from the device and the problem when absent.</summary>
    public int? Team { get; init; }

    /// <summary>The lanes of a bundle, where there are teams; likewise.</summary>
    public int? Width { get; init; }

    /// <summary>Whether a device keeps and summarizes the draws; by default a GPU does.</summary>
    public bool? SummarizesOnDevice { get; init; }

    public double LaunchBudget { get; init; } = LaunchPlanner.DefaultBudget;

    /// <summary>Compiling for a GPU can take this many seconds, so a job that the CPU should finish sooner stays there.</summary>
    public double GpuSeconds { get; init; } = 20;

    /// <summary>The GPUs that the automatic choice may take, by kind.</summary>
    public Func<IEnumerable<Backend[]>> Gpus { get; init; } = Hardware.Gpus;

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
