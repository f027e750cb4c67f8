using System.Reflection;
using System.Text.RegularExpressions;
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
internal static partial class KernelText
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
            // It promises that some conditional branches are uniform which are not.
            PTXCompiledKernel ptx => Renumbered(ptx.PTXAssembly.Replace(" bra.uni\t", " bra\t", StringComparison.Ordinal)),

            // It writes OpenCL 2's name for a barrier whatever the version.
            CLCompiledKernel own => (own.CVersion.Major < 2 ? "#define work_group_barrier barrier\n" : "") + own.Source,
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

    /// <summary>
    /// ILGPU's names end in a count of all that the process has compiled. NVIDIA's driver keeps what it has assembled by the text, so they
    /// are numbered again in the order of their first use.
    /// </summary>
    private static string Renumbered(string ptx)
    {
        Dictionary<string, int> numbers = [];
        return Counted()
            .Replace(ptx, name => Invariant($"{(numbers.TryAdd(name.Value, numbers.Count) ? numbers.Count - 1 : numbers[name.Value])}"));
    }

    [GeneratedRegex(@"(?<=\b(?:L_|_\w+_|__local_depot))\d+\b")]
    private static partial Regex Counted();
}
