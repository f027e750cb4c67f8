using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;

namespace GpuBridge;

/// <summary>A run as it stood at some moment: its counts and tuning, the chunks of draws on disk, and the chains' rows.</summary>
internal sealed record Checkpoint(RunState State, int[] Chunks, double[] Rows);

/// <summary>
/// The folder of a run under way. Draws are appended and synced before the checkpoint that counts them replaces the last one,
/// so whenever the process dies, the folder holds a state from which the same draws follow.
/// </summary>
internal sealed class RunFolder : IDisposable
{
    public const string ManifestFile = "run.json",
        DrawsFile = "draws.bin",
        SummaryFile = "summary.json",
        ReportFile = "report.html",
        NodesFile = "nodes.csv";
    private const string CheckpointFile = "checkpoint.bin",
        LockFile = "run.lock";

    private static readonly string[] OwnFiles = [CheckpointFile, SummaryFile, ReportFile, NodesFile, DrawsFile, ManifestFile];

    private readonly string path;
    private readonly RunManifest manifest;
    private readonly FileStream held;
    private readonly Stopwatch sinceCheckpoint = Stopwatch.StartNew();
    private double interval = 1;

    /// <summary>Starts the run's folder, or checks that the run in it is this one.</summary>
    public RunFolder(RunOptions options, RunManifest manifest)
    {
        (path, this.manifest) = (options.Out!, manifest);
        AtomicFile.CreateFolder(path, "--out");
        held = AtomicFile.Lock(In(LockFile), path);
        try
        {
            if (Inspect(options) is { } stored)
            {
                RequireSame(stored);
            }
            else
            {
                Array.ForEach(OwnFiles, name => File.Delete(In(name)));
                WriteManifest(manifest);
            }

            Array.ForEach(
                Array.FindAll(Directory.GetFiles(path, "*.partial"), file => OwnFiles.Any(Path.GetFileName(file).StartsWith)),
                File.Delete
            );
        }
        catch
        {
            held.Dispose();
            throw;
        }
    }

    public bool CheckpointDue => sinceCheckpoint.Elapsed.TotalSeconds > interval;

    /// <summary>The stored run to resume, if any. Refuses a folder whose contents a new run would replace unasked.</summary>
    public static RunManifest? Inspect(RunOptions options)
    {
        if (options.Out is not { } path || options.Overwrite)
        {
            return null;
        }

        if (File.Exists(Path.Combine(path, ManifestFile)))
        {
            InputException.Require(
                options.Resume,
                $"{path} already holds a run. Give --resume to continue it, --overwrite to replace it, or another --out."
            );
            return ReadManifest(path);
        }

        string? clash = Array.Find(OwnFiles, name => Path.Exists(Path.Combine(path, name)));
        InputException.Require(
            clash is null,
            $"{path} holds no run, but has a file {clash} that a run would replace. Give --overwrite, or another --out."
        );
        return null;
    }

    public static RunManifest ReadManifest(string folder)
    {
        string file = Path.Combine(folder, ManifestFile);
        InputException.Require(File.Exists(file), $"{folder} holds no stored run: it has no {ManifestFile}.");
        return StoredJson.Read(
            file,
            () =>
            {
                using var document = JsonDocument.Parse(File.ReadAllBytes(file));
                int format = document.RootElement.GetProperty("format_version").GetInt32();
                InputException.Require(
                    format == RunManifest.CurrentFormat,
                    $"{file} has format version {format}, and this release reads {RunManifest.CurrentFormat}. Update GpuBridge."
                );
                return document.Deserialize<RunManifest>(StoredJson.Options);
            }
        );
    }

    /// <summary>The draws that the given chunks describe. For writing, anything after them is cut off.</summary>
    public static DrawStore OpenDraws(string folder, int width, int chains, int[] chunks, bool write)
    {
        string file = Path.Combine(folder, DrawsFile);
        long length = new DrawStore(width, chains).Bytes(chunks.Sum());
        InputException.Require(
            length == 0 || (File.Exists(file) && new FileInfo(file).Length >= length),
            $"{file} is missing or damaged: it should hold {length} bytes."
        );
        var handle = File.OpenHandle(
            file,
            write ? FileMode.OpenOrCreate : FileMode.Open,
            write ? FileAccess.ReadWrite : FileAccess.Read,
            FileShare.ReadWrite | FileShare.Delete
        );
        if (write)
        {
            RandomAccess.SetLength(handle, length);
        }

        return DrawStore.OnFile(handle, width, chains, chunks);
    }

    public DrawStore OpenDraws(Checkpoint? saved) => OpenDraws(path, manifest.Width, manifest.Chains, saved?.Chunks ?? [], write: true);

    public string In(string name) => Path.Combine(path, name);

    /// <summary>The file is a SHA-256 of the rest, the length of a JSON header, the header, and the rows as doubles.</summary>
    public Checkpoint? ReadCheckpoint() =>
        !File.Exists(In(CheckpointFile))
            ? null
            : StoredJson.Read(
                In(CheckpointFile),
                () =>
                {
                    var bytes = File.ReadAllBytes(In(CheckpointFile)).AsSpan();
                    var body = bytes[SHA256.HashSizeInBytes..];
                    if (!bytes.StartsWith(SHA256.HashData(body)))
                    {
                        throw new IOException("Its checksum is wrong. Delete it to run again from the start.");
                    }

                    int length = BitConverter.ToInt32(body);
                    return JsonSerializer.Deserialize<Checkpoint>(body.Slice(4, length), StoredJson.Options)! with
                    {
                        Rows = MemoryMarshal.Cast<byte, double>(body[(4 + length)..]).ToArray(),
                    };
                }
            );

    public void WriteCheckpoint(ChainRun run)
    {
        sinceCheckpoint.Restart();
        byte[] header = JsonSerializer.SerializeToUtf8Bytes(new Checkpoint(run.State, run.Draws.ChunkDraws, []), StoredJson.Options);
        byte[] body =
        [
            .. BitConverter.GetBytes(header.Length),
            .. header,
            .. MemoryMarshal.AsBytes(run.Chains.Read(0, run.Posterior.Packed.KeptRows).AsSpan()),
        ];
        AtomicFile.Write(
            In(CheckpointFile),
            stream =>
            {
                stream.Write(SHA256.HashData(body));
                stream.Write(body);
            }
        );

        // Checkpoints take at most a twentieth of the time.
        interval = Math.Max(1, 20 * sinceCheckpoint.Elapsed.TotalSeconds);
        sinceCheckpoint.Restart();
    }

    /// <summary>Stores the summary, then marks the run as finished.</summary>
    public void Finish(RunResult result)
    {
        AtomicFile.WriteText(In(SummaryFile), result.ToJson() + "\n");
        result.WriteReport(In(ReportFile));
        WriteManifest(manifest with { Chunks = result.Store.ChunkDraws });
    }

    public void Dispose() => held.Dispose();

    private void WriteManifest(RunManifest value) =>
        AtomicFile.Write(In(ManifestFile), stream => JsonSerializer.Serialize(stream, value, StoredJson.Options));

    private void RequireSame(RunManifest stored)
    {
        InputException.Require(stored.Kind == manifest.Kind, $"{path} holds a {stored.Kind} run, not a {manifest.Kind} run.");

        // Estimated settings follow from the data, so changed data are named first, unless an option changed which data are used.
        var (key, before, now) = manifest
            .Settings.EnumerateObject()
            .Select(setting =>
                (setting.Name, Before: stored.Settings.TryGetProperty(setting.Name, out var old) ? old : setting.Value, Now: setting.Value)
            )
            .FirstOrDefault(setting => !JsonElement.DeepEquals(setting.Before, setting.Now));
        InputException.Require(
            stored.InputSha256 == manifest.InputSha256,
            $"{path} cannot be resumed: the data, or the columns chosen from them, have changed since the run began. Use another --out, or --overwrite."
        );
        InputException.Require(
            key is null,
            $"{path} cannot be resumed with other settings: {key} was {before}, and is now {now}. Repeat the first command with --resume added."
        );
    }
}
