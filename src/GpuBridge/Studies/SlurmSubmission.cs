using System.ComponentModel;
using System.Diagnostics;
using GpuBridge.Core;

namespace GpuBridge.Studies;

/// <summary>Submits a study's missing shards, but for those that Slurm already has, and waits for them.</summary>
internal sealed class SlurmSubmission(Study study, StudyOptions options, SlurmOptions slurm)
{
    private const int DefaultShards = 16,
        MostShards = 10_000;

    private readonly string folder = Path.GetFullPath(options.Out);

    /// <summary>The jobs' name follows from the folder, which is how a second submission finds the first.</summary>
    private string JobName => "gpubridge-" + Fingerprint.Of([Path.TrimEndingDirectorySeparator(folder)], [])[..12];

    /// <summary>One word of a POSIX shell, whatever it holds.</summary>
    public static string Quote(string word) => $"'{word.Replace("'", @"'\''")}'";

    public StudyResult Run(IProgress<RunProgress>? progress, CancellationToken cancellation)
    {
        InputException.Require(
            study.Origin is not null,
            $"Only a study from a file can go to Slurm. Run your own program once for each shard, with StudyOptions.Shard."
        );
        InputException.Require(options.Shard == (0, 1), $"--slurm makes its own shards: give --shards, not --shard.");
        InputException.Require(
            slurm.Shards is null or (>= 1 and <= MostShards),
            $"--shards is {slurm.Shards}, but must be from 1 to {MostShards}."
        );
        InputException.Require(
            !slurm.Sbatch.Any(word => word.Split('=')[0] is "--array" or "--job-name" or "--wrap" || word is ['-', 'a' or 'J', ..]),
            $"--sbatch cannot set the array or the job's name, which the study needs for itself. Use --shards."
        );
        using var journal = new Journal(folder, study.Cells.Count, study.Replicates);
        Submit(journal);
        for (double pause = 0.5; slurm.Wait && Queued().Count > 0; pause = Math.Min(30, pause * 1.2))
        {
            progress?.Report(new("fits", journal.Scan().Done, study.Fits));
            cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(pause));
            cancellation.ThrowIfCancellationRequested();
        }

        return study.Conclude(folder, journal.Scan());
    }

    private void Submit(Journal journal)
    {
        string logs = Path.Combine(folder, "slurm"),
            countFile = Path.Combine(logs, "shards");
        Queued();
        AtomicFile.CreateFolder(logs, "--out");
        using var held = AtomicFile.Lock(Path.Combine(logs, "submit.lock"), options.Out);

        // The queue is read before the journal, so a task that ends in between is not missed by both.
        var queued = Queued();
        int? earlier = File.Exists(countFile) && int.TryParse(File.ReadAllText(countFile), out int stored) && stored > 0 ? stored : null;
        int shards = slurm.Shards ?? earlier ?? (int)Math.Min(DefaultShards, study.Fits);
        InputException.Require(
            queued.Count == 0 || (shards == earlier && !options.Overwrite),
            $"Slurm still has tasks of this study (job name {JobName}). Wait for them, or cancel them."
        );
        StudyFolder.Open(study, folder, options.Overwrite);
        int[] tasks = [.. study.Missing(journal.Scan()).Select(fit => study.ShardOf(fit, shards)).Distinct().Except(queued).Order()];
        if (tasks.Length > 0)
        {
            string script = Path.Combine(logs, "job.sh");
            AtomicFile.WriteText(countFile, Invariant($"{shards}\n"));
            AtomicFile.WriteText(script, Script(shards));
            Call(
                "sbatch",
                [
                    $"--output={Literal(logs)}/%A_%a.log",
                    "--open-mode=append",
                    .. slurm.Sbatch,
                    $"--job-name={JobName}",
                    $"--array={string.Join(',', tasks)}",
                    script,
                ]
            );
        }
    }

    /// <summary>Slurm expands % in the name of a log, unless the name has a backslash; all tasks then share one log.</summary>
    private static string Literal(string path) => path.Contains('\\') ? path.Replace(@"\", @"\\") : path.Replace("%", "%%");

    /// <summary>Tasks return to the folder from which they were submitted, so that relative paths mean the same.</summary>
    private string Script(int shards)
    {
        var (path, set) = study.Origin!.Value;
        string[] words =
        [
            .. slurm.Command,
            "study",
            path,
            "--out",
            folder,
            "--device",
            options.Device,
            .. set.SelectMany(pair => new[] { "--set", $"{pair.Key}={pair.Value}" }),
            .. options.Threads is { } threads ? ["--threads", Invariant($"{threads}")] : Array.Empty<string>(),
        ];
        string limit = options.Threads is null ? " --threads \"${SLURM_CPUS_ON_NODE:-1}\"" : "";
        return Invariant(
            $"#!/bin/sh\ncd {Quote(Environment.CurrentDirectory)} || exit 1\nexec {string.Join(' ', words.Select(Quote))}{limit} --shard \"$SLURM_ARRAY_TASK_ID/{shards}\"\n"
        );
    }

    /// <summary>This study's tasks that are pending, running or ending.</summary>
    private HashSet<int> Queued() =>
        [
            .. Call("squeue", ["--noheader", "--array", $"--name={JobName}", "--format=%K"])
                .Split('\n')
                .Select(line => int.TryParse(line, out int task) ? task : -1)
                .Where(task => task >= 0),
        ];

    private static string Call(string program, string[] arguments)
    {
        try
        {
            using var process = Process.Start(
                new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
            )!;
            var errors = process.StandardError.ReadToEndAsync();
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0 ? output : throw new InputException($"{program} failed: {errors.Result.Trim()}");
        }
        catch (Win32Exception error)
        {
            throw new InputException($"--slurm needs {program}, which is not on the PATH. Run this on a cluster's login node.", error);
        }
    }
}
