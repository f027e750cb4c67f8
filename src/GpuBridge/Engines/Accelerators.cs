using System.Numerics;
using System.Reflection;
using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace GpuBridge.Engines;

/// <summary>Finds and opens ILGPU's devices.</summary>
internal static class Accelerators
{
    private static readonly Lazy<Context> Shared = new(() =>
    {
        Drivers.Resolve();
        return Context.Create(builder =>
            Configure(builder)
                .Cuda(_ => true)
                .OpenCL(_ => true) // By default ILGPU hides devices without the generic address space, PoCL among them.
                .CPU(new CPUDevice(numThreadsPerWarp: 4, numWarpsPerMultiprocessor: 2, numMultiprocessors: 1))
        );
    });

    private static readonly Lazy<Backend[]> Found = new(
        () =>

            [
                .. Shared.Value.Devices.OfType<CudaDevice>().Select((device, i) => new AcceleratorBackend(Invariant($"cuda:{i}"), device)),
                .. Shared.Value.Devices.OfType<CLDevice>().Select((device, i) => new AcceleratorBackend(Invariant($"opencl:{i}"), device)),
                .. Shared.Value.Devices.OfType<CPUDevice>().Select(device => new AcceleratorBackend("emulator", device)),
            ]
    );

    public static IReadOnlyList<Backend> All => Found.Value;

    /// <summary>For cuda and opencl, why devices are missing, if any are.</summary>
    public static IEnumerable<(string Kind, string Problem)> Problems =>
        from each in new[]
        {
            ("cuda", Drivers.CudaProblem(Shared.Value.GetCudaDevices().Count)),
            ("opencl", Drivers.OpenClProblem(Shared.Value.GetCLDevices().Count)),
        }
        where each.Item2 is not null
        select (each.Item1, each.Item2);

    /// <summary>At O2, with everything inlined, no generic pointer is left in the kernels.</summary>
    public static Context.Builder Configure(Context.Builder builder) =>
        builder.Optimize(OptimizationLevel.O2).Inlining(InliningMode.Aggressive);

    private sealed class AcceleratorBackend(string id, Device device) : Backend
    {
        /// <summary>The share of a GPU's memory that the default chains' state and draws aim not to pass.</summary>
        private const double MemoryShare = 0.4;

        private readonly Lazy<OpenAccelerator> open = new(() => new OpenAccelerator(Open(device), Gpu(device)));

        public override string Id => id;

        public override string Name => device is CPUDevice ? "ILGPU's emulator, for debugging" : device.Name.Trim();

        public override bool IsGpu => Gpu(device);

        public override bool HasDouble => device is not CLDevice openCL || openCL.Capabilities.Float64;

        public override int NaturalChains =>
            IsGpu ? Math.Clamp((int)BitOperations.RoundUpToPowerOf2((uint)device.NumMultiprocessors * 128), 1024, 16_384)
            : device is CPUDevice ? 8
            : 256;

        public override string? Problem =>
            device is CudaDevice { InstructionSet: null } or CudaDevice { Architecture: null }
                ? "ILGPU does not know this card's architecture or its driver's version."
            : device is CudaDevice cuda
            && !ILGPU.Backends.PTX.PTXCodeGenerator.SupportedInstructionSets.Contains(cuda.InstructionSet!.Value)
                ? "ILGPU cannot write PTX for this driver."
            : null;

        public override OpenAccelerator Accelerator => open.Value;

        private GroupLimits Limits => new(device.MaxNumThreadsPerGroup, device.MaxSharedMemoryPerGroup);

        public override int? FillingChains(PackedProblem packed, bool useDouble, int? draws)
        {
            double size = useDouble ? sizeof(double) : sizeof(float),
                state = packed.Slots * size,
                drawn = (double?)draws * packed.Quantities * sizeof(float) ?? packed.DrawBytes;
            double room = Math.Min(
                (MemoryShare * device.MemorySize - packed.ConstantCount * size) / (state + drawn),
                OpenAccelerator.LargestBuffer(device) / Math.Max(2 * state, drawn)
            );
            return IsGpu
                ? Arrangement.For(new([packed], useDouble, int.MaxValue), new(), IsGpu, Limits).Filling(device.NumMultiprocessors, room)
                : null;
        }

        public override IEngine Create(EnginePlan plan, EngineSettings settings)
        {
            InputException.Require(Problem is null, $"--device {id}: {Problem}");
            var arrangement = Arrangement.For(plan, settings, IsGpu, Limits);
            return plan.Double ? new DeviceEngine<DoubleLane, DoubleLane, double>(open.Value, plan, settings, arrangement)
                : arrangement.LaneChains > 1 ? new DeviceEngine<QuadLane, SingleLane, float>(open.Value, plan, settings, arrangement)
                : new DeviceEngine<SingleLane, SingleLane, float>(open.Value, plan, settings, arrangement);
        }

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

            try
            {
                return device.CreateAccelerator(Shared.Value);
            }
            catch (AcceleratorException error)
            {
                throw Drivers.Explained(error);
            }
        }
    }
}
