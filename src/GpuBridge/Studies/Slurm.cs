using System.ComponentModel;
using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace GpuBridge.Studies;

/// <summary>A task that Slurm still has: its array's job and name, and its index.</summary>
internal sealed record SlurmTask(string Job, string Name, int Index);

/// <summary>Slurm's commands, for some clusters or else the default one.</summary>
internal sealed partial class Slurm(string? clusters, CancellationToken cancellation)
{
    /// <summary>MaxArraySize's default.</summary>
    private const int UsualArraySize = 1001;

    /// <summary>Slurm refuses a list of indices of a few thousand characters.</summary>
    private const int LongestIndices = 900;

    private static readonly TimeSpan LongestCall = TimeSpan.FromMinutes(3);

    private static readonly string[] Ended =
    [
        "BOOT_FAIL",
        "CANCELLED",
        "COMPLETED",
        "DEADLINE",
        "FAILED",
        "NODE_FAIL",
        "OUT_OF_MEMORY",
        "PREEMPTED",
        "TIMEOUT",
    ];

    private string[] Where => clusters is null ? [] : [$"--clusters={clusters}"];

    /// <summary>The clusters that sbatch's arguments or its environment name.</summary>
    public static string? ClustersOf(IReadOnlyList<string> sbatch) =>
        Clusters().Matches(string.Join(' ', sbatch)).LastOrDefault()?.Groups["names"].Value
        ?? Environment.GetEnvironmentVariable("SBATCH_CLUSTERS");

    /// <summary>Ascending indices as ranges, such as 0-7,9, in as many lists as their length needs.</summary>
    public static List<string> Ranges(int[] indices)
    {
        List<string> lists = [];
        foreach (var run in indices.Index().GroupBy(each => each.Item - each.Index, each => each.Item))
        {
            string range = run.Count() == 1 ? Invariant($"{run.First()}") : Invariant($"{run.First()}-{run.Last()}");
            if (lists is [.., { Length: < LongestIndices }])
            {
                lists[^1] += "," + range;
            }
            else
            {
                lists.Add(range);
            }
        }

        return lists;
    }

    /// <summary>The most tasks that one array may have.</summary>
    public int ArraySize()
    {
        try
        {
            string[] first = clusters is null or "all" ? [] : [$"--clusters={clusters.Split(',')[0]}"];
            int size = ArrayLimits()
                .Matches(Call("scontrol", [.. first, "show", "config"]))
                .Select(match => int.Parse(match.Groups["size"].Value, CultureInfo.InvariantCulture))
                .DefaultIfEmpty(UsualArraySize)
                .Min();
            return Math.Max(size, 1);
        }
        catch (Exception error) when (error is InputException or IOException)
        {
            // Some sites keep scontrol from their users.
            return UsualArraySize;
        }
    }

    /// <summary>
    /// The tasks of these names that have not ended, in hidden partitions too. A busy controller is asked again, for this many seconds.
    /// </summary>
    public List<SlurmTask> Queued(IEnumerable<string> names, double patience)
    {
        var clock = Stopwatch.StartNew();
        for (double pause = 0.5; ; pause = Math.Min(30, 2 * pause))
        {
            try
            {
                string output = Call(
                    "squeue",
                    [
                        .. Where,
                        "--noheader",
                        "--array",
                        "--all",
                        "--states=all",
                        $"--name={string.Join(',', names)}",
                        "--format=%K %T %F %j",
                    ]
                );
                return
                [
                    .. from line in output.Split('\n')
                    let words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                    where words.Length == 4 && words[0].All(char.IsAsciiDigit) && !Ended.Contains(words[1])
                    select new SlurmTask(words[2], words[3], int.Parse(words[0], CultureInfo.InvariantCulture)),
                ];
            }
            catch (IOException error)
            {
                if (clock.Elapsed.TotalSeconds > patience)
                {
                    throw new IOException(
                        $"{error.Message.TrimEnd('.')}. Tasks that Slurm has go on, and the same command finds them again",
                        error
                    );
                }

                Sleep(pause);
            }
        }
    }

    /// <summary>Returns the job's id.</summary>
    public string Submit(IEnumerable<string> arguments) =>
        Call("sbatch", ["--parsable", .. Where, .. arguments]).Trim().Split('\n')[^1].Replace(";", " on cluster ");

    public void Sleep(double seconds)
    {
        cancellation.WaitHandle.WaitOne(TimeSpan.FromSeconds(seconds));
        cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>A refusal is bad input. A controller that does not answer is not, and neither is any failure of a mere question.</summary>
    private static string Call(string program, string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };

        // These are a user's own filters, which would hide tasks.
        foreach (string name in start.Environment.Keys.Where(name => name.StartsWith("SQUEUE_", StringComparison.Ordinal)).ToArray())
        {
            start.Environment.Remove(name);
        }

        try
        {
            using var process = Process.Start(start)!;
            Task<string> output = process.StandardOutput.ReadToEndAsync(),
                errors = process.StandardError.ReadToEndAsync();
            if (!process.WaitForExit(LongestCall))
            {
                process.Kill(entireProcessTree: true);
                throw new IOException($"{program} did not answer.");
            }

            string failure = $"{program} failed: {errors.Result.Trim()}";
            return process.ExitCode == 0 ? output.Result
                : program == "sbatch" && !Unanswered().IsMatch(failure) ? throw new InputException(failure)
                : throw new IOException(failure);
        }
        catch (Win32Exception error)
        {
            throw new InputException($"--slurm needs {program}, which is not on the PATH. Run this on a cluster's login node.", error);
        }
    }

    [GeneratedRegex(@"(^| )(--clusters?[= ]|-M ?)(?<names>\S+)")]
    private static partial Regex Clusters();

    [GeneratedRegex(@"(MaxArraySize|max_array_tasks)\s*=\s*(?<size>[0-9]{1,9})")]
    private static partial Regex ArrayLimits();

    [GeneratedRegex("timed out|Unable to contact|temporarily", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex Unanswered();
}
