using System.Diagnostics;
using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;
using GpuBridge.Regression;
using GpuBridge.Sampling;
using GpuBridge.Transitions;

namespace GpuBridge.Studies;

/// <summary>A fit whose data are made and whose posterior is ready to run.</summary>
internal sealed record PreparedFit(
    StudyCell Cell,
    SimulatedData Data,
    Encoder Encoder,
    RegressionPosterior Posterior,
    List<string> Warnings
);

/// <summary>
/// Runs a study's fits on every device given. Each takes batches of one cell's replicates from a shared queue: a GPU as many as fill it,
/// in one engine, and each CPU thread one at a time.
/// </summary>
internal sealed class StudyRunner(Study study, Hardware hardware, Action<FitRecord[]> keep, CancellationToken cancellation)
{
    /// <summary>Sixteen chains fill one 512-bit vector, and make the cheapest fit that the diagnostics can judge.</summary>
    private const int GeneratedChains = 16;
    private const double BatchBytes = 512 << 20;

    private readonly Lock gate = new();
    private IEnumerator<(int Cell, int Replicate)> queue = null!;
    private bool more,
        failed;
    private long undone;
    private string? shortage;

    /// <summary>Hears why a GPU is not used.</summary>
    public Action<string> Say { get; init; } = _ => { };

    /// <summary>Fits in one batch, in place of the number that suits the device.</summary>
    public int? BatchSize { get; init; }

    public static ulong FitSeed(Study study, int cell, int replicate) =>
        SeededRandom.Derive(study.Seed, study.Cells[cell].SeedCell ?? cell, replicate);

    public static SimulatedData Data(Study study, int cell, int replicate) =>
        study
            .Cells[cell]
            .Generate(new SeededRandom(SeededRandom.Derive(study.Seed, ~study.Cells[cell].DataStream, replicate), HostStream.Data));

    /// <summary>A cell's options with the defaults of generated data: few chains, which stop at an effective size of 400.</summary>
    public static FitOptions Options(StudyCell cell) =>
        cell.IsReal
            ? cell.Options
            : cell.Options with
            {
                Chains = cell.Options.Chains ?? GeneratedChains,
                TargetEss = cell.Options.TargetEss ?? (cell.Options.Draws is null ? Verdict.FewestEffectiveDraws : null),
            };

    public void Run(IEnumerable<(int Cell, int Replicate)> fits, long count)
    {
        using var pending = queue = fits.GetEnumerator();
        more = queue.MoveNext();
        var devices = more && hardware.Automatic ? Choose(count) : hardware;

        // Few large fits are better shared among the threads one at a time, which also bounds their memory.
        int threads = hardware.Settings.Threads;
        bool large = count < threads || study.Cells.Any(cell => (Options(cell).Chains ?? int.MaxValue) > 16 * threads);
        Hardware[] workers =
        [
            .. devices.Backends.SelectMany(backend =>
                backend is CpuBackend && !large
                    ? Enumerable.Repeat(new Hardware([backend], hardware.Settings with { Threads = 1 }), threads)
                    : [new Hardware([backend], hardware.Settings)]
            ),
        ];
        Workers.For(workers.Length, workers.Length, worker => Work(workers[worker]));
        cancellation.ThrowIfCancellationRequested();
        if (undone > 0)
        {
            throw new IOException(Invariant($"{undone} fits were left undone for lack of memory or disk. {shortage}"));
        }
    }

    /// <summary>
    /// Whether an error is one fit's own. A failing device or disk, or an interruption, stops the study instead, to be resumed.
    /// </summary>
    private static bool IsOwn(Exception error) =>
        error
            is not (
                OperationCanceledException
                or OutOfMemoryException
                or IOException
                or ILGPU.Runtime.AcceleratorException
                or ILGPU.InternalCompilerException
            );

    /// <summary>The next fit stands for all. If it cannot even be prepared, the CPU records why.</summary>
    private Hardware Choose(long count)
    {
        try
        {
            var (cell, replicate) = queue.Current;
            var posterior = Prepare(new(cell, replicate, FitSeed(study, cell, replicate))).Posterior;
            return new DeviceChoice(posterior, Options(study.Cells[cell]), posterior.NeedsDouble) { Fits = count }.From(hardware, Say);
        }
        catch (Exception error) when (IsOwn(error))
        {
            return hardware;
        }
    }

    private void Work(Hardware own)
    {
        try
        {
            for (var batch = Take(own); batch.Count > 0; batch = Take(own))
            {
                keep(Fit(batch, own));
            }
        }
        catch
        {
            failed = true;
            throw;
        }
    }

    private List<FitRecord> Take(Hardware own)
    {
        lock (gate)
        {
            var batch = new List<FitRecord>();
            while (
                more
                && !failed
                && !cancellation.IsCancellationRequested
                && (batch.Count == 0 || (queue.Current.Cell == batch[0].Cell && batch.Count < Size(own, batch[0].Cell)))
            )
            {
                batch.Add(new(queue.Current.Cell, queue.Current.Replicate, FitSeed(study, queue.Current.Cell, queue.Current.Replicate)));
                more = queue.MoveNext();
            }

            return batch;
        }
    }

    private int Size(Hardware own, int cell) =>
        BatchSize
        ?? (
            own.IsCpu || study.Cells[cell].IsReal
                ? 1
                : Math.Max(
                    1,
                    Math.Min(
                        2 * own.Backends[0].NaturalChains / Options(study.Cells[cell]).Chains!.Value,
                        (int)(BatchBytes / study.Cells[cell].BytesPerFit)
                    )
                )
        );

    private FitRecord[] Fit(List<FitRecord> batch, Hardware own)
    {
        FitRecord?[] records = [.. batch];
        var prepared = new PreparedFit?[records.Length];
        void Attempt(int[] members, Action work)
        {
            try
            {
                work();
            }
            catch (InputException error) when (error.IsShortage)
            {
                // These get no line in the journal, so they run again where there is room.
                Array.ForEach(members, i => records[i] = null);
                Interlocked.Add(ref undone, members.Length);
                shortage = Invariant($"Cell {batch[0].Cell}: {error.Message}");
            }
            catch (Exception error) when (IsOwn(error))
            {
                Array.ForEach(members, i => records[i] = batch[i] with { Error = error.Message });
            }
        }

        Workers.For(records.Length, own.Settings.Threads, i => Attempt([i], () => prepared[i] = Prepare(batch[i])));

        // The automatic choices of form and precision differ between data sets, and one engine runs one set of kernels.
        foreach (
            var group in Enumerable.Range(0, records.Length).Where(i => prepared[i] is not null).GroupBy(i => Shape(prepared[i]!.Posterior))
        )
        {
            int[] members = [.. group];
            Attempt(
                members,
                () =>
                {
                    var clock = Stopwatch.StartNew();
                    var (options, first) = (Options(prepared[members[0]]!.Cell), prepared[members[0]]!.Posterior);
                    List<string> warnings = [];
                    var plan = RunPlan.For(options, own, first, own.UseDouble(options.Precision, first.NeedsDouble, warnings)) with
                    {
                        Brief = options.TargetEss is not null || first.StopsOnVerdict,
                    };
                    var sampler = new Sampler(own, plan, null, cancellation);
                    var runs = sampler.Run([.. members.Select(i => prepared[i]!.Posterior)]);
                    double seconds = (clock.Elapsed.TotalSeconds - sampler.CompileSeconds) / members.Length;
                    Workers.For(
                        members.Length,
                        own.Settings.Threads,
                        k =>
                        {
                            using var draws = runs[k].Draws;
                            prepared[members[k]]!.Warnings.AddRange(warnings);
                            Attempt(
                                [members[k]],
                                () => records[members[k]] = Score(batch[members[k]], prepared[members[k]]!, runs[k], seconds)
                            );
                        }
                    );
                }
            );
        }

        return [.. records.OfType<FitRecord>()];
    }

    private static FitRecord Score(FitRecord record, PreparedFit fit, ChainRun run, double seconds) =>
        run.Shortage is { } lack ? throw new InputException(lack) { IsShortage = true } : FitScorer.Score(record, fit, run, seconds);

    private static object Shape(RegressionPosterior posterior) =>
        (
            posterior.Start.Type,
            posterior.NeedsDouble,
            string.Join(' ', posterior.MoveNames),
            posterior.Packed.Quantities,
            posterior.Packed.Parallelism,
            posterior.Packed.Tallies.Length
        );

    private PreparedFit Prepare(FitRecord record)
    {
        var cell = study.Cells[record.Cell];
        var data = Data(study, record.Cell, record.Replicate);
        List<string> warnings = [.. data.Table.Notes];
        var (encoder, numbers) = Encoder.Learn(data.Table, data.Response, cell.Options, warnings);
        var choice = new MoveChoice(RegressionBuilder.Build(Model.Of(cell.Options, numbers), numbers, cell.Options.Form), cell.Options);
        var posterior = cell.IsReal ? choice.Measured(record.Seed, cancellation) : choice.Guessed(record.Seed);
        return new(cell, data, encoder, posterior, [.. warnings, .. posterior.Target.Problem.Warnings]);
    }
}
