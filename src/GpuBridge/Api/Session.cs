using System.Diagnostics;
using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;
using GpuBridge.Options;
using GpuBridge.Regression;
using GpuBridge.Releases;
using GpuBridge.Results;
using GpuBridge.Sampling;

namespace GpuBridge.Api;

/// <summary>What a command gives a <see cref="Session"/> to run.</summary>
/// <param name="Kind">The command's name.</param>
/// <param name="Posterior">What to sample.</param>
/// <param name="Settings">Every setting of the model that decides the draws.</param>
internal sealed record RunRequest(string Kind, Posterior Posterior, Settings Settings)
{
    public bool NeedsDouble { get; init; }

    public FittedModel? Model { get; init; }
}

/// <summary>What every single run goes through, whatever its model: the device, the seed, the folder, the driver and the summary.</summary>
internal sealed class Session : IDisposable
{
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly RunOptions options;
    private readonly bool automaticPrecision;

    private string inputHash = "";
    private RunFolder? folder;

    public Session(RunOptions options)
    {
        Hardware = options.SelectHardware();
        if (Hardware.Settings.Threads > 1)
        {
            Summarizer.Rehearse();
        }

        // What a stored run chose for itself stands, whatever this release would choose.
        var stored = Stored = RunFolder.Inspect(options) is { } found ? Door.Open(found, options.Out!) : null;
        var precision =
            options.Precision == Precision.Auto && Enum.TryParse(stored?.Setting("precision"), ignoreCase: true, out Precision chosen)
                ? chosen
                : options.Precision;
        automaticPrecision = options.Precision == Precision.Auto;
        this.options = options with { Chains = options.Chains ?? stored?.Chains, Precision = precision };
        Seed = options.Seed ?? stored?.Seed ?? (ulong)Random.Shared.Next();
        Hardware = Hardware.Automatic && stored?.Setting("device") is { } device ? Hardware.Select(device, Hardware.Settings) : Hardware;
    }

    /// <summary>The run that is being resumed.</summary>
    public RunManifest? Stored { get; }

    public Hardware Hardware { get; private set; }

    public ulong Seed { get; }

    public List<string> Warnings { get; } = [];

    /// <summary>Hashes the input, which only a stored run needs.</summary>
    public void Identify(IEnumerable<string> names, IEnumerable<double[]?> arrays) =>
        inputHash = options.Out is null ? "" : Fingerprint.Of(names, arrays);

    /// <summary>Runs the chains, and has <paramref name="conclude"/> make the result, which a stored run then keeps.</summary>
    public TResult Run<TResult>(
        RunRequest request,
        Func<ChainRun, Summary, TResult> conclude,
        IProgress<RunProgress>? progress,
        CancellationToken cancellation
    )
        where TResult : RunResult
    {
        void Say(string note) => progress?.Report(new("warm-up", 0, 1) { Note = note });

        Hardware = new DeviceChoice(request.Posterior, options, request.NeedsDouble).From(Hardware, Say);
        bool precise = Hardware.UseDouble(options.Precision, request.NeedsDouble, Warnings);
        var sampled = Sample(request, options, precise, progress, cancellation);
        if (sampled is null)
        {
            Say("Single precision is too coarse for these data. Starting again in double precision.");
            folder?.Dispose();
            sampled = Sample(request, options with { Resume = false, Overwrite = true }, precise: true, progress, cancellation);
        }

        var (run, settings, compileSeconds) = sampled!.Value;
        try
        {
            var result = conclude(run, Summarize(run, request.Settings, settings, compileSeconds));
            Store(result);
            return result;
        }
        catch
        {
            run.Draws.Dispose();
            throw;
        }
    }

    public void Dispose() => folder?.Dispose();

    /// <summary>Null if warm-up showed that the run needs double precision, and it may have that.</summary>
    private (ChainRun, RunSettings, double CompileSeconds)? Sample(
        RunRequest request,
        RunOptions asked,
        bool precise,
        IProgress<RunProgress>? progress,
        CancellationToken cancellation
    )
    {
        var plan = RunPlan.For(asked, Hardware, request.Posterior, precise);
        var settings = plan.Describe(Seed, Hardware);
        cancellation.ThrowIfCancellationRequested();
        folder = asked.Out is null ? null : OpenFolder(request, asked, settings);
        var sampler = new Sampler(Hardware, plan, progress, cancellation)
        {
            Folder = folder,
            GivesUpIfCoarse = automaticPrecision && Hardware.HasDouble,
        };
        return sampler.Run([request.Posterior]) is [var run] ? (run, settings, sampler.CompileSeconds) : null;
    }

    private RunFolder OpenFolder(RunRequest request, RunOptions asked, RunSettings settings) =>
        new(
            asked,
            new RunManifest
            {
                Reading = Stored is null ? RunManifest.CurrentReading : Stored.Reading,
                Kind = request.Kind,
                InputSha256 = inputHash,
                Seed = Seed,
                Settings = JsonElement.Parse(JsonText.Of(request.Settings.Entries().Concat(settings.Entries()))),
                Chains = settings.Chains,
                Moves = request.Posterior.MoveNames,
                Width = request.Posterior.Packed.Quantities,
                Quantities = [.. request.Posterior.Quantities],
                Model = request.Model is null ? null : JsonSerializer.SerializeToElement(request.Model, StoredJson.Options),
            },
            Warnings.Add
        );

    private void Store(RunResult result)
    {
        if (folder is null)
        {
            return;
        }

        AtomicFile.WriteText(folder.In(RunFolder.SummaryFile), result.ToJson() + "\n");
        if (result is FitResult { Data: { } data })
        {
            StoredData.Write(folder.In(RunFolder.DataFile), data());
        }

        folder.Finish(result.Store);
        if (!options.Report)
        {
            return;
        }

        try
        {
            result.WriteReport(folder.In(RunFolder.ReportFile));
        }
        catch (Exception error) when (error is not OperationCanceledException)
        {
            // The run is whole without its report, so no failure of a plot or of the disk may cost the user the results.
            result.Warn(
                $"{folder.In(RunFolder.ReportFile)} could not be written: {error.Message.TrimEnd('.')}. The run is finished, and --resume tries the report again."
            );
        }
    }

    private Summary Summarize(ChainRun run, Settings model, RunSettings planned, double compileSeconds)
    {
        var state = run.State;
        Settings?[] parts =
        [
            model,
            planned with
            {
                Warmup = state.Tuning.Iteration,
                Draws = run.Draws.Draws,
                Thin = state.Tuning.Repeats,
                RestartedChains = state.Tuning.Restarts,
            },
            .. run.Posterior.Transitions.Select(transition => transition.Describe(run)),
        ];

        // A resumed run's total covers the sittings before this one too.
        double total = Math.Max(clock.Elapsed.TotalSeconds, compileSeconds + state.WarmupSeconds + state.SamplingSeconds);
        return new(
            run.Parameters,
            run.Failures.Count == 0,
            [.. run.Failures, .. run.Remarks, .. Warnings.Distinct()],
            state.Divergences,
            state.GradientEvaluations,
            Hardware.Description,
            new(compileSeconds, state.WarmupSeconds, state.SamplingSeconds, total),
            parts.SelectMany(part => part?.Entries() ?? []).ToDictionary()
        );
    }
}
