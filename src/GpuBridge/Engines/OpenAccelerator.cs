using System.Collections.Concurrent;
using System.Reflection;
using ILGPU;
using ILGPU.Runtime;

namespace GpuBridge.Engines;

/// <summary>An accelerator and its compiled kernels, kept for the life of the process.</summary>
internal sealed class OpenAccelerator(Accelerator accelerator, bool isGpu)
{
    private readonly ConcurrentDictionary<(KernelType? Stage, Type Lane, bool Team), Lazy<Delegate>> kernels = new();

    public delegate void StageKernel<T>(
        AcceleratorStream stream,
        KernelConfig grid,
        ArrayView<T> state,
        ArrayView<T> constants,
        ArrayView<int> table,
        ArrayView<float> knobs,
        ArrayView<float> draws,
        DeviceShape shape,
        Launch launch,
        int stage
    )
        where T : unmanaged;

    public delegate void ReduceKernel<T>(
        AcceleratorStream stream,
        KernelConfig grid,
        ArrayView<T> state,
        ArrayView<int> table,
        ArrayView<float> partials,
        ArrayView<float> sums,
        DeviceShape shape
    )
        where T : unmanaged;

    public Accelerator Accelerator => accelerator;

    /// <summary>Held while a launch is queued: an OpenCL kernel keeps its arguments, and engines on several threads share it.</summary>
    public Lock Launching { get; } = new();

    /// <summary>The method that ILGPU compiles for a stage, or for the reduction if there is none.</summary>
    public static MethodInfo EntryPoint(KernelType? stage, Type lane, bool team)
    {
        var members = team ? typeof(Together) : typeof(Alone);
        return stage is null
            ? typeof(EntryPoints).GetMethod(nameof(EntryPoints.Reduce))!.MakeGenericMethod(lane)
            : typeof(EntryPoints)
                .GetMethod(nameof(EntryPoints.Stage))!
                .MakeGenericMethod(stage.Close(lane, typeof(DeviceBlock<,>).MakeGenericType(lane, members)), lane, members);
    }

    public StageKernel<T> Stage<T>(KernelType stage, bool team)
        where T : unmanaged => Load<StageKernel<T>>(stage, typeof(T), team);

    public ReduceKernel<T> Reducer<T>()
        where T : unmanaged => Load<ReduceKernel<T>>(null, typeof(T), true);

    /// <summary>
    /// A group is a warp of chains wide. On a GPU each chain gets a team of up to eight threads, as its loops allow: 256 threads a group
    /// leave every thread all the registers it can use. The team depends on the problem's shape alone, so batching changes no sum.
    /// </summary>
    public DeviceShape Shape(EnginePlan plan, int? team)
    {
        int limit = Math.Min(accelerator.MaxNumThreadsPerGroup, 256);
        int width = Math.Min(plan.TotalChains <= DrawLayout.Tile || !isGpu ? DrawLayout.Tile : 32, Math.Max(limit / 2, 1));
        int members = Math.Clamp(team ?? (isGpu ? plan.Problems[0].Parallelism : 1), 1, Math.Min(8, limit / width));
        return new DeviceShape(
            width,
            members,
            plan.Slots + members,
            (plan.Chains + width - 1) / width,
            plan.Chains,
            plan.FirstChain,
            plan.ConstantStride,
            plan.TableStride,
            plan.Knobs,
            plan.Tallies,
            plan.Quantities,
            0
        );
    }

    private TKernel Load<TKernel>(KernelType? stage, Type lane, bool team)
        where TKernel : Delegate =>
        (TKernel)kernels.GetOrAdd((stage, lane, team), _ => new(() => Compile<TKernel>(stage, lane, team))).Value;

    private TKernel Compile<TKernel>(KernelType? stage, Type lane, bool team)
        where TKernel : Delegate
    {
        // All accelerators share one compiler context.
        lock (accelerator.Context)
        {
            return accelerator.LoadKernel(EntryPoint(stage, lane, team)).CreateLauncherDelegate<TKernel>();
        }
    }
}
