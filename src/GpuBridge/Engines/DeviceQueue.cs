using System.Runtime.InteropServices;
using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;

namespace GpuBridge.Engines;

/// <summary>A stream of a device, with a page-locked buffer through which its copies go. A copy returns when it is complete.</summary>
internal sealed class DeviceQueue(OpenAccelerator device, EngineSettings settings) : IDisposable
{
    /// <summary>What a load or a store costs, in multiply-adds, where they are all that a kernel does.</summary>
    public const double AccessWork = 32;

    /// <summary>Page-locked memory is scarce, so a larger copy goes in pieces of this many words.</summary>
    public const int LargestCopy = 16 << 20;

    /// <summary>The launch budget suits a GPU of this many of NVIDIA's multiprocessors, and a larger one gets more.</summary>
    private const double BudgetMultiprocessors = 8;

    private readonly Traffic traffic = settings.Traffic;
    private readonly AcceleratorStream stream = device.Accelerator.CreateStream();
    private PageLockedArray1D<int>? locked;

    public OpenAccelerator Device => device;

    public EngineSettings Settings => settings;

    /// <summary>The most multiply-adds in one launch.</summary>
    public double Budget =>
        settings.LaunchBudget
        * (device.Accelerator is CudaAccelerator cuda ? Math.Max(1, cuda.NumMultiprocessors / BudgetMultiprocessors) : 1);

    /// <summary>The groups of this much work that one launch may hold. They come in whole waves, since a part of one takes as long.</summary>
    public int MostGroups(double work)
    {
        int wave = device.Accelerator.NumMultiprocessors;
        return wave * (int)Math.Clamp(Budget / work / wave, 1, (1 << 30) / wave);
    }

    public void Launch(DeviceKernel kernel, KernelConfig grid, params object[] arguments) =>
        device.Launch(kernel, stream, traffic, grid, arguments);

    /// <summary>Runs at least so many threads, which do not cooperate and each make so many accesses. A kernel first takes its first thread.</summary>
    public void For(long threads, double accesses, Delegate method, params object[] arguments)
    {
        var kernel = device.Load(method.Method);
        Cut(kernel, (threads + kernel.GroupLimit - 1) / kernel.GroupLimit, accesses * kernel.GroupLimit, kernel.GroupLimit, arguments);
    }

    /// <summary>The same of so many work groups.</summary>
    public void ForGroups(long groups, double accesses, Delegate method, params object[] arguments) =>
        Cut(device.Load(method.Method), groups, accesses, 1, arguments);

    public void Clear<T>(MemoryBuffer1D<T, Stride1D.Dense> buffer)
        where T : unmanaged => buffer.MemSetToZero(stream);

    public void Upload<T>(ReadOnlySpan<T> values, ArrayView<T> target)
        where T : unmanaged
    {
        var words = MemoryMarshal.Cast<T, int>(values);
        for (int first = 0; first < words.Length; first += LargestCopy)
        {
            int count = Math.Min(LargestCopy, words.Length - first);
            var view = target.Cast<int>().SubView(first, count);
            if (Locked(count) is { } buffer)
            {
                words.Slice(first, count).CopyTo(buffer.Span);
                view.CopyFrom(stream, buffer.ArrayView.SubView(0, count));
                stream.Synchronize();
            }
            else
            {
                view.CopyFromCPU(stream, words.Slice(first, count));
            }

            traffic.Moved((long)count * sizeof(int), 0);
        }
    }

    public void Download<T>(ArrayView<T> source, Span<T> values)
        where T : unmanaged
    {
        var words = MemoryMarshal.Cast<T, int>(values);
        for (int first = 0; first < words.Length; first += LargestCopy)
        {
            int count = Math.Min(LargestCopy, words.Length - first);
            var view = source.Cast<int>().SubView(first, count);
            if (Locked(count) is { } buffer)
            {
                view.CopyTo(stream, buffer.ArrayView.SubView(0, count));
                stream.Synchronize();
                buffer.Span[..count].CopyTo(words[first..]);
            }
            else
            {
                view.CopyToCPU(stream, words.Slice(first, count));
            }

            traffic.Observer?.Invoke(StreamStep.Download, stream);
            traffic.Moved(0, (long)count * sizeof(int));
        }
    }

    public T[] Download<T>(ArrayView<T> source)
        where T : unmanaged
    {
        var values = new T[source.Length];
        Download<T>(source, values);
        return values;
    }

    public void Wait()
    {
        stream.Synchronize();
        traffic.Observer?.Invoke(StreamStep.Wait, stream);
    }

    public void Dispose()
    {
        device.Accelerator.Bind();
        locked?.Dispose();
        stream.Dispose();
    }

    private void Cut(DeviceKernel kernel, long groups, double accesses, int unit, object[] arguments)
    {
        for (long first = 0, most = MostGroups(accesses * AccessWork); first < groups; first += most)
        {
            Launch(kernel, new((int)Math.Min(most, groups - first), kernel.GroupLimit), [(int)(first * unit), .. arguments]);
        }
    }

    /// <summary>Null but for CUDA. On OpenCL ILGPU locks nothing, and copies the whole of a host buffer whatever part is asked for.</summary>
    private PageLockedArray1D<int>? Locked(int count)
    {
        if (device.Accelerator.AcceleratorType == AcceleratorType.Cuda && (locked is null || locked.Length < count))
        {
            // ILGPU locks pages without making the context this thread's.
            device.Accelerator.Bind();
            locked?.Dispose();
            locked = device.Accelerator.AllocatePageLocked1D<int>(
                (long)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)count),
                uninitialized: true
            );
        }

        return locked;
    }
}
