using System.Runtime.InteropServices;
using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>A run as it stood at some moment: its counts and tuning, the chunks of draws on disk, and the chains' state by name.</summary>
/// <remarks>The file is a SHA-256 of the rest, the length of a JSON header, the header, and the vectors that it lists, as doubles.</remarks>
internal sealed record Checkpoint(RunState State, int[] Chunks, uint[]? Checksums, Dictionary<string, double[]> Vectors)
{
    private const int CurrentFormat = 2;

    public static Checkpoint Of(ChainRun run) =>
        new(
            run.State,
            run.Draws.ChunkDraws,
            run.Draws.Checksums,
            run.Posterior.Packed.Kept.ToDictionary(kept => kept.Name, kept => run.Chains.Read(kept.First, kept.Length))
        );

    /// <summary>Reads any released format, and checks that it holds all the state of these chains.</summary>
    public static Checkpoint Read(string path, PackedProblem packed, int chains) =>
        StoredJson.Read(
            path,
            () =>
            {
                var bytes = File.ReadAllBytes(path).AsSpan();
                var body = bytes[Sha256.Bytes..];
                Require(bytes.StartsWith(Sha256.Of(body)), "Its checksum is wrong.");
                int length = BitConverter.ToInt32(body);
                var json = JsonElement.Parse(body.Slice(sizeof(int), length));
                var numbers = MemoryMarshal.Cast<byte, double>(body[(sizeof(int) + length)..]);
                int format = json.TryGetProperty("format_version", out var version) ? version.GetInt32() : 1;
                InputException.Require(
                    format <= CurrentFormat,
                    $"{path} has format version {format}, and this release reads up to {CurrentFormat}. Update GpuBridge."
                );
                var checkpoint = Split(
                    format == 1 ? FormatOne.Header(json, packed, chains) : json.Deserialize<Header>(StoredJson.Options)!,
                    numbers
                );

                // A count that a later release added starts from zero. All else must be there.
                foreach (var kept in packed.Kept)
                {
                    Require(
                        checkpoint.Vectors.TryGetValue(kept.Name, out double[]? values)
                            ? values.Length == kept.Length * chains
                            : kept.Counts,
                        $"It does not hold {kept.Name} for this model."
                    );
                }

                return checkpoint;
            }
        );

    public void Restore(ChainSet chains, PackedProblem packed)
    {
        foreach (var kept in packed.Kept.Where(kept => Vectors.ContainsKey(kept.Name)))
        {
            chains.Write(kept.First, Vectors[kept.Name]);
        }
    }

    public void Write(string path)
    {
        byte[] header = JsonSerializer.SerializeToUtf8Bytes(
            new Header(CurrentFormat, State, Chunks, [.. Vectors.Select(vector => new Vector(vector.Key, vector.Value.Length))], Checksums),
            StoredJson.Options
        );
        AtomicFile.Write(
            path,
            stream =>
            {
                var hash = new Sha256();
                void Append(ReadOnlySpan<byte> bytes)
                {
                    hash.Append(bytes);
                    stream.Write(bytes);
                }

                stream.Position = Sha256.Bytes;
                Append(BitConverter.GetBytes(header.Length));
                Append(header);
                foreach (double[] values in Vectors.Values)
                {
                    Append(MemoryMarshal.AsBytes(values.AsSpan()));
                }

                stream.Position = 0;
                stream.Write(hash.Finish());
            }
        );
    }

    private static Checkpoint Split(Header header, ReadOnlySpan<double> numbers)
    {
        long listed = header.Vectors.Sum(vector => (long)vector.Length);
        Require(listed == numbers.Length, Invariant($"It holds {numbers.Length} numbers of state, and should hold {listed}."));
        var vectors = new Dictionary<string, double[]>();
        foreach (var (name, length) in header.Vectors)
        {
            vectors[name] = numbers[..length].ToArray();
            numbers = numbers[length..];
        }

        return new(header.State, header.Chunks, header.Checksums, vectors);
    }

    private static void Require(bool condition, string cause)
    {
        if (!condition)
        {
            throw new IOException(cause + " Delete it to run again from the start.");
        }
    }

    internal sealed record Header(int FormatVersion, RunState State, int[] Chunks, Vector[] Vectors, uint[]? Checksums = null);

    /// <summary>A run of numbers, as [slot][chain].</summary>
    internal sealed record Vector(string Name, int Length);
}
