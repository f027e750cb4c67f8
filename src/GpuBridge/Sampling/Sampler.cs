using System.Diagnostics;
using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;
using GpuBridge.Options;

namespace GpuBridge.Sampling;

/// <summary>
/// The driver: starts, warms up and samples a batch of posteriors of one shape in one engine. Each problem adapts by itself, and one
/// that has finished a phase idles, so its draws are those that it would make alone.
/// </summary>
internal sealed class Sampler(Hardware hardware, RunPlan plan, IProgress<RunProgress>? progress, CancellationToken cancellation)
{
    /// <summary>Multiply-adds between two looks at the cancellation token and the checkpoint clock.</summary>
    private const double ChunkWork = 2e10;

    private readonly Stopwatch clock = new();
    private readonly Forecast forecast = new();
    private ChainRun[] runs = [];
    private IEngine engine = null!;

    // The draws that the device is making, of a window or up to a goal, if it keeps them.
    private DeviceDraws? reserved;

    /// <summary>Where a single problem's run is stored, if it is.</summary>
    public RunFolder? Folder { get; init; }

    public bool Rehearses { get; init; } = true;

    /// <summary>Whether a single problem gives up after warm-up, with no runs, if single precision proves too coarse for it.</summary>
    public bool GivesUpIfCoarse { get; init; }

    public double CompileSeconds { get; private set; }

    /// <summary>Puts the chains of an engine's problems at their starts.</summary>
    public static void Start(IEngine engine, IReadOnlyList<Posterior> posteriors, ChainSet[] sets)
    {
        int stride = posteriors.Max(posterior => posterior.Packed.Knobs);
        var knobs = new float[sets.Length * stride];
        for (int i = 0; i < sets.Length; i++)
        {
            posteriors[i].WriteStart(sets[i]);
            knobs[i * stride + (int)Knob.Repeats] = 1;
        }

        engine.SetKnobs(knobs);
        engine.Run([posteriors[0].Start], 0, 1, null);
    }

    /// <summary>The finished runs. The caller disposes of their draws.</summary>
    public ChainRun[] Run(IReadOnlyList<Posterior> posteriors)
    {
        clock.Restart();
        using (engine = hardware.Create(new EnginePlan([.. posteriors.Select(posterior => posterior.Packed)], plan.Double, plan.Chains)))
        {
            foreach (var stage in posteriors[0].Stages(posteriors[0].Untuned()).Append(posteriors[0].Start))
            {
                engine.Compile(stage.Type);
            }

            if (Rehearses)
            {
                Rehearsal.Run(hardware, plan, posteriors[0], cancellation);
            }

            CompileSeconds = Lap();
            try
            {
                Start(posteriors);
                WarmUp(() => false);

                // Chains that are still at their starts may be where no precision would do.
                bool warmed = runs[0].State is { Goal: 0, Tuning.Iteration: > 0 };
                if (GivesUpIfCoarse && warmed && runs[0].RoundingError() > Verdict.RoundingLimit / 2)
                {
                    runs[0].Draws.Dispose();
                    return [];
                }

                if (progress is not null && forecast.Note(posteriors[0], plan, runs[0].State.Tuning, ThreadsPerRun) is { } note)
                {
                    progress.Report(new("warm-up", runs[0].State.Tuning.Iteration, runs[0].State.Tuning.Iteration) { Note = note });
                }

                Sample();
                progress?.Report(new("diagnostics", 0, 1));
                ForEachRun(run => run.Conclude(ThreadsPerRun, cancellation));
                return runs;
            }
            catch (Exception error)
            {
                reserved?.Dispose();
                Array.ForEach(runs, run => run.Draws.Dispose());
                if (error is ILGPU.Runtime.AcceleratorException { InnerException: null } bare)
                {
                    throw Drivers.Explained(bare);
                }

                throw;
            }
        }
    }

    /// <summary>Only warms up, on one thread of the CPU, and stops between two windows if told to. Returns the tuner, for what it found.</summary>
    public static Tuner Pilot(Posterior posterior, RunPlan plan, Func<Tuner, bool> stops, CancellationToken cancellation)
    {
        var alone = OneThread;
        using var engine = alone.Create(new EnginePlan([posterior.Packed], plan.Double, plan.Chains));
        var sampler = new Sampler(alone, plan, null, cancellation) { engine = engine };
        sampler.Start([posterior]);
        var tuner = sampler.runs[0].Tuner;
        sampler.WarmUp(() => tuner.BetweenWindows && stops(tuner));
        return tuner;
    }

    /// <summary>A whole run on one thread of the CPU, for what its chains count.</summary>
    public static Findings Alone(Posterior posterior, RunPlan plan, CancellationToken cancellation)
    {
        var run = new Sampler(OneThread, plan, null, cancellation) { Rehearses = false }.Run([posterior])[0];
        run.Draws.Dispose();
        return run.Findings!;
    }

    private static Hardware OneThread => new([CpuBackend.Instance], new() { Threads = 1 });

    private int ThreadsPerRun => runs.Length == 1 ? hardware.Settings.Threads : 1;

    private void ForEachRun(Action<ChainRun> action) => Workers.For(runs.Length, hardware.Settings.Threads, i => action(runs[i]));

    private Tallies TalliesOf(ChainRun run, float[] sums)
    {
        int count = run.Posterior.Packed.Tallies.Length;
        return new(run.Posterior.Packed, plan.Chains, sums.AsSpan(run.Chains.Problem * count, count).ToArray());
    }

    private double Lap()
    {
        double seconds = clock.Elapsed.TotalSeconds;
        clock.Restart();
        return seconds;
    }

    private void Start(IReadOnlyList<Posterior> posteriors)
    {
        var sets = posteriors.Select((_, i) => new ChainSet(engine, i, plan.Chains)).ToArray();
        var (saved, stored) = Folder?.Recover(posteriors[0].Packed) ?? default;
        if (saved is null)
        {
            Start(engine, posteriors, sets);
        }
        else
        {
            saved.Restore(sets[0], posteriors[0].Packed);
        }

        runs =
        [
            .. posteriors.Select(
                (posterior, i) =>
                {
                    var tuner = new Tuner(posterior, sets[i], plan, saved?.State.Tuning);
                    var draws = stored ?? new DrawStore(posterior.Packed.Quantities, plan.Chains);
                    return new ChainRun(posterior, plan, sets[i], tuner, saved?.State ?? new RunState { Tuning = tuner.Tuning }, draws)
                    {
                        // A batch's fits are small, and their scores need the draws on the host anyway.
                        Summarizing =
                            posteriors.Count == 1 && hardware.Backends[0].Accelerator is { } device && device.Summarizes(hardware.Settings)
                                ? (device, hardware.Settings)
                                : null,
                    };
                }
            ),
        ];
    }

    private void WarmUp(Func<bool> abandoned)
    {
        float[]?[] pilots = new float[runs.Length][];
        while (Array.FindAll(runs, run => !run.Tuner.Finished) is [var lead, ..] active && !abandoned())
        {
            var (iteration, length, record) = lead.Tuner.NextRound;
            var window = lead.Tuner.Progress;
            reserved = record && window.Done == 0 ? engine.Reserve(window.Length) : reserved;
            record &= reserved is null;
            foreach (var run in active)
            {
                int size = (int)(run.Draws.Bytes(length) / sizeof(float));
                pilots[run.Chains.Problem] =
                    !record ? null
                    : pilots[run.Chains.Problem] is { } kept && kept.Length >= size ? kept
                    : new float[size];
            }

            var (tuning, before) = (lead.State.Tuning, clock.Elapsed);
            Advance(active, Tune(active), iteration, length, record ? pilots : null, window.Done);
            engine.Flush();
            forecast.Add(tuning.Window, (clock.Elapsed - before).TotalSeconds, length * tuning.Repeats * lead.Posterior.MeanWork(tuning));
            float[] sums = engine.Reduce();
            var meters = window.Done + length == window.Length ? ReadReserved(active.Any(run => run.Tuner.MetersRoots)) : null;
            foreach (var run in active)
            {
                run.Tuner.EndRound(TalliesOf(run, sums), pilots[run.Chains.Problem], meters?[run.Chains.Problem]);
                pilots[run.Chains.Problem] = run.Tuner.Finished ? null : pilots[run.Chains.Problem];
            }

            progress?.Report(new("warm-up", lead.Tuner.Tuning.Iteration, lead.Tuner.PlannedIterations));
            runs[0].State.WarmupSeconds += Lap();
            if (lead.Tuner.BetweenWindows && Folder is { CheckpointDue: true })
            {
                Folder.WriteCheckpoint(runs[0]);
            }

            cancellation.ThrowIfCancellationRequested();
        }
    }

    /// <summary>Each problem's meter of a window whose draws the device has kept.</summary>
    private MixingMeter[]? ReadReserved(bool withRoots)
    {
        using var draws = reserved;
        reserved = null;
        if (draws is null)
        {
            return null;
        }

        var posterior = runs[0].Posterior;
        ChainSums[][] Sums(bool ofRoots) =>
            [
                .. DeviceSeries
                    .Sums(draws, runs.Length * posterior.Packed.Quantities, plan.Chains, ofRoots)
                    .Chunk(posterior.Packed.Quantities)
                    .Select(sums => sums[..posterior.Quantities.Count]),
            ];
        var roots = withRoots ? Sums(ofRoots: true) : null;
        return
        [
            .. Sums(ofRoots: false)
                .Select((sums, i) => MixingMeter.Of(sums, runs[i].Tuner.MetersRoots ? roots?[i] : null, plan.Chains, draws.Draws)),
        ];
    }

    private void Sample()
    {
        Array.ForEach(runs, run => run.BeginSampling());
        while (Array.FindAll(runs, run => run.Draws.Draws < run.State.Goal) is [_, ..] active)
        {
            SampleUntilPause(active);
            float[] sums = engine.Reduce();
            Array.ForEach(active, run => run.Count(TalliesOf(run, sums)));
            Workers.For(active.Length, hardware.Settings.Threads, i => active[i].CheckGoal(ThreadsPerRun, CancellationToken.None));
            if (Folder is not null)
            {
                runs[0].Draws.FlushToDisk();
            }

            runs[0].State.SamplingSeconds += Lap();
            Folder?.WriteCheckpoint(runs[0]);
            cancellation.ThrowIfCancellationRequested();
        }
    }

    /// <summary>Makes chunks of draws, storing each while the next is made, until a goal is reached or a checkpoint is wanted.</summary>
    private void SampleUntilPause(ChainRun[] active)
    {
        var stages = Tune(active);
        double work = stages.Sum(stage => stage.Work) * active.Sum(run => run.State.Tuning.Repeats) * plan.Chains;
        double budget = ChunkWork * (hardware.Backends[0].IsGpu ? 20 : 1);
        int limit = (int)Math.Clamp(budget / work, 1, Math.Max(1, active[0].Draws.ChunkLimit / runs.Length));
        int drawn = active[0].Draws.Draws,
            goal = active.Min(run => run.State.Goal);
        if (runs.Length == 1 && Folder is null && (reserved = engine.Reserve(goal - drawn)) is not null)
        {
            SampleOnDevice(stages, (int)Math.Clamp(budget / work, 1, goal));
            return;
        }

        // A device holds two chunks, and keeps as much again to spare.
        double room = hardware.Backends.Min(backend => backend.Accelerator?.LargestNow ?? double.PositiveInfinity) / 4;
        limit = (int)Math.Clamp(room / runs.Length / active[0].Draws.Bytes(1), 1, limit);
        Action store = () => { };
        do
        {
            int count = Math.Min(limit, goal - drawn);
            float[]?[] chunk = new float[runs.Length][];
            Array.ForEach(active, run => chunk[run.Chains.Problem] = run.Draws.Rent(count));
            Advance(active, stages, Moment.FirstSamplingIteration + drawn, count, chunk);
            store();
            store = () => Array.ForEach(active, run => run.Draws.Add(chunk[run.Chains.Problem]!, count));
            drawn += count;
            progress?.Report(new("sampling", drawn, Announced(goal)));
        } while (drawn < goal && !cancellation.IsCancellationRequested && Folder is not { CheckpointDue: true });

        engine.Flush();
        store();
    }

    /// <summary>A pause to review the thinning is not the end, but a run with a target knows no further than its next goal.</summary>
    private int Announced(int goal) => plan.TargetEss is null ? Math.Max(plan.Draws, goal) : goal;

    /// <summary>Draws that are not stored stay on the device, and only a caller who asks for them makes it send them.</summary>
    private void SampleOnDevice(Stage[] stages, int limit)
    {
        for (int done = 0, drawn = runs[0].Draws.Draws; done < reserved!.Draws && !cancellation.IsCancellationRequested; done += limit)
        {
            int count = Math.Min(limit, reserved.Draws - done);
            Advance(runs, stages, Moment.FirstSamplingIteration + drawn + done, count, null, done);
            progress?.Report(new("sampling", drawn + done + count, Announced(drawn + reserved.Draws)));
        }

        engine.Flush();
        cancellation.ThrowIfCancellationRequested();
        runs[0].Draws.Add(reserved);
        reserved = null;
    }

    /// <summary>Sends the active problems' tuning, idles the rest, and returns the stages at the cost of the costliest.</summary>
    private Stage[] Tune(ChainRun[] active)
    {
        int stride = runs.Max(run => run.Posterior.Packed.Knobs);
        var knobs = new float[runs.Length * stride];
        Stage[]? stages = null;
        foreach (var run in active)
        {
            run.Posterior.Send(run.State.Tuning, knobs.AsSpan(run.Chains.Problem * stride, stride));
            var own = run.Posterior.Stages(run.State.Tuning);
            for (int i = 0; stages is not null && i < own.Length; i++)
            {
                own[i] = own[i] with
                {
                    StepWork = Math.Max(own[i].StepWork, stages[i].StepWork),
                    Steps = Math.Max(own[i].Steps, stages[i].Steps),
                };
            }

            stages = own;
        }

        engine.SetKnobs(knobs);
        return stages!;
    }

    private void Advance(ChainRun[] active, Stage[] stages, int iteration, int count, float[]?[]? draws, int firstReserved = 0)
    {
        if (reserved is null)
        {
            engine.Run(stages, iteration, count, draws);
        }
        else
        {
            engine.Run(stages, iteration, count, reserved, firstReserved);
        }

        foreach (var run in active)
        {
            run.State.GradientEvaluations += plan.Chains * run.Posterior.Gradients(run.State.Tuning, iteration, count);
        }
    }
}
