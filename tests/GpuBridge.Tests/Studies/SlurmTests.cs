namespace GpuBridge.Tests;

/// <summary>A cluster's habits, on a real one-node Slurm. Several clusters and a busy controller need stand-ins for its commands.</summary>
public class SlurmTests : WithFolder
{
    private const string Preamble = """
        set -eu
        tool=$1
        cd "$2"
        printf 'replicates = %s\n[data]\nrows = 20\ncolumns = 2\n' "$3" >s.toml
        submit() { dotnet "$tool" study s.toml --out out --device cpu --slurm "$@" 2>&1; }

        """;

    [SkippableFact]
    public void Pending_tasks_are_found_in_a_hidden_partition_and_behind_a_users_filters()
    {
        // Root sees hidden partitions anyway, so squeue asks as another user.
        string output = OnSlurm(
            2200,
            """
            mkdir bin
            printf '#!/bin/sh\nexec setpriv --reuid=nobody --clear-groups --regid=nogroup %s "$@"\n' "$(command -v squeue)" >bin/squeue
            chmod +x bin/squeue
            scontrol create PartitionName=secret Nodes=ALL Hidden=YES State=DOWN
            submit --shards 7 --sbatch=--partition=nowhere --no-wait || test ! -e out/slurm/shards
            submit --shards 1100 --sbatch=--partition=secret --no-wait
            test -z "$(bin/squeue -h)"
            PATH=$PWD/bin:$PATH SQUEUE_STATES=R SQUEUE_PARTITION=all submit --sbatch=--partition=secret --no-wait
            submit --set replicates=3000 || true
            echo "queued $(squeue -h -r -a | wc -l)"
            """
        );
        Assert.Contains("invalid partition", output);
        Assert.Equal(2, output.Split("Submitted Slurm job ").Length - 1);
        Assert.Matches(@"already has 1100 tasks of this study, in job \d+, \d+", output);
        Assert.Contains("Slurm still has tasks", output);
        Assert.Contains("queued 1100", output);
    }

    [SkippableFact]
    public void More_shards_than_an_array_takes_all_run_and_the_study_can_then_grow()
    {
        string output = OnSlurm(
            3,
            """
            echo MaxArraySize=2 >>"$SLURM_CONF"
            scontrol reconfigure
            submit --shards 3
            submit --set replicates=4
            """
        );
        Assert.Equal(3, output.Split("Submitted Slurm job ").Length - 1);
        Assert.Equal([0, 1, 2, 3], Table.Read(In("out/results.csv")).Numbers("replicate"));
        Assert.Equal(4, Directory.GetFiles(In("out/fits"), "*.jsonl").Sum(file => File.ReadLines(file).Count()));
    }

    [SkippableFact]
    public void Another_cluster_is_asked_and_a_time_out_does_not_end_the_wait()
    {
        Shell.NeedsUnix();
        string script = Write(
            "drive.sh",
            Preamble
                + """
                mkdir bin
                cat >bin/sbatch <<'END'
                #!/bin/sh
                touch submitted
                echo '77;far'
                END
                cat >bin/squeue <<'END'
                #!/bin/sh
                case "$*" in *--clusters=far*) ;; *) exit 0 ;; esac
                test -e submitted || exit 0
                echo >>asked
                case $(wc -l <asked | tr -d ' ') in
                  1|2) echo 'slurm_load_jobs error: Socket timed out on send/recv operation' >&2; exit 1 ;;
                  3) printf 'CLUSTER: far\n0 RUNNING 77 job\n' ;;
                  *) dotnet "$tool" study s.toml --out out >/dev/null; echo '0 COMPLETED 77 job' ;;
                esac
                END
                chmod +x bin/*
                export tool
                PATH=$PWD/bin:$PATH submit --sbatch=-Mfar
                """
        );
        Assert.Contains("job 77 on cluster far", Shell.Run("bash", script, Shell.Tool, Folder, 1).Succeeded().Output);
        Assert.Equal(4, File.ReadAllLines(In("asked")).Length);
    }

    [Fact]
    public void Indices_become_ranges_of_bounded_length()
    {
        Assert.Equal(["0-2,5,7-8"], Slurm.Ranges([0, 1, 2, 5, 7, 8]));
        int[] scattered = [.. Enumerable.Range(0, 2000).Select(i => 2 * i)];
        Assert.Equal(scattered, Slurm.Ranges(scattered).SelectMany(list => list.Split(',')).Select(int.Parse));
        Assert.All(Slurm.Ranges(scattered), list => Assert.InRange(list.Length, 1, 1000));
    }

    private string OnSlurm(int replicates, string script)
    {
        Repository.NeedsProgram("slurmctld");
        Repository.Needs(Environment.IsPrivilegedProcess, "root, to start Slurm");
        return Shell
            .Run("bash", Repository.At("tests/local-slurm"), "bash", Write("drive.sh", Preamble + script), Shell.Tool, Folder, replicates)
            .Succeeded()
            .Output;
    }
}
