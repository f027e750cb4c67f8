using System.Reflection;
using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace GpuBridge.Engines;

/// <summary>Finds and opens ILGPU's devices. Everything that works around ILGPU 1.5.3 on the host is in this file.</summary>
internal static class Accelerators
{
    private static readonly Lazy<Context> Shared = new(
        () =>
            Context.Create(builder =>
                Configure(builder)
                    .Cuda()
                    .OpenCL(_ => true) // By default ILGPU hides devices without the generic address space, PoCL among them.
                    .CPU(new CPUDevice(numThreadsPerWarp: 4, numWarpsPerMultiprocessor: 2, numMultiprocessors: 1))
            )
    );

    private static readonly Lazy<Backend[]> Found = new(
        () =>

            [
                .. Shared.Value.Devices.OfType<CudaDevice>().Select((device, i) => new AcceleratorBackend(Invariant($"cuda:{i}"), device)),
                .. Shared.Value.Devices.OfType<CLDevice>().Select((device, i) => new AcceleratorBackend(Invariant($"opencl:{i}"), device)),
                .. Shared.Value.Devices.OfType<CPUDevice>().Select(device => new AcceleratorBackend("emulator", device)),
            ]
    );

    public static IReadOnlyList<Backend> All => Found.Value;

    /// <summary>At O2, with everything inlined, no generic pointer is left in the kernels.</summary>
    public static Context.Builder Configure(Context.Builder builder) =>
        builder.Optimize(OptimizationLevel.O2).Inlining(InliningMode.Aggressive);

    private sealed class AcceleratorBackend(string id, Device device) : Backend
    {
        private readonly Lazy<OpenAccelerator> open = new(() => new OpenAccelerator(Open(device), Gpu(device)));

        public override string Id => id;

        public override string Name => device is CPUDevice ? "ILGPU's emulator, for debugging" : device.Name.Trim();

        public override bool IsGpu => Gpu(device);

        public override bool HasDouble => device is not CLDevice openCL || openCL.Capabilities.Float64;

        public override int NaturalChains =>
            IsGpu ? (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(device.NumMultiprocessors * 64, 1024, 8192))
            : device is CPUDevice ? 8
            : 256;

        public override IEngine Create(EnginePlan plan, EngineSettings settings) =>
            plan.Double
                ? new DeviceEngine<DoubleLane, double>(open.Value, plan, settings)
                : new DeviceEngine<SingleLane, float>(open.Value, plan, settings);

        private static bool Gpu(Device device) =>
            device is CudaDevice || (device is CLDevice openCL && openCL.DeviceType.HasFlag(CLDeviceType.CL_DEVICE_TYPE_GPU));

        private static Accelerator Open(Device device)
        {
            if (device is CLDevice { Capabilities.GenericAddressSpace: false } openCL)
            {
                // ILGPU refuses such a device, although these kernels do not need the feature.
                typeof(CLCapabilityContext)
                    .GetProperty(nameof(CLCapabilityContext.GenericAddressSpace), BindingFlags.Instance | BindingFlags.Public)!
                    .SetValue(openCL.Capabilities, true);
            }

            return device.CreateAccelerator(Shared.Value);
        }
    }
}
