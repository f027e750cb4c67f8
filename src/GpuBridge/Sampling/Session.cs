using System.Diagnostics;
using System.Text.Json;

namespace GpuBridge;

/// <summary>What every single run goes through, whatever its model: the device, the seed, the folder, the driver and the summary.</summary>
internal sealed class Session : IDisposable
{
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly RunOptions options;
    private RunFolder? folder;

    public Session(RunOptions options)
    {
        this.options = options;
        Hardware = Hardware.Select(options);
        Seed = options.Seed ?? (ulong)Random.Shared.Next();
        Seed = RunFolder.Inspect(options) is { } stored && options.Seed is null ? stored.Seed : Seed;
    }

    public Hardware Hardware { get; }

    public ulong Seed { get; }

    public List<string> Warnings { get; } = [];

    /// <summary>The model's settings; the run adds its own.</summary>
    public Dictionary<string, object?> Settings { get; } = [];

    /// <summary>The hash of the input, which only a stored run needs.</summary>
    public string InputHash { get; private set; } = "";

    public void Identify(IEnumerable<string> names, IEnumerable<double[]?> arrays) =>
        InputHash = options.Out is null ? "" : Fingerprint.Of(names, arrays);

    /// <summary>Runs the chains, and has <paramref name="conclude"/> make the result, which a stored run then keeps.</summary>
    public TResult Run<TResult>(
        string kind,
        Posterior posterior,
        bool needsDouble,
        RegressionModel? model,
        Func<ChainRun, Summary, TResult> conclude,
        IProgress<RunProgress>? progress,
        CancellationToken cancellation
    )
        where TResult : RunResult
    {
        var plan = RunPlan.For(options, Hardware, posterior, Hardware.UseDouble(options.Precision, needsDouble, Warnings));
        Settings["chains"] = plan.Chains;
        Settings["superchains"] = Superchains.Count(plan.Chains);
        (Settings["warmup"], Settings["draws"], Settings["thin"], Settings["target_ess"]) = (
            plan.Warmup,
            plan.Draws,
            plan.Thin,
            plan.TargetEss
        );
        (Settings["seed"], Settings["precision"], Settings["device"]) = (Seed, plan.Double ? "double" : "single", Hardware.Ids);
        cancellation.ThrowIfCancellationRequested();
        folder = options.Out is null ? null : OpenFolder(kind, posterior, plan, model);

        var sampler = new Sampler(Hardware, plan, progress, cancellation) { Folder = folder };
        var run = sampler.Run([posterior])[0];
        try
        {
            var result = conclude(run, Summarize(run, sampler.CompileSeconds));
            folder?.Finish(result);
            return result;
        }
        catch
        {
            run.Draws.Dispose();
            throw;
        }
    }

    public void Dispose() => folder?.Dispose();

    private RunFolder OpenFolder(string kind, Posterior posterior, RunPlan plan, RegressionModel? model) =>
        new(
            options,
            new RunManifest
            {
                Kind = kind,
                InputSha256 = InputHash,
                Seed = Seed,
                Settings = JsonElement.Parse(JsonText.Of(Settings)),
                Chains = plan.Chains,
                Width = posterior.Packed.Quantities,
                Quantities = [.. posterior.Quantities],
                Model = model,
            }
        );

    private Summary Summarize(ChainRun run, double compileSeconds)
    {
        var state = run.State;
        (Settings["warmup"], Settings["draws"], Settings["thin"]) = (state.Tuning.Iteration, run.Draws.Draws, state.Tuning.Repeats);
        run.Tuner.Describe(Settings);
        var settings = new Dictionary<string, object?>();
        foreach (var (name, value) in Settings)
        {
            settings[name] = value switch
            {
                int whole => (double)whole,
                Enum => value.ToString()!.ToLowerInvariant(),
                Interval or HalfStudentT => value.ToString(),
                _ => value,
            };
        }

        // A resumed run's total covers the sittings before this one too.
        double total = Math.Max(clock.Elapsed.TotalSeconds, compileSeconds + state.WarmupSeconds + state.SamplingSeconds);
        return new(
            run.Parameters,
            run.Failures.Count == 0,
            [.. run.Failures, .. run.Remarks, .. Warnings],
            state.Divergences,
            state.GradientEvaluations,
            Hardware.Description,
            new(compileSeconds, state.WarmupSeconds, state.SamplingSeconds, total),
            settings
        );
    }
}
