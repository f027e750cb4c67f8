using System.Diagnostics;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>
/// What <c>--device auto</c> runs on. A GPU must be able to repay its compilation, and then prove itself on the job's own kernels: their
/// first transitions must be the CPU's, and promise the answer sooner. Each side is timed with the chains that it would run.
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
        double speed = Forecast.HostSpeed * cpu.Settings.Threads;
        if (Seconds(plan, plan.Chains * (Double ? 2 : 1) / speed, speed) < cpu.Settings.GpuSeconds)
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
            RunPlan plan = RunPlan.Sized(Options, gpu, Posterior, Double),
                cpuPlan = RunPlan.Sized(Options, cpu, Posterior, Double);
            int among = Math.Max(plan.Chains, cpuPlan.Chains),
                natural = gpu.Backends[0].NaturalChains;
            var expected = Try(cpu, cpuPlan, Math.Min(Fits, cpu.Settings.Threads), among, null);
            double cpuSeconds = Seconds(cpuPlan, expected.Pace, Forecast.HostSpeed * cpu.Settings.Threads);
            if (cpuSeconds < cpu.Settings.GpuSeconds)
            {
                return "The CPU will finish before it could compile.";
            }

            // What compiling took is spent by now, whichever side runs.
            var actual = Try(gpu, plan, Math.Clamp(natural / plan.Chains, 1, Fits), among, expected.Tuning);
            double seconds = Seconds(plan, actual.Pace, Forecast.HostSpeed * natural / CpuBackend.Instance.NaturalChains);
            double share = expected
                .Potentials.Zip(actual.Potentials)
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

    /// <summary>The time to the answer, from the seconds for one multiply-add in every chain of a fit, and the multiply-adds a second of the diagnostics.</summary>
    private double Seconds(RunPlan plan, double pace, double speed) =>
        Fits
        * (plan.PlainWarmup + plan.FirstGoal)
        * (
            (plan.Thin * Posterior.TypicalWork ?? Posterior.DrawWork) * pace
            + Summarizer.WorkPerDraw * Posterior.Quantities.Count * plan.Chains / speed
        );

    /// <summary>The chains' potentials after two transitions, the pace of the second, and their tuning.</summary>
    private (double[] Potentials, double Pace, Tuning Tuning) Try(Hardware hardware, RunPlan plan, long problems, int among, Tuning? tuning)
    {
        var (packed, clock) = (Posterior.Packed, new Stopwatch());
        using var engine = hardware.Create(new([.. Enumerable.Repeat(packed, (int)problems)], plan.Double, plan.Chains));
        ChainSet[] sets =
        [
            .. Enumerable.Range(0, (int)problems).Select(problem => new ChainSet(engine, problem, plan.Chains) { Among = among }),
        ];
        Sampler.Start(engine, [.. sets.Select(_ => Posterior)], sets);
        tuning ??= new Tuner(Posterior, sets[0], plan with { Thin = 1 }, null).Tuning;
        var knobs = new float[problems * packed.Knobs];
        foreach (var set in sets)
        {
            Posterior.Transitions.ToList().ForEach(transition => transition.Install(tuning, set));
            Posterior.Send(tuning, knobs.AsSpan(set.Problem * packed.Knobs));
        }

        engine.SetKnobs(knobs);
        for (int iteration = 0; iteration < 2; iteration++)
        {
            clock.Restart();
            engine.Run(Posterior.Stages(tuning), iteration, 1, null);
            engine.Flush();
        }

        double pace = clock.Elapsed.TotalSeconds / problems / Posterior.MeanWork(tuning);
        return (sets[0].Read(Posterior.Potential), pace, tuning);
    }
}
