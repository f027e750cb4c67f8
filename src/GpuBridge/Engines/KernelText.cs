using System.Reflection;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.IR.Types;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace GpuBridge.Engines;

/// <summary>Between ILGPU's compiled kernels and the text that a driver gets: PTX, or OpenCL C. The emulator has none.</summary>
internal static class KernelText
{
    private const BindingFlags Internal = BindingFlags.Instance | BindingFlags.NonPublic;

    /// <summary>All that the text depends on in a device.</summary>
    public static string? Target(Accelerator accelerator) =>
        accelerator switch
        {
            CudaAccelerator cuda => Invariant($"ptx {cuda.Architecture} {cuda.InstructionSet} {cuda.MaxNumThreadsPerGroup}"),
            CLAccelerator own => Invariant($"opencl {own.Name} {own.Vendor} {own.CLStdVersion} {string.Join(' ', own.Device.Extensions)}"),
            _ => null,
        };

    /// <summary>What ILGPU wrote, corrected.</summary>
    public static string? Of(CompiledKernel compiled) =>
        compiled switch
        {
            PTXCompiledKernel ptx => PtxText.Mended(ptx.PTXAssembly),

            // It writes OpenCL 2's name for a barrier whatever the version, and leaves shared memory out of its fence.
            CLCompiledKernel own => (own.CVersion.Major < 2 ? "#define work_group_barrier barrier\n" : "")
                + own.Source.Replace("CLK_GLOBAL_MEM_FENCE", "CLK_GLOBAL_MEM_FENCE | CLK_LOCAL_MEM_FENCE", StringComparison.Ordinal),
            _ => null,
        };

    /// <summary>ILGPU has no public way to make a compiled kernel from text. No kernel has shared memory that its launch must size.</summary>
    public static CompiledKernel Kernel(
        Accelerator accelerator,
        EntryPointDescription entry,
        KernelSpecialization specialization,
        string text
    )
    {
        var context = accelerator.Context;
        if (accelerator is CLAccelerator own)
        {
            var types = (TypeInformationManager)typeof(Context).GetProperty("TypeContext", Internal)!.GetValue(context)!;
            return new CLCompiledKernel(
                context,
                new(entry, default, specialization, types, numImplementationFieldsPerView: 2),
                null,
                text,
                own.CLStdVersion
            );
        }

        var make = typeof(PTXCompiledKernel).GetConstructors(Internal).Single();
        return (CompiledKernel)make.Invoke([context, new EntryPoint(entry, default, specialization), null, text]);
    }
}
