using System.Collections.Concurrent;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>
/// The JIT compiles a method at its first call, which for a small problem takes longer than all the sampling. A few iterations of
/// a few chains, thrown away, keep that time out of the warm-up's.
/// </summary>
internal static class Rehearsal
{
    private static readonly ConcurrentDictionary<(KernelType, bool), bool> Done = new();

    public static void Run(Hardware hardware, RunPlan plan, Posterior posterior, CancellationToken cancellation)
    {
        if (hardware.IsCpu && posterior.TypicalWork < 1e6 && Done.TryAdd((posterior.Start.Type, plan.Double), true))
        {
            var few = plan with
            {
                Chains = Math.Min(plan.Chains, 32),
                Warmup = 60,
                Draws = 2,
                Thin = 1,
                TargetEss = null,
                StopsIfLong = false,
            };
            var alone = hardware with { Settings = hardware.Settings with { Threads = 1 } };
            new Sampler(alone, few, null, cancellation) { Rehearses = false }.Run([posterior]);
        }
    }
}
