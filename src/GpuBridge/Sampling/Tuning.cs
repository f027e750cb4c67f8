namespace GpuBridge.Sampling;

/// <summary>Everything that warm-up has decided, and where it stands. A checkpoint stores it as JSON.</summary>
internal sealed record Tuning
{
    /// <summary>Warm-up iterations done.</summary>
    public int Iteration { get; set; }

    /// <summary>The window that comes next, or is under way.</summary>
    public int Window { get; set; }

    /// <summary>Windows planned; warm-up adds more while mixing is slow.</summary>
    public int Windows { get; set; }

    /// <summary>Transitions for each draw.</summary>
    public int Repeats { get; set; } = 1;

    /// <summary>How often a stuck chain was restarted.</summary>
    public int Restarts { get; set; }

    /// <summary>Each transition's own record, under its name. In a checkpoint that has just been read, these are still JSON.</summary>
    public required Dictionary<string, object> Parts { get; init; }
}
