using System.Diagnostics;
using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Sampling;

namespace GpuBridge.Batches;

/// <summary>
/// Runs many fits on every device given. Each takes batches from a shared queue: a GPU as many fits as fill it, in one engine, and each CPU
/// thread one at a time. A fit's draws are those that it would make alone.
/// </summary>
internal sealed class FitQueue(Hardware hardware, CancellationToken cancellation)
{
    private const double BatchBytes = 512 << 20;

    /// <summary>Hears why a GPU is not used.</summary>
    public Action<string> Say { get; init; } = _ => { };

    /// <summary>Fits in one batch, in place of the number that suits the device.</summary>
    public int? BatchSize { get; init; }

    /// <summary>The most chains that a fit has; null if some leave that to the device.</summary>
    public required int? Chains { get; init; }

    /// <summary>Gives each batch to <paramref name="keep"/> once its fits have concluded or failed, in any order and on any thread.</summary>
    public void Run<T>(IEnumerable<T> fits, long count, Action<List<T>> keep)
        where T : QueuedFit
    {
        using var queue = fits.GetEnumerator();
        var gate = new Lock();
        bool more = queue.MoveNext();
        List<T> Take(Hardware own)
        {
            lock (gate)
            {
                List<T> batch = [];
                for (double bytes = 0; more && !cancellation.IsCancellationRequested; more = queue.MoveNext())
                {
                    bytes += own.IsCpu ? 0 : queue.Current.Bytes;
                    if (batch.Count > 0 && (queue.Current.Group != batch[0].Group || IsFull(own, batch[0], batch.Count, bytes)))
                    {
                        break;
                    }

                    batch.Add(queue.Current);
                }

                return batch;
            }
        }

        void Work(Hardware own)
        {
            try
            {
                for (var batch = Take(own); batch.Count > 0; batch = Take(own))
                {
                    Fit([.. batch], own);
                    keep(batch);
                }
            }
            finally
            {
                lock (gate)
                {
                    more = false;
                }
            }
        }

        var workers = Shares(more && hardware.Automatic ? Choose(queue.Current, count) : hardware, count);
        Workers.For(workers.Length, workers.Length, worker => Work(workers[worker]));
        cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>Whether an error is one fit's own. A failing device or disk, or an interruption, stops all of them instead.</summary>
    private static bool IsOwn(Exception error) =>
        error
            is not (
                OperationCanceledException
                or OutOfMemoryException
                or IOException
                or ILGPU.Runtime.AcceleratorException
                or ILGPU.InternalCompilerException
            );

    private static bool Attempt(QueuedFit[] members, Action work)
    {
        try
        {
            work();
            return true;
        }
        catch (Exception error) when (IsOwn(error))
        {
            Array.ForEach(members, fit => fit.Fail(error));
            return false;
        }
    }

    /// <summary>Fits with many chains share the threads one at a time, which also bounds their memory.</summary>
    private Hardware[] Shares(Hardware devices, long count)
    {
        int threads = hardware.Settings.Threads,
            parts = Chains <= RunPlan.FewestChains * threads ? (int)Math.Clamp(count, 1, threads) : 1;
        return
        [
            .. devices.Backends.SelectMany(backend =>
                backend is CpuBackend
                    ? Enumerable.Repeat(new Hardware([backend], hardware.Settings with { Threads = threads / parts }), parts)
                    : [new Hardware([backend], hardware.Settings)]
            ),
        ];
    }

    /// <summary>The first fit stands for all. If it cannot even be prepared, the CPU records why.</summary>
    private Hardware Choose(QueuedFit first, long count)
    {
        try
        {
            var posterior = first.Posterior(cancellation);
            return new DeviceChoice(posterior, first.Options, posterior.NeedsDouble) { Fits = count }.From(hardware, Say);
        }
        catch (Exception error) when (IsOwn(error))
        {
            return hardware;
        }
    }

    private bool IsFull(Hardware own, QueuedFit first, int count, double bytesWithNext) =>
        BatchSize is { } size
            ? count >= size
            : own.IsCpu || bytesWithNext > BatchBytes || !((count + 1L) * first.Options.Chains <= 2 * own.Backends[0].NaturalChains);

    private void Fit(QueuedFit[] batch, Hardware own)
    {
        var ready = new bool[batch.Length];
        Workers.For(batch.Length, own.Settings.Threads, i => ready[i] = Attempt([batch[i]], () => batch[i].Posterior(cancellation)));

        // The automatic choices of form and precision differ between data sets, and one engine runs one set of kernels.
        foreach (var members in batch.Where((_, i) => ready[i]).GroupBy(Shape).Select(group => group.ToArray()))
        {
            (ChainRun[] Runs, double Seconds) sampled = ([], 0);
            Attempt(members, () => sampled = Sample(members, own));
            Workers.For(
                sampled.Runs.Length,
                own.Settings.Threads,
                k =>
                {
                    using var draws = sampled.Runs[k].Draws;
                    Attempt([members[k]], () => members[k].Conclude(sampled.Runs[k], sampled.Seconds));
                }
            );
        }
    }

    private (ChainRun[] Runs, double SecondsEach) Sample(QueuedFit[] members, Hardware own)
    {
        var clock = Stopwatch.StartNew();
        var (options, first) = (members[0].Options, members[0].Posterior(cancellation));
        List<string> warnings = [];
        var plan = RunPlan.For(options, own, first, own.UseDouble(options.Precision, first.NeedsDouble, warnings)) with
        {
            Brief = options.TargetEss is not null || first.StopsOnVerdict,
        };
        Array.ForEach(members, fit => fit.Warnings.AddRange(warnings));
        var sampler = new Sampler(own, plan, null, cancellation);
        var runs = sampler.Run([.. members.Select(fit => fit.Posterior(cancellation))]);
        return (runs, (clock.Elapsed.TotalSeconds - sampler.CompileSeconds) / members.Length);
    }

    private object Shape(QueuedFit fit)
    {
        var (posterior, options) = (fit.Posterior(cancellation), fit.Options);
        return (
            (posterior.Start.Type, posterior.NeedsDouble, posterior.StopsOnVerdict, string.Join(' ', posterior.MoveNames)),
            (posterior.Packed.Quantities, posterior.Packed.Parallelism, posterior.Packed.Tallies.Length),
            (options.Chains, options.Warmup, options.Draws, options.Thin, options.TargetEss, options.Precision)
        );
    }
}
