namespace GpuBridge.Core;

/// <summary>A list that may get millions of values. It grows into <see cref="Memory.Uninitialized"/> arrays.</summary>
internal sealed class LongList<T>
    where T : unmanaged
{
    private T[] values = [];

    public int Count { get; private set; }

    public ReadOnlySpan<T> Span => values.AsSpan(0, Count);

    public T this[int index] => Span[index];

    public static LongList<T> Zeros(int count) => new() { values = new T[count], Count = count };

    [MethodImpl(Inline)]
    public void Add(T value)
    {
        if (Count == values.Length)
        {
            // Lists of middling length may be the hundred thousand columns of a table, which all grow at once.
            Reserve((int)Math.Clamp(Count is > 256 and < 1 << 16 ? Count + Count / 4L : 2L * Count, 4, Array.MaxLength));
        }

        values[Count++] = value;
    }

    /// <summary>Its own array, cut to its length.</summary>
    public T[] Trimmed()
    {
        if (Count < values.Length)
        {
            Reserve(Count);
        }

        return values;
    }

    public void Reserve(int capacity)
    {
        var larger = Memory.Uninitialized<T>(capacity);
        Span.CopyTo(larger);
        values = larger;
    }
}
