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
        LockFile = "run.lock",
        Remedy = "Repeat the run's command with --resume, which makes it again.";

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
    private readonly Action<string> warn;
    private readonly FileStream held;
    private readonly Stopwatch sinceCheckpoint = Stopwatch.StartNew();
    private double interval = 1;

    /// <summary>Starts the run's folder, or checks that the run in it is this one.</summary>
    public RunFolder(RunOptions options, RunManifest manifest, Action<string> warn)
    {
        (path, this.manifest, this.warn) = (options.Out!, manifest, warn);
        AtomicFile.CreateFolder(path, "--out");
        held = AtomicFile.Lock(In(LockFile), path, warn);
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
                using var document = StoredJson.ReadSealed(file);
                int format = document.RootElement.GetProperty("format_version").GetInt32();
                InputException.Require(
                    format == RunManifest.CurrentFormat,
                    $"{file} has format version {format}, and this release reads {RunManifest.CurrentFormat}. Update GpuBridge."
                );
                return document.Deserialize<RunManifest>(StoredJson.Options);
            }
        );
    }

    /// <summary>The draws of a finished run.</summary>
    public static DrawStore OpenDraws(string folder, RunManifest run) =>
        OpenDraws(folder, run, run.Chunks!, run.Checksums?.Draws, FileAccess.Read, out string damage)
        ?? throw new InputException($"{damage} {Remedy}");

    /// <summary>Refuses a file of a finished run whose checksum is not the stored one.</summary>
    public static void RequireIntact(string file, uint? stored, Func<uint> found) =>
        InputException.Require(stored is null || stored == found(), $"{file} is damaged: its checksum is wrong. {Remedy}");

    /// <summary>Where the run stood, and its draws so far. If those are damaged, it starts again, and so makes the same ones.</summary>
    public (Checkpoint? Saved, DrawStore Draws) Recover(PackedProblem packed)
    {
        if (File.Exists(In(CheckpointFile)))
        {
            var saved = Checkpoint.Read(In(CheckpointFile), packed, manifest.Chains);
            if (OpenDraws(path, manifest, saved.Chunks, saved.Checksums, FileAccess.ReadWrite, out string damage) is { } draws)
            {
                return (saved, draws);
            }

            warn($"{damage} The run was made again from its start.");
            File.Delete(In(CheckpointFile));
        }

        WriteManifest(manifest);
        return (null, OpenDraws(path, manifest, [], [], FileAccess.ReadWrite, out _)!);
    }

    public string In(string name) => Path.Combine(path, name);

    public void WriteCheckpoint(ChainRun run)
    {
        sinceCheckpoint.Restart();
        try
        {
            Checkpoint.Of(run).Write(In(CheckpointFile));
        }
        catch (Exception error) when (AtomicFile.IsHeld(error))
        {
            warn($"{In(CheckpointFile)} could not be replaced, as if another program had it open. --resume may repeat some work.");
        }

        // Checkpoints take at most a twentieth of the time.
        interval = Math.Max(1, 20 * sinceCheckpoint.Elapsed.TotalSeconds);
        sinceCheckpoint.Restart();
    }

    /// <summary>Marks the run as finished. Its summary must be stored first.</summary>
    public void Finish(DrawStore draws)
    {
        uint summary = Checksum.OfText(File.ReadAllBytes(In(SummaryFile)));
        uint? data = File.Exists(In(DataFile)) ? Checksum.OfFile(In(DataFile)) : null;
        WriteManifest(manifest with { Chunks = draws.ChunkDraws, Checksums = new(draws.Checksums, summary, data) });
    }

    public void Dispose() => held.Dispose();

    /// <summary>The draws that the chunks describe, or null and what is wrong with them. For writing, anything after them is cut off.</summary>
    private static DrawStore? OpenDraws(string folder, RunManifest run, int[] chunks, uint[]? sums, FileAccess access, out string damage)
    {
        string file = Path.Combine(folder, DrawsFile);
        long length = new DrawStore(run.Width, run.Chains).Bytes(chunks.Sum());
        damage = Invariant($"{file} is missing or damaged: it should hold {length} bytes.");
        if (length > (File.Exists(file) ? new FileInfo(file).Length : 0))
        {
            return null;
        }

        bool writes = access != FileAccess.Read;
        var handle = File.OpenHandle(file, writes ? FileMode.OpenOrCreate : FileMode.Open, access, FileShare.ReadWrite | FileShare.Delete);
        var draws = DrawStore.OnFile(handle, run.Width, run.Chains, chunks);
        int sound = sums is null ? chunks.Length : draws.Checksums.CommonPrefixLength(sums);
        if (sound < chunks.Length)
        {
            damage = Invariant($"{file} is damaged: the checksum of chunk {sound + 1} of {chunks.Length} is wrong.");
            draws.Dispose();
            return null;
        }

        if (writes)
        {
            RandomAccess.SetLength(handle, length);
        }

        return draws;
    }

    private void WriteManifest(RunManifest value) => StoredJson.WriteSealed(In(ManifestFile), value);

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
