[module: SkipLocalsInit]

namespace GpuBridge.Kernels;

/// <summary>
/// The two ways a kernel method is compiled on the CPU. The JIT stops inlining at about a thousand locals, which is
/// some 150 lane operations, so long formulas are cut into <see cref="Optimized"/> methods. ILGPU inlines both kinds.
/// </summary>
internal static class Jit
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;
    public const MethodImplOptions Optimized = MethodImplOptions.AggressiveOptimization;
}
