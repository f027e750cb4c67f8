using System.Collections.Concurrent;
using System.Reflection;
using GpuBridge.Core;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace GpuBridge.Engines;

/// <summary>A compiled kernel, and the most threads that its groups may have.</summary>
internal sealed record DeviceKernel(Kernel Kernel, int GroupLimit);

/// <summary>An accelerator and its compiled kernels, kept for the life of the process.</summary>
internal sealed class OpenAccelerator(Accelerator accelerator, bool isGpu)
{
    /// <summary>Drivers need some of the free memory for themselves.</summary>
    private const double UsableShare = 0.9;

    private readonly ConcurrentDictionary<MethodInfo, Lazy<DeviceKernel>> kernels = new();

    // An OpenCL kernel keeps its arguments, and engines on several threads share it.
    private readonly Lock launching = new();

    public Accelerator Accelerator => accelerator;

    /// <summary>OpenCL does not say what other programs hold.</summary>
    public double FreeBytes => UsableShare * (accelerator is CudaAccelerator cuda ? cuda.GetFreeMemory() : accelerator.MemorySize);

    /// <summary>The bytes of the largest buffer that may be had now.</summary>
    public double LargestNow => Math.Min(FreeBytes, LargestBuffer(accelerator.Device));

    /// <summary>Kernels index 2^31 words, and OpenCL may allow one buffer a quarter of the memory or less.</summary>
    public static double LargestBuffer(Device device) =>
        Math.Min(
            (double)int.MaxValue * sizeof(int),
            device is CLDevice openCL
                ? CLAPI.CurrentAPI.GetDeviceInfo<long>(openCL.DeviceId, CLDeviceInfoType.CL_DEVICE_MAX_MEM_ALLOC_SIZE)
                : device.MemorySize
        );

    /// <summary>The method that ILGPU compiles for a stage.</summary>
    public static MethodInfo EntryPoint(KernelType stage, Type wide, Type real, Type bundle)
    {
        Type[] block = [stage.KeepsWideLanes ? wide : real, wide, real, bundle];
        return typeof(EntryPoints)
            .GetMethod(nameof(EntryPoints.Stage))!
            .MakeGenericMethod([stage.Close(block[0], typeof(DeviceBlock<,,,>).MakeGenericType(block)), .. block]);
    }

    /// <summary>Whether it keeps and summarizes draws. That needs doubles, and gains nothing on a device that is the CPU.</summary>
    public bool Summarizes(EngineSettings settings) =>
        (settings.SummarizesOnDevice ?? isGpu) && accelerator is not CLAccelerator { Capabilities.Float64: false };

    public DeviceKernel Load(MethodInfo method) => kernels.GetOrAdd(method, _ => new(() => Compile(method))).Value;

    public void Launch(DeviceKernel kernel, AcceleratorStream stream, Traffic traffic, KernelConfig grid, params object[] arguments)
    {
        lock (launching)
        {
            try
            {
                kernel.Kernel.Launcher!.Invoke(
                    null,
                    BindingFlags.DoNotWrapExceptions,
                    null,
                    [kernel.Kernel, stream, grid, .. arguments],
                    null
                );
            }
            catch (AcceleratorException error)
            {
                throw Drivers.Explained(error);
            }
        }

        traffic.Launched();
        traffic.Observer?.Invoke(StreamStep.Launch, stream);
    }

    /// <summary>A buffer; or an error that says what it was for, and what the device has.</summary>
    public MemoryBuffer1D<T, Stride1D.Dense> Allocate<T>(long count, string purpose)
        where T : unmanaged
    {
        double bytes = (double)count * Unsafe.SizeOf<T>();
        try
        {
            if (bytes <= LargestNow)
            {
                return accelerator.Allocate1D<T>(Math.Max(count, 1));
            }
        }
        catch (AcceleratorException error) when (Drivers.IsOutOfMemory(error))
        {
            // Another program took it since the look.
        }

        throw new InputException(
            $"{accelerator.Name.Trim()} has no room for {purpose}: {Memory.Format(bytes)}. It has {Memory.Format(FreeBytes)} to spare of {Memory.Format(accelerator.MemorySize)}, and allows {Memory.Format(LargestBuffer(accelerator.Device))} in one buffer. Lower --chains, or use --device cpu."
        )
        {
            IsShortage = true,
        };
    }

    private DeviceKernel Compile(MethodInfo method)
    {
        // All accelerators share one compiler context.
        lock (accelerator.Context)
        {
            // Told the largest group, NVIDIA's assembler keeps within the registers that it leaves.
            int limit = Math.Min(accelerator.MaxNumThreadsPerGroup, DeviceShape.LargestGroup);
            var kernel = Built(method, accelerator is CudaAccelerator ? new(limit, null) : KernelSpecialization.Empty);
            return new(
                kernel,
                kernel is CLKernel own
                    ? (int)
                        Math.Clamp(
                            CLAPI.CurrentAPI.GetKernelWorkGroupInfo<nint>(
                                own.KernelPtr,
                                ((CLAccelerator)accelerator).DeviceId,
                                CLKernelWorkGroupInfoType.CL_KERNEL_WORK_GROUP_SIZE
                            ),
                            1,
                            limit
                        )
                    : limit
            );
        }
    }

    /// <summary>From the cache's text if the driver takes that, and else compiled.</summary>
    private Kernel Built(MethodInfo method, KernelSpecialization specialization)
    {
        var entry = EntryPointDescription.FromExplicitlyGroupedKernel(method);
        var cache = KernelText.Target(accelerator) is { } target ? KernelCache.For(method, target) : null;
        Kernel Loaded(string text) =>
            Drivers.Build(() => accelerator.LoadKernel(KernelText.Kernel(accelerator, entry, specialization, text)));
        try
        {
            if (cache?.Read() is { } kept)
            {
                return Loaded(kept);
            }
        }
        catch (AcceleratorException)
        {
            // If the fault is the driver's, it comes again below.
        }

        Precompiler.Run(accelerator.Context, method);
        var compiled = accelerator.CompileKernel(entry, specialization);
        if (KernelText.Of(compiled) is not { } written)
        {
            return accelerator.LoadKernel(compiled);
        }

        cache?.Write(written);
        return Loaded(written);
    }
}
