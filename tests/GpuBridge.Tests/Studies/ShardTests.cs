namespace GpuBridge.Tests;

/// <summary>However a study is run, its results are the same.</summary>
public class ShardTests : WithFolder
{
    private const string Spec =
        "seed = 3\nreplicates = 450\n[data]\nrows = 30\ncolumns = 12\ncorrelation = 0.8\n[model]\nq = [0.4, 1.0]\nsigma2 = 1\n";

    [Fact]
    public void Shards_batches_and_a_killed_run_give_the_results_of_one_run()
    {
        string spec = Write("s.toml", Spec);
        string[] expected = Whole(spec);
        foreach (int shard in (int[])[2, 0, 1])
        {
            Assert.False(File.Exists(In("shards/results.csv")));
            Shell.Cli("study", spec, "--out", In("shards"), "--shard", $"{shard}/3", "--device", "cpu").Succeeded();
        }

        Assert.Equal(expected, Results("shards"));
        Study.Load(spec).Run(new(In("batches")) { Device = "cpu", BatchSize = 37 });
        Assert.Equal(expected, Results("batches"));

        using (var process = Shell.Start("dotnet", Shell.Tool, "study", spec, "--out", In("killed"), "--device", "cpu"))
        {
            Shell.Await(process, () => Journals("killed").Any(file => new FileInfo(file).Length > 50_000));
            process.Kill();
            process.WaitForExit();
        }

        File.AppendAllText(Journals("killed")[0], "{\"cell\":1,\"repli");
        Shell.Cli("study", spec, "--out", In("killed"), "--device", "cpu").Succeeded();
        Assert.Equal(expected, Results("killed"));
        Assert.Equal(900, Journals("killed").Sum(file => File.ReadAllText(file).Count(c => c == '\n')));
        Shell.Cli("study", Write("s.toml", Spec.Replace("0.4", "0.5")), "--out", In("killed")).Refused("another study");
    }

    [SkippableFact]
    public void Many_posteriors_in_one_launch_give_the_results_of_one_at_a_time()
    {
        var study = Study.Load(Write("s.toml", "replicates = 12\n[data]\nrows = 30\ncolumns = 4\n[model]\nq = [0.5, 1]\n"));
        EngineSettings together = new(),
            alone = new();
        var cells = study.Run(new(In("together")) { Device = Repository.Pocl(), Engine = together }).Cells;
        study.Run(
            new(In("alone"))
            {
                Device = Repository.Pocl(),
                Engine = alone,
                BatchSize = 1,
            }
        );
        Assert.Equal(Results("alone"), Results("together"));
        Assert.All(cells, cell => Assert.Equal(0, cell.Failed));
        Assert.InRange(together.Traffic.Launches, 1, alone.Traffic.Launches / 3);
    }

    [SkippableFact]
    public void Every_device_given_takes_fits()
    {
        object? kernels = null;
        int drawCopies = 0;
        void Observe(StreamStep step, object stream)
        {
            kernels = step == StreamStep.Launch ? stream : kernels;
            drawCopies += step == StreamStep.Download && stream != kernels ? 1 : 0;
        }

        var engine = new EngineSettings
        {
            Threads = 1,
            Traffic = new() { Observer = Observe },
        };
        var result = Study
            .Load(Write("s.toml", "replicates = 400\n[data]\nrows = 30\ncolumns = 4\n"))
            .Run(
                new(In("out"))
                {
                    Device = $"{Repository.Pocl()},cpu",
                    Engine = engine,
                    BatchSize = 1,
                }
            );
        Assert.True(result.Complete);
        Assert.InRange(drawCopies, 1, 399 * 10);
    }

    [SkippableFact]
    public void A_slurm_array_with_a_cancelled_task_is_completed_by_submitting_again()
    {
        Repository.NeedsProgram("slurmctld");
        Repository.Needs(Environment.IsPrivilegedProcess, "root, to start Slurm");
        const string Odd = "it's \"odd\" $(touch oops); %j";
        Directory.CreateDirectory(In(Odd));
        string spec = Write($"{Odd}/s.toml", Spec),
            script = Write(
                "drive.sh",
                """
                set -eu
                submit() { dotnet "$tool" study "$spec" --out "$out" --device cpu --slurm --sbatch=--time=5 --sbatch=--comment=mine "$@"; }
                tool=$1 spec=$2 out=$3
                cd "$4"
                submit --shards 3 --no-wait
                until [ -n "$(find "$out/fits" -name '*.jsonl' 2>/dev/null)" ] || [ $SECONDS -gt 90 ]; do sleep 0.05; done
                scancel --signal=KILL --full "$(squeue -h -r -t R -o %i | head -n 1)"
                while [ -n "$(squeue -h)" ] && [ $SECONDS -lt 180 ]; do sleep 0.2; done
                test ! -e "$out/results.csv"
                submit
                squeue -h -r -t all -o 'task %k %l'
                """
            );
        string output = Shell
            .Run("bash", Repository.At("tests/local-slurm"), "bash", script, Shell.Tool, spec, In($"{Odd}/out"), Folder)
            .Succeeded()
            .Output;
        Assert.Equal(4, output.Split("task mine 5:00").Length - 1);
        Assert.Equal(Whole(spec), Results($"{Odd}/out"));
        Assert.Empty(Directory.GetFiles(Folder, "oops", SearchOption.AllDirectories));
    }

    private string[] Whole(string spec)
    {
        Shell.Cli("study", spec, "--out", In("whole"), "--device", "cpu").Succeeded();
        return Results("whole");
    }

    private string[] Journals(string folder) =>
        Directory.Exists(In($"{folder}/fits")) ? Directory.GetFiles(In($"{folder}/fits"), "*.jsonl") : [];

    /// <summary>Every table, less the timings.</summary>
    private string[] Results(string folder)
    {
        string[] lines = File.ReadAllLines(In($"{folder}/results.csv"));
        int seconds = Array.IndexOf(lines[0].Split(','), "seconds");
        return
        [
            .. lines.Select(line => string.Join(',', line.Split(',').Where((_, j) => j != seconds))),
            File.ReadAllText(In($"{folder}/summary.csv")),
            File.ReadAllText(In($"{folder}/ranks.csv")),
        ];
    }
}
