namespace GpuBridge.Sampling;

internal enum WindowKind
{
    /// <summary>Ends with a new metric, and restarts stuck chains.</summary>
    Explore,

    /// <summary>Measures the autocorrelation time.</summary>
    Pilot,

    /// <summary>Measures it for a cheaper transition, if there is one to try, and chooses between the two and the thinning.</summary>
    Trial,

    /// <summary>Settles the step sizes under the final plan, and measures once more.</summary>
    Settle,
}

/// <summary>The windows of warm-up. Step sizes adapt after every round of a few iterations; all else between windows.</summary>
internal static class Schedule
{
    public const int DefaultIterations = 200;

    /// <summary>The windows of a plain warm-up. A default one may repeat the last <see cref="Repeated"/> of them, twice.</summary>
    public const int Windows = 7,
        Repeated = 4,
        MostWindows = Windows + 2 * Repeated;

    private static readonly int[] Ends = [0, 10, 25, 50, 90, 120, 150, DefaultIterations];

    public static WindowKind Kind(int window) =>
        Position(window) switch
        {
            4 => WindowKind.Pilot,
            5 => WindowKind.Trial,
            6 => WindowKind.Settle,
            _ => WindowKind.Explore,
        };

    public static int Length(int window, long warmup) =>
        (int)(warmup * Ends[Position(window) + 1] / DefaultIterations - warmup * Ends[Position(window)] / DefaultIterations);

    /// <summary>Rounds are short at first, when the step size is far off, and with few chains, which need more snapshots.</summary>
    public static int RoundLength(int window, int chains, int warmup) =>
        Math.Max(window < 2 || chains < 16 ? 2 : 5, Length(window, warmup) / 200);

    private static int Position(int window) => window < Windows ? window : Windows - Repeated + (window - Windows) % Repeated;
}
