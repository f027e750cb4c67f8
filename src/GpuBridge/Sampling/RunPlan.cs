using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;
using GpuBridge.Options;

namespace GpuBridge.Sampling;

/// <summary>What the settings say of a run. Its result has the warm-up, the draws and the thinning that it came to.</summary>
internal sealed record RunSettings(
    int Chains,
    int Superchains,
    int? Warmup,
    int Draws,
    int? Thin,
    double? TargetEss,
    ulong Seed,
    Precision Precision,
    string Device
) : Settings
{
    [Optional]
    public int? RestartedChains { get; init; }

    [Optional]
    public bool? StopsIfLong { get; init; }
}

/// <summary>The sizes of a run, with every default that does not depend on warm-up resolved.</summary>
internal sealed record RunPlan(int Chains, int? Warmup, int Draws, int? Thin, double? TargetEss, bool Double)
{
    /// <summary>A run keeps the first number of chains unless it is long. The second fills one vector, and the verdict's tests need it.</summary>
    public const int FewestDefaultChains = 32,
        FewestChains = 16;

    /// <summary>The draws a chain by default; and about those at which a GPU's many chains stop on their verdict.</summary>
    public const int DefaultDraws = 1000,
        VerdictDraws = 100;

    private const int DefaultTargetDraws = 100_000;

    /// <summary>A run that stops on its verdict thins itself to a few draws for each effective one, and gives up at this many.</summary>
    private const double DrawsPerEffective = 80;

    /// <summary>
    /// The multiply-adds of one draw of all chains, diagnostics included, that the default number of chains aims not to pass. A thousand
    /// such draws take a few seconds on a core. A GPU gets the chains that fill it instead.
    /// </summary>
    private const double WorkPerDraw = 6e8;

    /// <summary>
    /// It goes below the chains that a transition wants only where those would take this many times as long; and otherwise to
    /// the fewest where it would take the second.
    /// </summary>
    private const double Patience = 20,
        LongRun = 2;

    /// <summary>A run that stops on its verdict gains only a smaller error by more chains, so it gets this share of the work, and at most so many.</summary>
    private const double ShortRun = 0.5;
    private const int ShortRunChains = 128;

    /// <summary>The bytes of state that it aims not to pass.</summary>
    private const double StateBytes = 512 << 20;

    /// <summary>
    /// Whether the default warm-up starts at half its length, and the first check of the target comes later, as suits a study's short
    /// fits and runs that stop on their verdict.
    /// </summary>
    public bool Brief { get; init; }

    /// <summary>Whether the run ends when it has converged and has made its <see cref="Affordable"/> draws, and not just after its <see cref="Draws"/>.</summary>
    public bool StopsIfLong { get; init; }

    /// <summary>The draws at which it gives up.</summary>
    public int MostDraws => StopsIfLong ? 2 * Draws : Draws;

    public Room Room { get; init; } = new();

    /// <summary>Where the draws are stored, if they are.</summary>
    public string? Folder { get; init; }

    /// <summary>The iterations of a plain warm-up.</summary>
    public int PlainWarmup => Warmup ?? Schedule.DefaultIterations / (Brief ? 2 : 1);

    /// <summary>A plan that the machine has room for.</summary>
    public static RunPlan For(RunOptions options, Hardware hardware, Posterior posterior, bool useDouble)
    {
        var plan = Sized(options, hardware, posterior, useDouble);
        plan.CheckFits(posterior);
        return plan;
    }

    public static RunPlan Sized(RunOptions options, Hardware hardware, Posterior posterior, bool useDouble)
    {
        int chains = options.Chains ?? DefaultChains(hardware, posterior, useDouble, options.Draws);
        double? target = options.TargetEss ?? (posterior.StopsOnVerdict && options.Draws is null ? Verdict.FewestEffectiveDraws : null);
        int draws =
            options.Draws
            ?? (
                target is null ? DefaultDraws
                : posterior.StopsOnVerdict ? (int)Math.Clamp(DrawsPerEffective * target.Value / chains, DefaultDraws, DefaultTargetDraws)
                : DefaultTargetDraws
            );
        return new(chains, options.Warmup, draws, options.Thin, target, useDouble)
        {
            Brief = posterior.StopsOnVerdict,
            StopsIfLong = posterior.StopsIfLong && options is { Draws: null, TargetEss: null },
            Room = hardware.Settings.Room,
            Folder = options.Out,
        };
    }

    public RunSettings Describe(ulong seed, Hardware hardware) =>
        new(
            Chains,
            Superchains.Count(Chains),
            Warmup,
            Draws,
            Thin,
            TargetEss,
            seed,
            Double ? Precision.Double : Precision.Single,
            hardware.Ids
        )
        {
            StopsIfLong = StopsIfLong ? true : null,
        };

    /// <summary>The draws that a run which <see cref="StopsIfLong"/> makes in any case, if a chain takes this much work for each.</summary>
    public int Affordable(double drawWork) => NextGoal(0, Math.Clamp(WorkPerDraw * DefaultDraws / Chains / drawWork, VerdictDraws, Draws));

    /// <summary>Whether a run whose chains each take this much work for a draw is long enough to have its thinning reviewed.</summary>
    public bool Reviews(double drawWork) =>
        this is { Thin: null, TargetEss: null, Draws: >= DefaultDraws, Chains: >= FewestChains } && Chains * drawWork > WorkPerDraw / 2;

    /// <summary>The draws a chain at which sampling first stops, to finish or to check the effective sample size.</summary>
    public int FirstGoal => TargetEss is { } target ? NextGoal(0, (Brief ? 2.75 : 1.5) * target / Chains) : Draws;

    /// <summary>
    /// At least <paramref name="wanted"/> draws and more than <paramref name="drawn"/>, in steps of ten, within the limit.
    /// </summary>
    public int NextGoal(int drawn, double wanted) =>
        (int)Math.Min(MostDraws, 10 * Math.Ceiling(Math.Max(wanted, Math.Max(drawn + 1, 50)) / 10));

    /// <summary>What this machine lacks for this many draws a chain, of which some bytes are on the disk already; null if nothing.</summary>
    public string? Shortage(Posterior posterior, int draws, long written)
    {
        double state = new EnginePlan([posterior.Packed], Double, Chains).Bytes,
            total = (double)Chains * draws;
        double diagnostics = total * Summarizer.BytesPerDraw,
            stored = total * posterior.Packed.Quantities * sizeof(float);
        if (state > 0.7 * Room.Memory)
        {
            return Invariant(
                $"{Chains} chains need {Memory.Format(state)} of state, which is too much for this machine's {Memory.Format(Room.Memory)}. Lower --chains."
            );
        }

        if (state + diagnostics > 0.8 * Room.Memory)
        {
            return Invariant(
                $"{Chains} chains of {draws} draws need {Memory.Format(state + diagnostics)} of memory and {Memory.Format(stored)} of disk. This machine has {Memory.Format(Room.Memory)} of memory. Lower --chains or --draws."
            );
        }

        if (stored <= DrawStore.MemoryLimit)
        {
            return null;
        }

        string place = Path.GetFullPath(Folder ?? Path.GetTempPath());
        while (!Directory.Exists(place) && Path.GetDirectoryName(place) is { } parent)
        {
            place = parent;
        }

        double free = Room.FreeDisk(place) + written;
        return stored < free
            ? null
            : Invariant(
                $"{Chains} chains of {draws} draws need {Memory.Format(stored)} of disk, and {place} has {Memory.Format(free)}. Lower --chains or --draws, or give --out a larger disk."
            );
    }

    private static int DefaultChains(Hardware hardware, Posterior posterior, bool useDouble, int? draws)
    {
        if (hardware.Backends.Sum(backend => backend.FillingChains(posterior.Packed, useDouble, draws)) is > 0 and int filling)
        {
            return filling;
        }

        int chains = hardware.Backends.Sum(backend => backend.NaturalChains);
        chains = posterior.StopsOnVerdict ? Math.Min(chains, ShortRunChains) : chains;
        double speed = hardware.Backends.Count / (useDouble ? 2.0 : 1);
        double work = posterior.DrawWork / speed + Summarizer.WorkPerDraw * posterior.Quantities.Count;
        int wanted = posterior.Transitions.Max(transition => transition.WantedChains);
        while (
            chains >= 2 * FewestChains
            && (
                chains * work
                    > WorkPerDraw
                        * (
                            posterior.StopsOnVerdict ? ShortRun
                            : chains <= wanted ? Patience
                            : chains <= FewestDefaultChains ? LongRun
                            : 1
                        )
                || new EnginePlan([posterior.Packed], useDouble, chains).Bytes > StateBytes
            )
        )
        {
            chains /= 2;
        }

        return chains;
    }

    /// <summary>Refuses a run that cannot fit, before it starts.</summary>
    private void CheckFits(Posterior posterior)
    {
        string draws = Folder is null ? "" : Path.Combine(Folder, RunFolder.DrawsFile);
        if (Shortage(posterior, FirstGoal, File.Exists(draws) ? new FileInfo(draws).Length : 0) is { } shortage)
        {
            throw new InputException(shortage) { IsShortage = true };
        }

        InputException.Require(
            (double)posterior.Packed.KeptSlots * Chains < Array.MaxLength / 8,
            $"{Chains} chains have more than 2^28 numbers of state. Lower --chains."
        );
        InputException.Require(
            (double)Chains * FirstGoal < Summarizer.MostDraws,
            $"A run holds at most 2^30 draws, not {Chains} chains of {FirstGoal}. Lower --chains or --draws."
        );
    }
}
