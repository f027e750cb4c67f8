using System.Diagnostics;
using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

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
        NodesFile = "nodes.csv",
        DataFile = "data.bin",
        SelectionFile = "selection.html";
    private const string CheckpointFile = "checkpoint.bin",
        LockFile = "run.lock";

    private static readonly string[] OwnFiles =
    [
        CheckpointFile,
        SummaryFile,
        ReportFile,
        NodesFile,
        SelectionFile,
        DataFile,
        DrawsFile,
        ManifestFile,
    ];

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

    public Checkpoint? ReadCheckpoint(PackedProblem packed) =>
        File.Exists(In(CheckpointFile)) ? Checkpoint.Read(In(CheckpointFile), packed, manifest.Chains) : null;

    public void WriteCheckpoint(ChainRun run)
    {
        sinceCheckpoint.Restart();
        Checkpoint.Of(run).Write(In(CheckpointFile));

        // Checkpoints take at most a twentieth of the time.
        interval = Math.Max(1, 20 * sinceCheckpoint.Elapsed.TotalSeconds);
        sinceCheckpoint.Restart();
    }

    /// <summary>Marks the run as finished. Its summary must be stored first.</summary>
    public void Finish(int[] chunks) => WriteManifest(manifest with { Chunks = chunks });

    public void Dispose() => held.Dispose();

    private void WriteManifest(RunManifest value) =>
        AtomicFile.Write(In(ManifestFile), stream => JsonSerializer.Serialize(stream, value, StoredJson.Options));

    private void RequireSame(RunManifest stored)
    {
        InputException.Require(stored.Kind == manifest.Kind, $"{path} holds a {stored.Kind} run, not a {manifest.Kind} run.");

        // Estimated settings follow from the data, so changed data are named first, unless an option changed which data are used.
        static string Value(RunManifest run, string key) => run.Settings.TryGetProperty(key, out var value) ? value.ToString() : "not set";
        bool Same(string key) =>
            stored.Settings.TryGetProperty(key, out var before)
            && manifest.Settings.TryGetProperty(key, out var now)
            && JsonElement.DeepEquals(before, now);
        string? key = manifest
            .Settings.EnumerateObject()
            .Concat(stored.Settings.EnumerateObject())
            .Select(setting => setting.Name)
            .FirstOrDefault(name => !Same(name));
        InputException.Require(
            stored.InputSha256 == manifest.InputSha256,
            $"{path} cannot be resumed: the data, or the columns chosen from them, have changed since the run began. Use another --out, or --overwrite."
        );
        if (key is not null)
        {
            throw new InputException(
                $"{path} cannot be resumed with other settings: {key} was {Value(stored, key)}, and is now {Value(manifest, key)}. Repeat the first command with --resume added."
            );
        }
    }
}
