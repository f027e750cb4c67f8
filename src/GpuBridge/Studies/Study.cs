using GpuBridge.Batches;
using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Studies;
using GpuBridge.Tables;

namespace GpuBridge;

/// <summary>Where and how a study runs. None of it changes the results, beyond rounding on different devices.</summary>
/// <param name="Out">The study's folder. What it already holds is not run again.</param>
public sealed record StudyOptions(string Out)
{
    /// <summary>Runs only one of <c>Count</c> shards, counted from 0.</summary>
    public (int Index, int Count) Shard { get; init; } = (0, 1);

    /// <summary>As <see cref="RunOptions.Device"/>. Every device given takes fits, and <c>auto</c> takes every GPU of one kind.</summary>
    public string Device { get; init; } = "auto";

    /// <summary>CPU threads; all cores by default.</summary>
    public int? Threads { get; init; }

    /// <summary>Throws away what the folder holds, and starts again.</summary>
    public bool Overwrite { get; init; }

    internal EngineSettings? Engine { get; init; }

    internal int? BatchSize { get; init; }

    internal Hardware Hardware(string device)
    {
        var placement = new RunOptions
        {
            Device = device,
            Threads = Threads,
            Engine = Engine,
            Out = Out,
        };
        placement.CheckRun();
        return placement.SelectHardware();
    }

    internal FitQueue Queue(Hardware hardware, int? chains, IProgress<RunProgress>? progress, long count, CancellationToken cancellation) =>
        new(hardware, cancellation)
        {
            Chains = chains,
            BatchSize = BatchSize,
            Say = note => progress?.Report(new("fits", 0, count) { Note = note }),
        };
}

/// <summary>How far a study has come.</summary>
/// <param name="Done">Fits finished, by any process.</param>
/// <param name="Total">Fits in the study.</param>
/// <param name="Cells">Each cell's results, once all fits are done; empty before.</param>
public sealed record StudyResult(long Done, long Total, IReadOnlyList<CellSummary> Cells)
{
    /// <summary>Whether every fit is done, and the tables and the report are written.</summary>
    public bool Complete => Done == Total;
}

/// <summary>A grid of models, each fitted to several replicates of its data.</summary>
public sealed class Study
{
    private const long MostFits = 100_000_000;

    /// <summary>A study of your own cells. In each replicate, every cell's generator gets the same random numbers.</summary>
    public Study(IEnumerable<StudyCell> cells, int replicates, ulong seed)
    {
        (Cells, Replicates, Seed) = ([.. cells], replicates, seed);
        InputException.Require(
            Fits is >= 1 and <= MostFits && replicates >= 1,
            $"The study has {Cells.Count} cells of {replicates} replicates, but must have from 1 to {MostFits} fits."
        );
        foreach (var cell in Cells)
        {
            cell.Options.Check();
        }
    }

    /// <summary>The cells, in the order of their numbers.</summary>
    public IReadOnlyList<StudyCell> Cells { get; }

    /// <summary>The fits of each cell.</summary>
    public int Replicates { get; }

    /// <summary>The seed from which every fit's own follows.</summary>
    public ulong Seed { get; }

    /// <summary>The fits in all.</summary>
    public long Fits => (long)Cells.Count * Replicates;

    /// <summary>Whether each fit keeps its estimates and intervals, for <c>estimates.csv</c>.</summary>
    public bool KeepsEstimates { get; init; }

    /// <summary>What reading the study's files left out or assumed.</summary>
    public IReadOnlyList<string> Warnings { get; private init; } = [];

    /// <summary>The study file and the values set over it, if it came from one.</summary>
    internal (string Path, IReadOnlyDictionary<string, string> Set)? Origin { get; private init; }

    /// <summary>The device that the study file names, which a run takes in place of auto.</summary>
    internal string Device { get; private init; } = "auto";

    internal string[] Axes => field ??= [.. Cells.SelectMany(cell => cell.Labels.Keys).Distinct()];

    /// <summary>Reads a study file.</summary>
    /// <param name="path">The TOML file.</param>
    /// <param name="set">Values that replace the file's: for <c>seed</c>, <c>replicates</c>, a model's key, or the file of a named data section.</param>
    /// <exception cref="InputException">A key or value is wrong; the message names its line.</exception>
    public static Study Load(string path, IReadOnlyDictionary<string, string>? set = null)
    {
        set ??= new Dictionary<string, string>();
        var grid = new StudyGrid(path, set);
        return new(grid.Cells, grid.Replicates, grid.Seed)
        {
            Warnings = grid.Notes,
            Device = grid.Device,
            KeepsEstimates = grid.KeepsEstimates,
            Origin = (Path.GetFullPath(path), set),
        };
    }

    /// <summary>Runs the fits that the folder lacks, which may hold this study with fewer replicates or cells. If all are then done, it writes the tables and the report.</summary>
    public StudyResult Run(StudyOptions options, IProgress<RunProgress>? progress = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(options);
        var (shard, shards) = options.Shard;
        InputException.Require(shard >= 0 && shard < shards, $"--shard is {shard}/{shards}, but must be I/N with I from 0 to N - 1.");
        InputException.Require(
            shards == 1 || !options.Overwrite,
            $"--overwrite with --shard would throw away the other shards' work. Delete the folder first."
        );
        var hardware = options.Hardware(options.Device == "auto" ? Device : options.Device);
        InputException.Require(
            hardware.HasDouble || Cells.All(cell => cell.Options.Precision != Precision.Double),
            $"precision is double, which {hardware.Description} lacks."
        );
        AtomicFile.CreateFolder(Path.Combine(options.Out, Journal.Folder), "--out");
        void Say(string note) => progress?.Report(new("fits", 0, Fits) { Note = note });
        using var held = AtomicFile.Lock(
            Path.Combine(options.Out, Journal.Folder, Invariant($"{shard}-of-{shards}.lock")),
            Invariant($"Shard {shard}/{shards} of {options.Out}"),
            Say
        );
        var placed = StudyFolder.Open(this, options.Out, options.Overwrite);
        using var journal = new Journal(options.Out, placed);
        var missing = Missing(journal.Scan(Say)).Where(fit => ShardOf(fit, shards) == shard);
        long count = missing.LongCount();
        int chains = Cells.Max(cell => StudyFit.Sized(cell, cell.Options).Chains ?? int.MaxValue);
        var queue = options.Queue(hardware, chains, progress, count, cancellation);
        StudyFit.RunAll(queue, missing.Select(fit => new StudyFit(placed, fit.Cell, fit.Replicate)), count, journal, progress);
        return Conclude(options.Out, journal.Scan());
    }

    /// <summary>Runs the shards that the folder lacks as a Slurm job array. The last to end writes the tables and the report.</summary>
    public StudyResult Submit(
        StudyOptions options,
        SlurmOptions? slurm = null,
        IProgress<RunProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(options);
        return new SlurmSubmission(this, options, slurm ?? new SlurmOptions()).Run(progress, cancellation);
    }

    internal Study With(IEnumerable<StudyCell> cells) =>
        new(cells, Replicates, Seed)
        {
            Warnings = Warnings,
            Origin = Origin,
            Device = Device,
            KeepsEstimates = KeepsEstimates,
        };

    /// <summary>Every shard gets its share of every cell.</summary>
    internal int ShardOf((int Cell, int Replicate) fit, int shards) => (int)(((long)fit.Cell * Replicates + fit.Replicate) % shards);

    internal IEnumerable<(int Cell, int Replicate)> Missing(JournalIndex index) =>
        Enumerable
            .Range(0, Cells.Count)
            .SelectMany(cell =>
                Enumerable.Range(0, Replicates).Where(replicate => !index.Has(cell, replicate)).Select(replicate => (cell, replicate))
            );

    internal StudyResult Conclude(string folder, JournalIndex index) =>
        new(index.Done, Fits, index.Done == Fits ? StudyOutput.Write(this, folder, index) : []);
}
