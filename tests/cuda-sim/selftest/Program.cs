// Checks the simulator itself: good kernels must give the host's answers, and each fault must be caught.
using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;

const int Threads = 128;
using var context = Context.Create(builder => builder.Cuda().Optimize(OptimizationLevel.O2).Inlining(InliningMode.Aggressive));
int failures = 0;

Expect(Kernels.SharedReverse, t => t ^ 63);
Expect(Kernels.DynamicSharedReverse, t => t ^ 63, dynamicShared: 64);
Expect(Kernels.WarpSum, t => 32 * (t & ~31) + 496);
Expect(Kernels.Shuffles, t => (t % 32 < 31 ? t + 1 : t) + 2 * (t % 32 < 2 ? t : t - 2) + 3 * ((t & ~7) + 5) + (t & ~31) + 3);
Expect(Kernels.VectorLoads, t => 4 * (t ^ 1) is var x ? (x + 1) * (x + 2) - 3 : 0);
Expect(Kernels.LocalArray, t => t + t % 8);
Expect(Kernels.AtomicsAndVotes, t => (t | 63) + (t % 2 == 0 ? 2 : 0));
Expect(Kernels.GenericAddresses, t => t % 2 == 0 ? -t : t % 64);
Expect(Kernels.InlineAssembly, t => t * t + 2 * t);
Expect(
    Kernels.DivergentLoops,
    t => Enumerable.Range(0, t % 7).Aggregate(0, (s, i) => new[] { s + i, 2 * s, s - t, s, s + 3 }[(i + t) % 5])
);
Expect(Kernels.Approximations, t => 0.5 + t / 64.0 is var x ? Math.Sin(x) + Math.Cos(x) + Math.Pow(2, x) + Math.Log2(x) + Math.Sqrt(x) : 0);
Expect(Kernels.CornerCases, _ => 1);
Refuse(Kernels.OutOfBounds, CudaError.CUDA_ERROR_ILLEGAL_ADDRESS);
Refuse(Kernels.SharedOverrun, CudaError.CUDA_ERROR_ILLEGAL_ADDRESS);
Refuse(Kernels.Misaligned, CudaError.CUDA_ERROR_MISALIGNED_ADDRESS);
Refuse(Kernels.DivergentBarrier, CudaError.CUDA_ERROR_LAUNCH_FAILED);
Refuse(Kernels.TooMuchShared, CudaError.CUDA_ERROR_INVALID_PTX);
Refuse(Kernels.UnknownInstruction, CudaError.CUDA_ERROR_INVALID_PTX);
Refuse(Kernels.DynamicSharedReverse, CudaError.CUDA_ERROR_INVALID_VALUE, dynamicShared: 12 * 1024 + 1);
if (Environment.GetEnvironmentVariable("CUDASIM_ORDER") == "both")
{
    Refuse(Kernels.MissingBarrier, CudaError.CUDA_ERROR_LAUNCH_FAILED);
}
else
{
    Report("a missing barrier gives NaN", Run(Kernels.MissingBarrier).Any(float.IsNaN));
}

Report("a missing synchronization gives NaN", Run(Kernels.SharedReverse, synchronize: false).All(float.IsNaN));
return failures;

void Expect(Action<ArrayView<float>, ArrayView<float>> kernel, Func<int, double> answer, int dynamicShared = 0) =>
    Report(kernel.Method.Name, Run(kernel, dynamicShared).Select((x, t) => Math.Abs(x - answer(t)) < 1e-5).All(close => close));

void Refuse(Action<ArrayView<float>, ArrayView<float>> kernel, CudaError error, int dynamicShared = 0)
{
    string outcome = "no error";
    try
    {
        Run(kernel, dynamicShared);
    }
    catch (Exception caught) when (caught.GetBaseException() is CudaException cuda)
    {
        outcome = cuda.Error;
    }

    Report($"{kernel.Method.Name} gives {outcome}", outcome == error.ToString());
}

void Report(string name, bool passed)
{
    Console.WriteLine($"{(passed ? "ok  " : "FAIL")} {name}");
    failures += passed ? 0 : 1;
}

// A fault spoils its context for good, so each run opens a new one and leaves it to the end of the process.
float[] Run(Action<ArrayView<float>, ArrayView<float>> kernel, int dynamicShared = 0, bool synchronize = true)
{
    var accelerator = context.CreateCudaAccelerator(0);
    var input = accelerator.Allocate1D(Enumerable.Range(0, 8 * Threads).Select(i => (float)i).ToArray());
    input.View.BaseView.Cast<long>().SubView(input.Length / 2 - 1).CopyFromCPU([(long)input.NativePtr]);
    var output = accelerator.Allocate1D<float>(Threads);
    var stream = accelerator.CreateStream();
    var shared = dynamicShared > 0 ? SharedMemoryConfig.RequestDynamic<float>(dynamicShared) : default;
    accelerator.LoadKernel(kernel)(stream, new KernelConfig(Threads / 64, 64, shared), input.View, output.View);
    if (synchronize)
    {
        stream.Synchronize();
    }

    float[] result = output.GetAsArray1D();
    GC.KeepAlive((input, stream));
    return result;
}
