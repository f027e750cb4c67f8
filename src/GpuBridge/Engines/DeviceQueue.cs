using System.Runtime.InteropServices;
using ILGPU;
using ILGPU.Runtime;

namespace GpuBridge.Engines;

/// <summary>A stream of a device, with a page-locked buffer through which its copies go. A copy returns when it is complete.</summary>
internal sealed class DeviceQueue(OpenAccelerator device, Traffic traffic) : IDisposable
{
    /// <summary>Page-locked memory is scarce, so a larger copy goes in pieces of this many words.</summary>
    public const int LargestCopy = 16 << 20;

    private readonly AcceleratorStream stream = device.Accelerator.CreateStream();
    private PageLockedArray1D<int>? locked;

    public OpenAccelerator Device => device;

    public Traffic Traffic => traffic;

    public void Launch(DeviceKernel kernel, KernelConfig grid, params object[] arguments) =>
        device.Launch(kernel, stream, traffic, grid, arguments);

    /// <summary>Launches a kernel with at least this many threads, which do not cooperate.</summary>
    public void For(long threads, Delegate method, params object[] arguments)
    {
        var kernel = device.Load(method.Method);
        Launch(kernel, new((int)((threads + kernel.GroupLimit - 1) / kernel.GroupLimit), kernel.GroupLimit), arguments);
    }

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
