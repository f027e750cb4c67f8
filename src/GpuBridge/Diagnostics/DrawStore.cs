using System.Runtime.InteropServices;
using GpuBridge.Core;
using GpuBridge.Engines;
using Microsoft.Win32.SafeHandles;

namespace GpuBridge.Diagnostics;

/// <summary>
/// A run's draws, as chunks in the order of <see cref="DrawLayout"/>. They stay on their device, or in memory up to a limit.
/// Past it, and always in a stored run, they go to a file.
/// </summary>
internal sealed class DrawStore(int quantities, int chains) : IDisposable
{
    private const int ChunkBytes = 16 << 20;

    private readonly List<(int Draws, float[]? Values, long Offset, DeviceDraws? Remote)> chunks = [];
    private readonly List<uint> checksums = [];
    private readonly Stack<float[]> spare = [];
    private readonly int tiles = DrawLayout.Tiles(chains);
    private SafeFileHandle? file;
    private long fileLength,
        held;

    public static double MemoryLimit { get; } = Math.Min(384 << 20, Memory.Available / 4);

    public int Chains => chains;

    public int Quantities => quantities;

    /// <summary>Draws of each chain.</summary>
    public int Draws { get; private set; }

    public long BytesOnDisk => fileLength;

    public int[] ChunkDraws => [.. chunks.Select(chunk => chunk.Draws)];

    /// <summary>The checksum of each chunk in the file.</summary>
    public uint[] Checksums => [.. checksums];

    /// <summary>The chunks, if all of them are on a device.</summary>
    public DeviceDraws[]? Remote =>
        chunks.TrueForAll(chunk => chunk.Remote is not null) ? [.. chunks.Select(chunk => chunk.Remote!)] : null;

    /// <summary>The most draws that a chunk should hold.</summary>
    public int ChunkLimit => (int)Math.Max(1, ChunkBytes / Bytes(1));

    /// <summary>A store on a file that holds the given chunks. It takes over the handle, and reads them once for their checksums.</summary>
    public static DrawStore OnFile(SafeFileHandle handle, int quantities, int chains, IEnumerable<int> chunkDraws)
    {
        var store = new DrawStore(quantities, chains) { file = handle };
        var buffer = new byte[1 << 18];
        foreach (int draws in chunkDraws)
        {
            uint sum = 0;
            for (long done = 0; done < store.Bytes(draws); done += buffer.Length)
            {
                var part = buffer.AsSpan(0, (int)Math.Min(buffer.Length, store.Bytes(draws) - done));
                store.ReadExactly(part, store.fileLength + done);
                sum = Checksum.Of(part, sum);
            }

            store.checksums.Add(sum);
            store.Note(draws, null);
        }

        return store;
    }

    public long Bytes(int draws) => (long)quantities * tiles * DrawLayout.Tile * draws * sizeof(float);

    /// <summary>Goes to a temporary file now if this many draws a chain would pass the limit.</summary>
    public void Expect(int draws)
    {
        if (file is null && Math.Max(Bytes(draws), held) > MemoryLimit)
        {
            file = TemporaryFile.Open();
        }
    }

    public float[] Rent(int draws)
    {
        int length = (int)(Bytes(draws) / sizeof(float));
        return spare.TryPop(out float[]? array) && array.Length >= length ? array
            : chains % DrawLayout.Tile == 0 ? Memory.Uninitialized<float>(length)
            : new float[length];
    }

    public void Add(float[] values, int draws)
    {
        if (file is null)
        {
            held += Bytes(draws);
            Note(draws, values);
            return;
        }

        var bytes = MemoryMarshal.AsBytes(values.AsSpan())[..(int)Bytes(draws)];
        RandomAccess.Write(file, bytes, fileLength);
        checksums.Add(Checksum.Of(bytes));
        spare.Push(values);
        Note(draws, null);
    }

    /// <summary>Takes over draws that stay on their device until they are read.</summary>
    public void Add(DeviceDraws remote)
    {
        chunks.Add((remote.Draws, null, 0, remote));
        Draws += remote.Draws;
    }

    public void FlushToDisk()
    {
        if (file is not null)
        {
            RandomAccess.FlushToDisk(file);
        }
    }

    /// <summary>One quantity, as [chain][draw].</summary>
    public void Read(int quantity, Span<float> target) => Read(quantity, 0, chains, target);

    /// <summary>One quantity of some chains, as [chain][draw]. The first chain must start a tile.</summary>
    [MethodImpl(Optimized)]
    public void Read(int quantity, int firstChain, int count, Span<float> target)
    {
        float[] buffer = [];
        int done = 0;
        foreach (var (draws, values, offset, remote) in chunks)
        {
            int tile = draws * DrawLayout.Tile,
                start = (quantity * tiles + firstChain / DrawLayout.Tile) * tile,
                length = DrawLayout.Tiles(count) * tile;
            if (values is null)
            {
                buffer = buffer.Length < length ? Borrow(buffer, length) : buffer;
                if (remote is null)
                {
                    ReadExactly(MemoryMarshal.AsBytes(buffer.AsSpan(0, length)), offset + (long)start * sizeof(float));
                }
                else
                {
                    remote.Read(quantity, firstChain / DrawLayout.Tile, buffer.AsSpan(0, length));
                }
            }

            ReadOnlySpan<float> source = values is null ? buffer : values.AsSpan(start, length);
            for (int chain = 0; chain < count; chain++)
            {
                var to = target.Slice(chain * Draws + done, draws);
                var from = source[DrawLayout.Start(chain, draws)..];
                for (int draw = 0; draw < to.Length; draw++)
                {
                    to[draw] = from[draw * DrawLayout.Tile];
                }
            }

            done += draws;
        }

        Borrow(buffer, 0);
    }

    public void Dispose()
    {
        file?.Dispose();
        chunks.ForEach(chunk => chunk.Remote?.Dispose());
        chunks.Clear();
        spare.Clear();
    }

    private static float[] Borrow(float[] returned, int length)
    {
        System.Buffers.ArrayPool<float>.Shared.Return(returned);
        return System.Buffers.ArrayPool<float>.Shared.Rent(length);
    }

    private void ReadExactly(Span<byte> bytes, long offset)
    {
        while (!bytes.IsEmpty)
        {
            int read = RandomAccess.Read(file!, bytes, offset);
            bytes = read > 0 ? bytes[read..] : throw new EndOfStreamException("The file of draws ends early.");
            offset += read;
        }
    }

    private void Note(int draws, float[]? values)
    {
        chunks.Add((draws, values, fileLength, null));
        fileLength += values is null ? Bytes(draws) : 0;
        Draws += draws;
    }
}
