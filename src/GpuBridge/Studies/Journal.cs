using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Serialization;
using GpuBridge.Core;

namespace GpuBridge.Studies;

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals
)]
[JsonSerializable(typeof(FitRecord))]
internal sealed partial class JournalJson : JsonSerializerContext;

/// <summary>
/// A study's finished fits: files of JSON lines in its <c>fits</c> folder. Every process appends to a file of its own, so shards need no
/// locks, and a kill can only cut a last line short, which readers pass over.
/// </summary>
internal sealed class Journal(string folder, Study study) : IDisposable
{
    public const string Folder = "fits";

    private readonly Lock gate = new();
    private readonly Stopwatch sinceSync = Stopwatch.StartNew();
    private FileStream? own;

    public void Append(FitRecord[] records)
    {
        byte[][] lines = Array.ConvertAll(
            records,
            record =>
                Checksum.Seal(
                    JsonSerializer.SerializeToUtf8Bytes(
                        record with
                        {
                            Cell = study.Cells[record.Cell].Number,
                        },
                        JournalJson.Default.FitRecord
                    )
                )
        );
        lock (gate)
        {
            own ??= new FileStream(
                Path.Combine(Directory.CreateDirectory(Path.Combine(folder, Folder)).FullName, $"{Guid.NewGuid():N}.jsonl"),
                FileMode.CreateNew,
                FileAccess.Write,
                FileShare.ReadWrite,
                0
            );
            Array.ForEach(lines, line => own.Write(line));
            if (sinceSync.Elapsed.TotalSeconds > 5)
            {
                own.Flush(flushToDisk: true);
                sinceSync.Restart();
            }
        }
    }

    /// <summary>Finds every finished fit. The index takes eight bytes a fit; the records stay on disk.</summary>
    public JournalIndex Scan(Action<string>? tellOfDamage = null)
    {
        own?.Flush(flushToDisk: true);
        string place = Path.Combine(folder, Folder);
        string[] files = Directory.Exists(place) ? [.. Directory.GetFiles(place, "*.jsonl").Order(StringComparer.Ordinal)] : [];
        var index = new JournalIndex(files, study.Replicates, new long[study.Fits]);
        var cells = study.Cells.Index().ToDictionary(each => each.Item.Number, each => each.Index);
        List<string> damaged = [];
        for (int file = 0; file < files.Length; file++)
        {
            using var stream = JournalIndex.Open(files[file]);
            for (long offset = 0, number = 1; JournalIndex.ReadLine(stream) is { } line; offset = stream.Position, number++)
            {
                if (JournalIndex.Parse(line) is not { } record)
                {
                    damaged.Add(Invariant($"line {number} of {files[file]}"));
                }
                else if (
                    !JournalIndex.IsShortage(record)
                    && cells.TryGetValue(record.Cell, out int cell)
                    && (uint)record.Replicate < study.Replicates
                )
                {
                    index.Note(cell, record.Replicate, file, offset);
                }
            }
        }

        if (damaged.Count > 0 && index.Done < study.Fits)
        {
            string more = damaged.Count > 1 ? Invariant($" and {damaged.Count - 1} more") : "";
            tellOfDamage?.Invoke($"The journal is damaged at {damaged[0]}{more}. A fit that has no sound line is run again.");
        }

        return index;
    }

    public void Dispose() => own?.Dispose();
}

/// <summary>Where each finished fit's line is.</summary>
internal sealed class JournalIndex(string[] files, int replicates, long[] places)
{
    private const int OffsetBits = 40,
        OpenFiles = 200;

    /// <summary>The words by which release 0.1 recorded a lack of memory or disk as a fit's own failure.</summary>
    private static readonly string[] Shortages =
    [
        " of state, which is too much for ",
        " of disk. This machine has ",
        " of disk, and ",
        " numbers a buffer.",
    ];

    public long Done { get; private set; }

    public bool Has(int cell, int replicate) => places[(long)cell * replicates + replicate] != 0;

    public void Note(int cell, int replicate, int file, long offset)
    {
        if (!Has(cell, replicate))
        {
            places[(long)cell * replicates + replicate] = ((long)(file + 1) << OffsetBits) + offset;
            Done++;
        }
    }

    /// <summary>Every fit of a complete study, by cell and then replicate, however they were run.</summary>
    public IEnumerable<FitRecord> InOrder() => Read(Enumerable.Range(0, places.Length).Select(fit => Math.DivRem(fit, replicates)));

    /// <summary>Some finished fits, in the order given.</summary>
    public IEnumerable<FitRecord> Read(IEnumerable<(int Cell, int Replicate)> fits)
    {
        var open = new Dictionary<long, FileStream>();
        void Close()
        {
            open.Values.ToList().ForEach(stream => stream.Dispose());
            open.Clear();
        }

        try
        {
            foreach (var (cell, replicate) in fits)
            {
                long place = places[(long)cell * replicates + replicate];
                long file = (place >> OffsetBits) - 1;
                if (!open.TryGetValue(file, out var stream))
                {
                    if (open.Count == OpenFiles)
                    {
                        Close();
                    }

                    stream = open[file] = Open(files[file]);
                }

                stream.Position = place & ((1L << OffsetBits) - 1);
                yield return Parse(ReadLine(stream)!)! with
                {
                    Cell = cell,
                };
            }
        }
        finally
        {
            Close();
        }
    }

    public static FileStream Open(string file) => new(file, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);

    /// <summary>The next whole line, or null.</summary>
    [MethodImpl(Optimized)]
    public static byte[]? ReadLine(FileStream stream)
    {
        var line = new List<byte>(1024);
        for (int next; (next = stream.ReadByte()) != '\n'; line.Add((byte)next))
        {
            if (next < 0)
            {
                return null;
            }
        }

        return [.. line];
    }

    /// <summary>Whether a record holds only a lack of room, so that its fit should run again.</summary>
    public static bool IsShortage(FitRecord record) => record.Error is { } error && Shortages.Any(error.Contains);

    /// <summary>The line's record, or null if the line is damaged.</summary>
    public static FitRecord? Parse(byte[] line)
    {
        try
        {
            return Checksum.IsIntact(line) ? JsonSerializer.Deserialize(line, JournalJson.Default.FitRecord) : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
