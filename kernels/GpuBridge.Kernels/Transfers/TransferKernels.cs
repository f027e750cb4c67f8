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
    public static void Gather(ArrayView<int> packet, ArrayView<int> state, int first, int length, int stride)
    {
        int i = Grid.GlobalIndex.X;
        if (i < packet.IntLength)
        {
            packet[i] = state[i / length * stride + first + i % length];
        }
    }
}
