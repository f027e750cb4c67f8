using System.Runtime.InteropServices;
using ILGPU;
using ILGPU.Runtime;

namespace GpuBridge.Engines;

/// <summary>
/// An engine's buffers, as 32-bit words. Writes wait on the host and go in one copy before the next launch. A read fetches its words for
/// every bundle of every problem at once, and they are kept until that launch. Several threads may read at once, as a study's fits do when
/// they are judged.
/// </summary>
internal sealed class DeviceMemory : IDisposable
{
    /// <summary>The most words that one work group scatters.</summary>
    private const int LongestSegment = 4096;

    private readonly Lock reading = new();
    private readonly DeviceQueue queue;
    private readonly int bundles,
        stride;
    private readonly List<MemoryBuffer1D<int, Stride1D.Dense>> buffers = [];
    private readonly List<int> words = [];
    private readonly List<Segment> segments = [];
    private readonly Dictionary<(Destination, int Owner), List<(int First, int End)>> written = [];
    private readonly Dictionary<(int First, int Length), int[]> fetched = [];
    private readonly Dictionary<Picking, int[]> picked = [];
    private MemoryBuffer1D<int, Stride1D.Dense>? packet;

    /// <summary>The state is so many bundles of <paramref name="stride"/> words; the other buffers have the given lengths.</summary>
    public DeviceMemory(DeviceQueue queue, int bundles, long stride, long constants, int table, int knobs)
    {
        (this.queue, this.bundles, this.stride) = (queue, bundles, (int)stride);
        try
        {
            buffers.Add(queue.Device.Allocate<int>(bundles * stride, "the chains' state"));
            buffers.Add(queue.Device.Allocate<int>(constants, "the data"));
            buffers.Add(queue.Device.Allocate<int>(table, "the model"));
            buffers.Add(queue.Device.Allocate<int>(knobs, "the tuning"));
            buffers.ForEach(queue.Clear);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>A buffer for a kernel, which may change the state.</summary>
    public ArrayView<int> this[Destination destination] => buffers[(int)destination].View;

    /// <summary>The owner is a bundle of the state, or a problem of another buffer; two owners never share words.</summary>
    public void Write(Destination destination, int owner, int first, ReadOnlySpan<int> values)
    {
        for (int done = 0; done < values.Length; done += DeviceQueue.LargestCopy / 2)
        {
            Queue(destination, owner, first + done, values[done..Math.Min(values.Length, done + DeviceQueue.LargestCopy / 2)]);
        }

        if (destination != Destination.State)
        {
            return;
        }

        picked.Clear();
        foreach (var ((start, length), kept) in fetched)
        {
            int own = first - owner * stride,
                from = Math.Max(own, start),
                end = Math.Min(own + values.Length, start + length);
            if (from < end)
            {
                values[(from - own)..(end - own)].CopyTo(kept.AsSpan(owner * length + from - start));
            }
        }
    }

    /// <summary>A run of words of each bundle's state, one bundle after another.</summary>
    public ReadOnlySpan<int> Read(int first, int length)
    {
        using var scope = reading.EnterScope();
        if (length > 0 && !fetched.ContainsKey((first, length)))
        {
            Send();
            var view = Packet(bundles * length);
            queue.For(view.Length, 2, TransferKernels.Gather, view, this[Destination.State], first, length, stride);
            fetched[(first, length)] = queue.Download(view);
        }

        return fetched.GetValueOrDefault((first, length));
    }

    /// <summary>Some chains of each problem, one problem after another.</summary>
    public ReadOnlySpan<int> Read(Picking picking, int problems)
    {
        using var scope = reading.EnterScope();
        if (picking.Taken > 0 && !picked.ContainsKey(picking))
        {
            Send();
            var view = Packet(problems * picking.Taken);
            queue.For(view.Length, 2, TransferKernels.Pick, view, this[Destination.State], picking, bundles / problems, stride);
            picked[picking] = queue.Download(view);
        }

        return picked.GetValueOrDefault(picking);
    }

    /// <summary>Must come before a kernel that reads or changes the buffers.</summary>
    public void Hand()
    {
        Send();
        fetched.Clear();
        picked.Clear();
    }

    public void Dispose()
    {
        buffers.ForEach(buffer => buffer.Dispose());
        packet?.Dispose();
    }

    private void Queue(Destination destination, int owner, int first, ReadOnlySpan<int> values)
    {
        // Segments are scattered in no order, so one that overlaps another waits for the next packet.
        int end = first + values.Length;
        if (
            words.Count > DeviceQueue.LargestCopy / 4
            || (written.TryGetValue((destination, owner), out var ranges) && ranges.Exists(range => range.First < end && first < range.End))
        )
        {
            Send();
        }

        (CollectionsMarshal.GetValueRefOrAddDefault(written, (destination, owner), out _) ??= []).Add((first, end));
        for (int done = 0; done < values.Length; done += LongestSegment)
        {
            segments.Add(new(destination, words.Count + done, first + done, Math.Min(LongestSegment, values.Length - done)));
        }

        words.AddRange(values);
    }

    private void Send()
    {
        if (segments.Count == 0)
        {
            return;
        }

        int table = words.Count;
        words.AddRange(MemoryMarshal.Cast<Segment, int>(CollectionsMarshal.AsSpan(segments)));
        var view = Packet(words.Count);
        queue.Upload(CollectionsMarshal.AsSpan(words), view);
        var kernel = queue.Device.Load(((Delegate)TransferKernels.Scatter).Method);
        queue.Launch(
            kernel,
            new(segments.Count, Math.Min(kernel.GroupLimit, 64)),
            [view, table, .. Enum.GetValues<Destination>().Select(each => (object)this[each])]
        );
        words.Clear();
        segments.Clear();
        written.Clear();
    }

    private ArrayView<int> Packet(int length)
    {
        if (packet is null || packet.Length < length)
        {
            queue.Wait();
            packet?.Dispose();
            packet = queue.Device.Allocate<int>(length, "a copy of the chains' state");
        }

        return packet.View.BaseView.SubView(0, length);
    }
}
