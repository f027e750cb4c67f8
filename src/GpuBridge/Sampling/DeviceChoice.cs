using System.Diagnostics;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>
/// What <c>--device auto</c> runs on. A GPU must repay its compilation, and then prove itself on the job's own kernels: their first
/// transitions must be the CPU's, and faster.
/// </summary>
/// <param name="Posterior">The job's, or one like those of its fits.</param>
/// <param name="Options">Its sizes and precision.</param>
/// <param name="NeedsDouble">Whether single precision would be too coarse.</param>
internal sealed record DeviceChoice(Posterior Posterior, RunOptions Options, bool NeedsDouble)
{
    /// <summary>Rounding flips some accept steps, after which those chains differ. A broken kernel changes nearly every number.</summary>
    private const double Agreeing = 0.8,
        Tolerance = 0.002;

    /// <summary>How many such fits there are. More than one may take every GPU of a kind.</summary>
    public long Fits { get; init; } = 1;

    private bool Double => Options.Precision == Precision.Double || (Options.Precision == Precision.Auto && NeedsDouble);

    /// <summary>Tells <paramref name="say"/> of each GPU that it tried and passed over.</summary>
    public Hardware From(Hardware cpu, Action<string> say)
    {
        if (!cpu.Automatic)
        {
            return cpu;
        }

        var plan = RunPlan.Sized(Options, cpu, Posterior, Double);
        double work =
            (plan.PlainWarmup + plan.FirstGoal)
            * (
                (plan.Thin * Posterior.TypicalWork ?? Posterior.DrawWork) * (Double ? 2 : 1)
                + Summarizer.WorkPerDraw * Posterior.Quantities.Count
            );
        if (Fits * plan.Chains * work / Forecast.HostSpeed / cpu.Settings.Threads < cpu.Settings.GpuSeconds)
        {
            return cpu with { Reason = Hardware.MayHaveGpu ? "too small a job to repay compiling for a GPU" : null };
        }

        string? reason = null;
        foreach (var kind in cpu.Settings.Gpus())
        {
            List<Backend> sound = [];
            foreach (var gpu in kind.TakeWhile(_ => Fits > 1 || sound.Count == 0))
            {
                if (Objection(new([gpu], cpu.Settings), cpu) is not { } objection)
                {
                    sound.Add(gpu);
                    continue;
                }

                say($"{gpu.Id} ({gpu.Name}) is not used: {objection}");
                reason = $"{gpu.Id} is not used: {objection.Split(". ")[0].TrimEnd('.')}";
            }

            if (sound.Count > 0)
            {
                return new(sound, cpu.Settings);
            }
        }

        return cpu with
        {
            Reason = reason ?? (Hardware.MayHaveGpu ? "no usable GPU; see gpubridge devices" : null),
        };
    }

    private string? Objection(Hardware gpu, Hardware cpu)
    {
        if (Double && !gpu.HasDouble)
        {
            return "It has no double precision, which this job needs.";
        }

        try
        {
            var plan = RunPlan.Sized(Options, gpu, Posterior, Double);
            int batch = (int)Math.Clamp(gpu.Backends[0].NaturalChains / plan.Chains, 1, Fits);
            var (actual, seconds) = Try(gpu, plan, batch);
            var (expected, cpuSeconds) = Try(cpu, plan, Math.Min(batch, cpu.Settings.Threads));
            double share = expected
                .Zip(actual)
                .Average(pair => Math.Abs(pair.First - pair.Second) <= Tolerance * (1 + Math.Abs(pair.First)) ? 1.0 : 0);
            return share < Agreeing
                    ? Invariant($"Only {share:0%} of its first numbers agree with the CPU's. Try gpubridge devices --check.")
                : seconds > cpuSeconds ? Invariant($"It is {seconds / cpuSeconds:0.#} times slower than the CPU on this job.")
                : null;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A driver can fail in any way, and none may cost the user the run.
            return Drivers.Describe(error);
        }
    }

    /// <summary>The chains' potentials after two transitions, and the seconds that the second took for each problem.</summary>
    private (double[] Potentials, double Seconds) Try(Hardware hardware, RunPlan plan, int problems)
    {
        var (packed, clock) = (Posterior.Packed, new Stopwatch());
        using var engine = hardware.Create(new([.. Enumerable.Repeat(packed, problems)], plan.Double, plan.Chains));
        ChainSet[] sets = [.. Enumerable.Range(0, problems).Select(problem => new ChainSet(engine, problem, plan.Chains))];
        Sampler.Start(engine, [.. sets.Select(_ => Posterior)], sets);
        var tunings = Array.ConvertAll(sets, set => new Tuner(Posterior, set, plan with { Thin = 1 }, null).Tuning);
        var knobs = new float[problems * packed.Knobs];
        for (int problem = 0; problem < problems; problem++)
        {
            Posterior.Send(tunings[problem], knobs.AsSpan(problem * packed.Knobs));
        }

        engine.SetKnobs(knobs);
        for (int iteration = 0; iteration < 2; iteration++)
        {
            clock.Restart();
            engine.Run(Posterior.Stages(tunings[0]), iteration, 1, null);
            engine.Flush();
        }

        double seconds = clock.Elapsed.TotalSeconds / problems;
        return (sets[0].Read(Posterior.Potential), seconds);
    }
}
