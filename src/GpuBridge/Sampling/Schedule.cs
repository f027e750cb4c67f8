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

/// <summary>A window of warm-up: what it is for, and where it starts and ends among the iterations of a plain warm-up.</summary>
internal sealed record Window(WindowKind Kind, int Start, int End)
{
    /// <summary>Its place among all the windows of a run.</summary>
    public int Number { get; init; }

    /// <summary>Whether the chains are still far from the posterior, so that step sizes are far off and say little of later ones.</summary>
    public bool NearStarts { get; init; }

    /// <summary>Whether the starts are forgotten, so that divergences and costs are the posterior's own.</summary>
    public bool Calm { get; init; } = true;

    /// <summary>The chains from which it gives enough samples for a metric's directions.</summary>
    public int ChainsForDirections { get; init; }

    /// <summary>The cap on a trajectory's steps in the next window, or null if that one measures.</summary>
    public int? NextSteps { get; init; }

    /// <summary>Whether chains that start from a prior have had time to meet the data.</summary>
    public bool Arrived { get; init; } = true;

    public int Length(long warmup) => (int)(warmup * End / Schedule.DefaultIterations - warmup * Start / Schedule.DefaultIterations);

    /// <summary>Rounds are short near the starts, and with few chains, which need more snapshots.</summary>
    public int RoundLength(int chains, int warmup) => Math.Max(NearStarts || chains < 16 ? 2 : 5, Length(warmup) / 200);
}

/// <summary>The windows of warm-up. Step sizes adapt after every round of a few iterations; all else between windows.</summary>
internal static class Schedule
{
    public const int DefaultIterations = 200;

    /// <summary>The windows of a plain warm-up. A default one may repeat the last <see cref="Repeated"/> of them, twice.</summary>
    public const int Windows = 7,
        Repeated = 4,
        MostWindows = Windows + 2 * Repeated;

    private static readonly Window[] Plain =
    [
        new(WindowKind.Explore, 0, 10)
        {
            NearStarts = true,
            Calm = false,
            Arrived = false,
            ChainsForDirections = int.MaxValue,
            NextSteps = 16,
        },
        new(WindowKind.Explore, 10, 25)
        {
            NearStarts = true,
            Calm = false,
            ChainsForDirections = 64,
            NextSteps = 32,
        },
        new(WindowKind.Explore, 25, 50) { Calm = false, NextSteps = 64 },
        new(WindowKind.Explore, 50, 90),
        new(WindowKind.Pilot, 90, 120),
        new(WindowKind.Trial, 120, 150),
        new(WindowKind.Settle, 150, DefaultIterations),
    ];

    private static readonly Window[] All =
    [
        .. Plain.Concat(Plain[^Repeated..]).Concat(Plain[^Repeated..]).Select((window, number) => window with { Number = number }),
    ];

    /// <summary>Past the last window, that one again.</summary>
    public static Window At(int number) => All[Math.Min(number, MostWindows - 1)];
}
