using GpuBridge.Core;

namespace GpuBridge.Studies;

/// <summary>Submits a study's missing shards, but for those that Slurm already has, and waits for them.</summary>
internal sealed class SlurmSubmission(Study study, StudyOptions options, SlurmOptions slurm)
{
    private const int DefaultShards = 16,
        MostShards = 10_000;

    /// <summary>The seconds for which a controller may fail to answer: before anything is submitted, and while tasks run.</summary>
    private const double BriefPatience = 10,
        LongPatience = 900;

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
        var (plan, placed) = Submit(note => progress?.Report(new("fits", 0, study.Fits) { Note = note }), cancellation);
        using var journal = new Journal(folder, placed);
        for (double pause = 0.5; slurm.Wait && Queued(plan, LongPatience, cancellation).Count > 0; pause = Math.Min(30, pause * 1.2))
        {
            progress?.Report(new("fits", journal.Scan().Done, study.Fits));
            new Slurm(plan.Clusters, cancellation).Sleep(pause);
        }

        return placed.Conclude(folder, journal.Scan());
    }

    private (Plan Plan, Study Placed) Submit(Action<string> say, CancellationToken cancellation)
    {
        string logs = Path.Combine(folder, "slurm"),
            planFile = Path.Combine(logs, "shards");
        string? clusters = Slurm.ClustersOf(slurm.Sbatch);
        Queued(new(1, 1, clusters), BriefPatience, cancellation);
        AtomicFile.CreateFolder(logs, "--out");
        using var held = AtomicFile.Lock(Path.Combine(logs, "submit.lock"), options.Out, say);

        // The queue is read before the journal, so a task that ends in between is not missed by both.
        var earlier = Plan.Read(planFile);
        var queued = earlier is null ? [] : Queued(earlier with { Clusters = earlier.Clusters ?? clusters }, BriefPatience, cancellation);
        string jobs = string.Join(", ", queued.Values.Distinct());
        int shards = slurm.Shards ?? earlier?.Shards ?? (int)Math.Min(DefaultShards, study.Fits);
        string busy = $"Slurm still has tasks of this study (job {jobs}). Wait for them, or cancel them.";
        InputException.Require(queued.Count == 0 || (shards == earlier!.Shards && !options.Overwrite), $"{busy}");
        var placed = StudyFolder.Open(study, folder, options.Overwrite, queued.Count == 0 ? null : busy);
        var plan =
            queued.Count > 0
                ? earlier! with
                {
                    Clusters = earlier.Clusters ?? clusters,
                }
                : new(shards, new Slurm(clusters, cancellation).ArraySize(), clusters);
        if (queued.Count > 0)
        {
            say(Invariant($"Slurm already has {queued.Count} tasks of this study, in job {jobs}."));
        }

        using var journal = new Journal(folder, placed);
        int[] tasks =
        [
            .. placed.Missing(journal.Scan(say)).Select(fit => study.ShardOf(fit, shards)).Distinct().Except(queued.Keys).Order(),
        ];
        if (tasks.Length == 0)
        {
            return (plan, placed);
        }

        // The plan is stored first, since a job may be queued although its answer is lost.
        string script = Path.Combine(logs, "job.sh");
        plan.Write(planFile);
        AtomicFile.WriteText(script, Script(shards));
        bool taken = queued.Count > 0;
        try
        {
            foreach (var array in tasks.GroupBy(task => task - task % plan.ArraySize, task => task % plan.ArraySize))
            {
                foreach (string indices in Slurm.Ranges([.. array]))
                {
                    string job = new Slurm(plan.Clusters, cancellation).Submit(
                        [
                            $"--output={Literal(logs)}/%A_%a.log",
                            "--open-mode=append",
                            .. slurm.Sbatch,
                            $"--job-name={Name(array.Key)}",
                            $"--array={indices}",
                            script,
                            Invariant($"{array.Key}"),
                        ]
                    );
                    taken = true;
                    say($"Submitted Slurm job {job}.");
                }
            }
        }
        catch (InputException) when (!taken)
        {
            File.Delete(planFile);
            earlier?.Write(planFile);
            throw;
        }

        return (plan, placed);
    }

    /// <summary>More shards than an array takes go into several, each named after its first.</summary>
    private string Name(int firstShard) => firstShard == 0 ? JobName : Invariant($"{JobName}+{firstShard}");

    /// <summary>The shards that are pending, running or ending, each with its job.</summary>
    private Dictionary<int, string> Queued(Plan plan, double patience, CancellationToken cancellation)
    {
        var firsts = Enumerable.Range(0, (plan.Shards - 1) / plan.ArraySize + 1).Select(array => array * plan.ArraySize).ToDictionary(Name);
        var shards = new Dictionary<int, string>();
        foreach (var task in new Slurm(plan.Clusters, cancellation).Queued(firsts.Keys, patience))
        {
            shards[firsts.GetValueOrDefault(task.Name) + task.Index] = task.Job;
        }

        return shards;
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
            $"#!/bin/sh\ncd {Quote(Environment.CurrentDirectory)} || exit 1\nexec {string.Join(' ', words.Select(Quote))}{limit} --shard \"$(($1 + SLURM_ARRAY_TASK_ID))/{shards}\"\n"
        );
    }

    /// <summary>What a submission must remember to know its tasks again: their number, the size of an array, and their clusters.</summary>
    private sealed record Plan(int Shards, int ArraySize, string? Clusters)
    {
        /// <summary>A line for each. Release 0.1 stored the first alone, and made one array.</summary>
        public static Plan? Read(string file) =>
            File.Exists(file) && File.ReadAllLines(file) is [var first, .. var rest] && int.TryParse(first, out int shards) && shards > 0
                ? new(
                    shards,
                    int.TryParse(rest.FirstOrDefault(), out int size) && size > 0 ? size : MostShards,
                    rest is [_, [_, ..] clusters] ? clusters : null
                )
                : null;

        public void Write(string file) => AtomicFile.WriteText(file, Invariant($"{Shards}\n{ArraySize}\n{Clusters}\n"));
    }
}
