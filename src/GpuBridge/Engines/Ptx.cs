using System.Reflection;
using ILGPU;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;

namespace GpuBridge.Engines;

/// <summary>Compiles kernels to PTX with no driver, for tests and benchmarks to read.</summary>
internal static class Ptx
{
    /// <summary>The kernels that are no stage.</summary>
    public static IEnumerable<MethodInfo> Helpers =>
        ((Type[])[typeof(TransferKernels), typeof(SortKernels), typeof(SummaryKernels)])
            .SelectMany(type => type.GetMethods(BindingFlags.Public | BindingFlags.Static))
            .Where(method => method.ReturnType == typeof(void))
            .Append(((Delegate)EntryPoints.Reduce<SingleLane>).Method);

    public static string Of(MethodInfo kernel, CudaArchitecture architecture, CudaInstructionSet instructions)
    {
        using var context = Context.Create(builder => Accelerators.Configure(builder));
        using var backend = new PTXBackend(context, architecture, instructions, null!);
        Precompiler.Run(context, kernel);
        var compiled = backend.Compile(
            EntryPointDescription.FromExplicitlyGroupedKernel(kernel),
            new KernelSpecialization(DeviceShape.LargestGroup, null)
        );
        return KernelText.Of(compiled)!;
    }
}
