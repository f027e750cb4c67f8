using ILGPU;

namespace GpuBridge.Kernels;

/// <summary>The buffers that the host writes to.</summary>
internal enum Destination
{
    State,
    Constants,
    Table,
    Knobs,
}

/// <summary>A run of words in a packet, and where it goes.</summary>
internal record struct Segment(Destination Destination, int From, int To, int Length);

/// <summary>Some slots of some chains of every problem. All but <paramref name="Every"/> and <paramref name="Width"/> count words.</summary>
/// <param name="First">Where the first slot lies in a bundle.</param>
/// <param name="Length">What one chain gives.</param>
/// <param name="Words">What one slot of one chain takes.</param>
/// <param name="Every">One chain in so many is taken.</param>
/// <param name="Width">The chains of a bundle.</param>
/// <param name="Taken">What one problem gives.</param>
internal record struct Picking(int First, int Length, int Words, int Every, int Width, int Taken);

/// <summary>Between a device's buffers and one packet of 32-bit words, which a single copy takes to or from the host.</summary>
internal static class TransferKernels
{
    /// <summary>One work group a <see cref="Segment"/>. Those lie in the packet too, from <paramref name="segments"/> on.</summary>
    public static void Scatter(
        ArrayView<int> packet,
        int segments,
        ArrayView<int> state,
        ArrayView<int> constants,
        ArrayView<int> table,
        ArrayView<int> knobs
    )
    {
        var segment = packet[segments + Grid.IdxX * Layouts.Size<Segment>()].As<Segment>();
        for (int i = Group.IdxX; i < segment.Length; i += Group.DimX)
        {
            int word = packet[segment.From + i],
                to = segment.To + i;
            if (segment.Destination == Destination.State)
            {
                state[to] = word;
            }
            else if (segment.Destination == Destination.Constants)
            {
                constants[to] = word;
            }
            else if (segment.Destination == Destination.Table)
            {
                table[to] = word;
            }
            else
            {
                knobs[to] = word;
            }
        }
    }

    /// <summary>The same run of words from every bundle of lanes.</summary>
    public static void Gather(int firstThread, ArrayView<int> packet, ArrayView<int> state, int first, int length, int stride)
    {
        int i = firstThread + Grid.GlobalIndex.X;
        if (i < packet.IntLength)
        {
            packet[i] = state[i / length * stride + first + i % length];
        }
    }

    /// <summary>As [problem][chain][slot]. A problem has so many bundles, which lie a stride apart.</summary>
    public static void Pick(int firstThread, ArrayView<int> packet, ArrayView<int> state, Picking picking, int bundles, int stride)
    {
        int i = firstThread + Grid.GlobalIndex.X;
        if (i < packet.IntLength)
        {
            int chain = i % picking.Taken / picking.Length * picking.Every,
                word = i % picking.Length;
            int bundle = i / picking.Taken * bundles + chain / picking.Width,
                cell = word / picking.Words * picking.Width + chain % picking.Width;
            packet[i] = state[bundle * stride + picking.First + cell * picking.Words + word % picking.Words];
        }
    }
}
