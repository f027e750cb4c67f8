using GpuBridge.Batches;
using GpuBridge.Core;
using GpuBridge.Regression;
using GpuBridge.Sampling;
using GpuBridge.Transitions;

namespace GpuBridge.Studies;

/// <summary>One replicate of one of a study's cells, from its data to its line in the journal.</summary>
internal sealed class StudyFit(Study study, int cell, int replicate, FitOptions asked, Func<SimulatedData> source) : QueuedFit
{
    private readonly FitRecord blank = Blank(study, cell, replicate);

    public StudyFit(Study study, int cell, int replicate)
        : this(study, cell, replicate, study.Cells[cell].Options, () => Generate(study, cell, replicate)) { }

    public StudyCell Cell => study.Cells[cell];

    public bool KeepsEstimates => study.KeepsEstimates;

    public SimulatedData Data { get; private set; } = null!;

    public Encoder Encoder { get; private set; } = null!;

    public override FitOptions Options { get; } = Sized(study.Cells[cell], asked);

    public override double Bytes => Size?.Invoke() ?? Cell.BytesPerFit;

    /// <summary>Its bytes, where its cell does not know them.</summary>
    public Func<double>? Size { get; init; }

    public override int Group => cell;

    /// <summary>Null if it only lacked memory or disk, and so is to run again where there is room.</summary>
    public FitRecord? Record { get; private set; }

    public string? Shortage { get; private set; }

    public static FitRecord Blank(Study study, int cell, int replicate) =>
        new(cell, replicate, SeededRandom.Derive(study.Seed, study.Cells[cell].SeedCell ?? cell, replicate));

    public static SimulatedData Generate(Study study, int cell, int replicate) =>
        study
            .Cells[cell]
            .Generate(new SeededRandom(SeededRandom.Derive(study.Seed, ~study.Cells[cell].DataStream, replicate), HostStream.Data));

    /// <summary>A file's data keep the defaults of a single fit.</summary>
    public static FitOptions Sized(StudyCell cell, FitOptions options) => cell.IsReal ? options : Light(options);

    /// <summary>Runs fits into a journal. Those that lacked room are an error once the others are done.</summary>
    public static void RunAll(FitQueue queue, IEnumerable<StudyFit> fits, long count, Journal journal, IProgress<RunProgress>? progress)
    {
        var (done, undone, shortage) = (0L, 0L, default(string));
        queue.Run(
            fits,
            count,
            batch =>
            {
                FitRecord[] records = [.. batch.Select(fit => fit.Record).OfType<FitRecord>()];
                journal.Append(records);
                Interlocked.Add(ref undone, batch.Count - records.Length);
                Interlocked.CompareExchange(ref shortage, batch.Find(fit => fit.Record is null)?.Shortage, null);
                progress?.Report(new("fits", Interlocked.Add(ref done, records.Length), count));
            }
        );
        if (undone > 0)
        {
            throw new IOException(Invariant($"{undone} fits were left undone for lack of memory or disk. {shortage}"));
        }
    }

    public override void Conclude(ChainRun run, double seconds) =>
        Record = run.Shortage is { } lack
            ? throw new InputException(lack) { IsShortage = true }
            : FitScorer.Score(blank, this, run, seconds);

    public override void Fail(Exception error) =>
        (Record, Shortage) = error is InputException { IsShortage: true }
            ? (null, Invariant($"Cell {cell}: {error.Message}"))
            : (blank with { Error = error.Message }, default(string));

    protected override RegressionPosterior Prepare(CancellationToken cancellation)
    {
        Data = source();
        (Encoder, _, var moves) = Learn(Data.Table, Data.Response, asked);
        return Cell.IsReal ? moves.Measured(blank.Seed, cancellation) : moves.Guessed(blank.Seed);
    }
}
