using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Runtime.Loader;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace GpuBridge.Engines;

/// <summary>Loads the vendors' libraries, and says what they answered where ILGPU keeps that to itself.</summary>
internal static unsafe class Drivers
{
    /// <summary>The first lines of a build log hold its cause.</summary>
    private const int LongestLog = 4000;

    private const int PlatformNotFound = -1001;

    /// <summary>
    /// ILGPU asks for libcuda.so and libOpenCL.so, which only development packages have. Drivers bring the .so.1. An assembly can have only
    /// one resolver, which ILGPU sets on WSL, so this answers the event that comes after it.
    /// </summary>
    public static void Resolve() =>
        AssemblyLoadContext.GetLoadContext(typeof(Accelerator).Assembly)!.ResolvingUnmanagedDll += (asking, name) =>
            asking == typeof(Accelerator).Assembly && name is "cuda" or "OpenCL" ? Load(name) : 0;

    /// <summary>Why CUDA gave no device, or fewer than it has.</summary>
    public static string? CudaProblem(int found)
    {
        nint library = Load(OperatingSystem.IsWindows() ? CudaAPI.LibNameWindows : CudaAPI.LibNameLinux);
        if (library == 0)
        {
            return "NVIDIA's driver library (libcuda.so.1, nvcuda.dll) was not found.";
        }

        int count = 0,
            code = NativeLibrary.TryGetExport(library, "cuInit", out nint init)
                ? ((delegate* unmanaged<int, int>)init)(0)
                : (int)CudaError.CUDA_ERROR_NOT_FOUND;
        if (code == 0 && NativeLibrary.TryGetExport(library, "cuDeviceGetCount", out nint counter))
        {
            code = ((delegate* unmanaged<int*, int>)counter)(&count);
        }

        return code != 0
                ? Invariant(
                    $"The driver did not start: {(CudaError)code} ({code}). Check nvidia-smi, and in a container that the card is passed in."
                )
            : count == 0 ? "The driver has no card. Check CUDA_VISIBLE_DEVICES."
            : count > found ? Invariant($"The driver has {count} cards, of which ILGPU could read {found}.")
            : null;
    }

    /// <summary>Why OpenCL gave no device.</summary>
    public static string? OpenClProblem(int found)
    {
        if (found > 0)
        {
            return null;
        }

        nint library = Load(OperatingSystem.IsWindows() ? CLAPI.LibNameWindows : CLAPI.LibNameLinux);
        if (library == 0 || !NativeLibrary.TryGetExport(library, "clGetPlatformIDs", out nint list))
        {
            return "The OpenCL loader (libOpenCL.so.1, OpenCL.dll) was not found.";
        }

        int count = 0,
            code = ((delegate* unmanaged<int, void*, int*, int>)list)(0, null, &count);
        return code is not (0 or PlatformNotFound) ? Invariant($"The loader failed: {(CLError)code} ({code}).")
            : count == 0 ? "The loader has no vendor's driver. Install the one for your card, or PoCL for the CPU."
            : Invariant($"Its {count} platforms have no device that ILGPU can read.");
    }

    /// <summary>An error's message with the driver's code, which ILGPU keeps in a property.</summary>
    public static string Describe(Exception error) =>
        error switch
        {
            CLException { InnerException: null } own => Invariant($"OpenCL answered {own.Error} ({(int)own.Error})."),
            CudaException { InnerException: null } own => $"CUDA answered {own.Error}: {own.Message.TrimEnd('.')}.",
            AcceleratorException => error.Message,
            { InnerException: { } inner } => Describe(inner),
            _ => error.Message,
        };

    /// <summary>The same kind of error, with the code in its message.</summary>
    public static AcceleratorException Explained(AcceleratorException error, string more = "") =>
        error is CLException ? new CLException(Describe(error) + more, error) : new CudaException(Describe(error) + more, error);

    /// <summary>Builds a kernel. A failure carries the build log, which ILGPU writes to <see cref="Trace"/>.</summary>
    public static Kernel Build(Func<Kernel> build)
    {
        using var log = new StringWriter();
        using var listener = new TextWriterTraceListener(log);
        Trace.Listeners.Add(listener);
        try
        {
            return build();
        }
        catch (AcceleratorException error)
        {
            string text = log.ToString().Trim();
            throw Explained(error, $" Its build log: {text[..Math.Min(text.Length, LongestLog)]}");
        }
        finally
        {
            Trace.Listeners.Remove(listener);
        }
    }

    public static bool IsOutOfMemory(AcceleratorException error) =>
        error is CudaException { Error: nameof(CudaError.CUDA_ERROR_OUT_OF_MEMORY) }
        || (error as CLException)?.Error
            is CLError.CL_MEM_OBJECT_ALLOCATION_FAILURE
                or CLError.CL_INVALID_BUFFER_SIZE
                or CLError.CL_OUT_OF_HOST_MEMORY;

    private static nint Load(string name)
    {
        string[] files =
        [
            $"lib{name}.so",
            $"lib{name}.so.1",
            $"/usr/lib/wsl/lib/lib{name}.so.1",
            name,
            $"/System/Library/Frameworks/{name}.framework/{name}",
        ];
        return files.Select(file => NativeLibrary.TryLoad(file, out nint library) ? library : 0).FirstOrDefault(library => library != 0);
    }
}
