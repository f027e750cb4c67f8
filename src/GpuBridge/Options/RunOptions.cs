using GpuBridge.Engines;

namespace GpuBridge;

/// <summary>How far a run has come.</summary>
/// <param name="Stage">What it is doing: warm-up, sampling, diagnostics, or a study's fits.</param>
/// <param name="Done">Units of that stage finished.</param>
/// <param name="Total">Units planned so far.</param>
public readonly record struct RunProgress(string Stage, long Done, long Total)
{
    /// <summary>A sentence for the user, which comes once: how long the run will take, or why a GPU is not used.</summary>
    public string? Note { get; init; }
}

/// <summary>How chains are run. Every property has the command-line flag of the same name; null chooses for you.</summary>
public record RunOptions
{
    internal const int MaxChains = 1 << 20,
        MaxIterations = 1 << 28,
        MaxThin = 16_384;

    /// <summary>The number of chains. By default it follows from the device and the problem.</summary>
    public int? Chains { get; init; }

    /// <summary>Warm-up iterations for each chain. By default warm-up goes on longer where mixing is slow.</summary>
    public int? Warmup { get; init; }

    /// <summary>Draws kept from each chain: 1,000 by default. With <see cref="TargetEss"/>, the most to keep.</summary>
    public int? Draws { get; init; }

    /// <summary>Transitions for each draw. By default warm-up chooses enough to keep the draws' autocorrelation low.</summary>
    public int? Thin { get; init; }

    /// <summary>Sample until every parameter's bulk and tail effective sample size reaches this, then stop.</summary>
    public double? TargetEss { get; init; }

    /// <summary>The seed. By default a random one, which the result's settings report.</summary>
    public ulong? Seed { get; init; }

    /// <summary>The kernels' precision.</summary>
    public Precision Precision { get; init; }

    /// <summary>auto, cpu, cuda[:I|all], opencl[:I|all] or emulator; several, with commas between, share the chains.</summary>
    public string Device { get; init; } = "auto";

    /// <summary>CPU threads; all cores by default. The draws do not depend on it.</summary>
    public int? Threads { get; init; }

    /// <summary>A folder in which to store the run as it goes.</summary>
    public string? Out { get; init; }

    /// <summary>Continue the run in <see cref="Out"/>, to exactly the draws that it would have made.</summary>
    public bool Resume { get; init; }

    /// <summary>Replace the run in <see cref="Out"/>.</summary>
    public bool Overwrite { get; init; }

    /// <summary>Whether a stored run gets its report.</summary>
    public bool Report { get; init; } = true;

    internal EngineSettings? Engine { get; init; }

    internal Hardware SelectHardware() =>
        Hardware.Select(Device, Engine ?? new EngineSettings { Threads = Threads ?? Environment.ProcessorCount });

    internal void CheckRun()
    {
        InputException.Require(Chains is null or (>= 1 and <= MaxChains), $"--chains is {Chains}, but must be from 1 to {MaxChains}.");
        InputException.Require(
            Warmup is null or (>= 0 and <= MaxIterations),
            $"--warmup is {Warmup}, but must be from 0 to {MaxIterations}."
        );
        InputException.Require(Draws is null or (>= 1 and <= MaxIterations), $"--draws is {Draws}, but must be from 1 to {MaxIterations}.");
        InputException.Require(Thin is null or (>= 1 and <= MaxThin), $"--thin is {Thin}, but must be from 1 to {MaxThin}.");
        InputException.Require(TargetEss is null or (>= 1 and <= 1e9), $"--target-ess is {TargetEss}, but must be from 1 to 1e9.");
        InputException.Require(Threads is null or (>= 1 and <= 4096), $"--threads is {Threads}, but must be from 1 to 4096.");
        InputException.Require(Enum.IsDefined(Precision), $"--precision must be auto, single or double.");
        InputException.Require(Out is null || Out.Trim().Length > 0, $"--out needs the name of a folder.");
        InputException.Require(Out is not null || !(Resume || Overwrite), $"--resume and --overwrite need --out, the run's folder.");
        InputException.Require(!(Resume && Overwrite), $"--resume and --overwrite exclude each other.");
    }
}
