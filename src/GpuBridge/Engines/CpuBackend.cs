using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GpuBridge.Engines;

/// <summary>The CPU's vector units, on all cores.</summary>
internal sealed class CpuBackend : Backend
{
    public static CpuBackend Instance { get; } = new();

    // Vector512.IsHardwareAccelerated is false on some processors whose 512-bit units are still the faster choice for this work.
    public static int WidestBits =>
        Avx512F.IsSupported && Avx512DQ.IsSupported ? 512
        : Vector256.IsHardwareAccelerated ? 256
        : 128;

    public override string Id => "cpu";

    public override string Name => Invariant($"{WidestBits}-bit vectors");

    public override bool IsGpu => false;

    public override bool HasDouble => true;

    // The same for any number of cores, so that a seed's draws do not depend on them.
    public override int NaturalChains => 1024;

    public override IEngine Create(EnginePlan plan, EngineSettings settings) =>
        plan.Double ? Create<double>(plan, settings)
        : UsesPairs(plan, settings) ? new CpuEngine<Lane1024, float>(plan, settings.Threads)
        : Create<float>(plan, settings);

    /// <summary>Pairs of registers are the fastest lane, if the chains fill whole pairs and every thread still gets one.</summary>
    private static bool UsesPairs(EnginePlan plan, EngineSettings settings) =>
        settings.VectorBits == 512
        && WidestBits == 512
        && DrawLayout.Tiles(plan.Chains) % 2 == 0
        && (long)plan.Problems.Count * DrawLayout.Tiles(plan.Chains) / 2 >= settings.Threads;

    private static IEngine Create<TReal>(EnginePlan plan, EngineSettings settings)
        where TReal : unmanaged, System.Numerics.IFloatingPoint<TReal> =>
        settings.VectorBits switch
        {
            512 => new CpuEngine<Lane512<TReal>, TReal>(plan, settings.Threads),
            256 => new CpuEngine<Lane256<TReal>, TReal>(plan, settings.Threads),
            _ => new CpuEngine<Lane128<TReal>, TReal>(plan, settings.Threads),
        };
}
