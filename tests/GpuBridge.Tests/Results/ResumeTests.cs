namespace GpuBridge.Tests;

public class ResumeTests : WithFolder
{
    private static readonly object[] Long =
    [
        "fit",
        Repository.Prostate,
        "--response",
        "lpsa",
        "--q",
        0.5,
        "--tau2",
        "sample",
        "--chains",
        250,
        "--warmup",
        600,
        "--draws",
        1500,
        "--thin",
        12,
        "--device",
        "cpu",
        "--json",
    ];
    private static readonly object[] Short =
    [
        "fit",
        Repository.Prostate,
        "--response",
        "lpsa",
        "--chains",
        16,
        "--draws",
        50,
        "--device",
        "cpu",
    ];

    [Theory]
    [InlineData(40, "warm-up")]
    [InlineData(5, "sampling")]
    [InlineData(30, "sampling", "(y - eta)^2 / exp(eta2) / a + eta2 + log(a) + b^2")]
    public void Moves_given_the_scales_continue_to_the_same_draws(int rows, string stage, string? loss = null)
    {
        var (x, y) = Make.Regression(rows, [1, 0, 0, 0, 0, 0, 0, 0], 0.999, Family.Logistic);
        var options = new FitOptions
        {
            Family = loss is null ? Family.Logistic : default,
            Loss = loss,
            Parameters = loss is null ? [] : ["a ~ gamma(9, 9)", "b ~ normal(0, 1)"],
            Q = 0.3,
            Chains = 32,
            Draws = 3000,
            Seed = 1,
            Device = "cpu",
            Intercept = false,
            Moves = Moves.Scales,
        };
        using var whole = Bridge.Fit(Make.Table(x, y), "y", options);
        using var stop = new CancellationTokenSource();
        options = options with { Out = In("run"), Resume = true };

        // A checkpoint is due a second after the last, and is written at the next window's end.
        void Hear(RunProgress report)
        {
            Thread.Sleep(report is { Stage: "warm-up", Done: 25 } ? 1100 : 0);
            if (report.Stage == stage && report.Done > 30)
            {
                stop.Cancel();
            }
        }

        Assert.ThrowsAny<OperationCanceledException>(() => Bridge.Fit(Make.Table(x, y), "y", options, new Callback(Hear), stop.Token));
        Assert.True(File.Exists(In("run/checkpoint.bin")));
        using var resumed = Bridge.Fit(Make.Table(x, y), "y", options with { Moves = Moves.Auto });
        Assert.Equal(true, resumed.Settings["scales"]);
        Assert.Equal(whole.GetDraws("energy"), resumed.GetDraws("energy"));
    }

    [SkippableFact]
    public void A_run_that_is_killed_interrupted_and_short_of_disk_continues_to_the_same_draws()
    {
        Shell.NeedsUnix();
        string run = In("run"),
            checkpoint = Path.Combine(run, "checkpoint.bin"),
            draws = Path.Combine(run, "draws.bin");
        Outcome Stop(string signal, Func<bool> when)
        {
            using var process = Shell.Start("dotnet", [Shell.Tool, .. Long, "--threads", 1, "--out", run, "--resume"]);
            Shell.Await(process, when);
            Shell.Run("kill", signal, process.Id);
            return Shell.Finish(process);
        }

        long Stored() => File.Exists(draws) ? new FileInfo(draws).Length : 0;
        Assert.Equal(137, Stop("-KILL", () => File.Exists(Path.Combine(run, "run.json"))).Status);
        Assert.Equal(137, Stop("-KILL", () => File.Exists(checkpoint)).Status);
        Shell.Cli("export", run, "--format", "csv", "--to", In("early.csv")).Refused("--resume");

        // A limit on file size stands in for a full disk: the write fails part of the way through a chunk.
        var full = Shell.Run(
            "sh",
            [
                "-c",
                "trap '' XFSZ; ulimit -f 4000; DOTNET_EnableWriteXorExecute=0 exec dotnet \"$@\"",
                "sh",
                Shell.Tool,
                .. Long,
                "--out",
                run,
                "--resume",
            ]
        );
        Assert.True(full.Status == 1 && full.Errors.Contains("--resume"), full.Errors);
        Assert.Equal(137, Stop("-KILL", () => Stored() > 5_000_000).Status);
        var written = File.GetLastWriteTimeUtc(draws);
        Assert.Equal(130, Stop("-TERM", () => File.GetLastWriteTimeUtc(draws) > written).Status);

        var resumed = Shell.Cli([.. Long, "--out", run, "--resume"]).Json;
        var whole = Shell.Cli([.. Long, "--seed", resumed.GetProperty("settings").GetProperty("seed"), "--out", In("whole")]).Json;
        Assert.All(
            ["parameters", "divergences", "gradient_evaluations", "settings"],
            key => Assert.Equal(whole.GetProperty(key).ToString(), resumed.GetProperty(key).ToString())
        );
        using FitResult first = FitResult.Open(run),
            second = FitResult.Open(In("whole"));
        Assert.All(
            first.Parameters,
            parameter =>
                Assert.True(
                    first.GetDraws(parameter.Name).SelectMany(x => x).SequenceEqual(second.GetDraws(parameter.Name).SelectMany(x => x))
                )
        );
    }

    [Fact]
    public void A_classification_and_a_run_to_a_target_resume_to_the_same_results()
    {
        var options = new ClassifyOptions
        {
            Truth = "party",
            Chains = 32,
            TargetEss = 15_000,
            Passages = 16,
            Seed = 1,
            Device = "cpu",
        };
        var votes = Table.Read(Repository.At("data/votes.csv"));
        using var stop = new CancellationTokenSource();
        var progress = Callback.Cancelling(stop, "sampling");
        Assert.Throws<OperationCanceledException>(
            () => GraphClassifier.Classify(votes, "label", options with { Out = In("run") }, progress, stop.Token)
        );
        GraphClassifier.Classify(votes, "label", options with { Out = In("run"), Resume = true }).Dispose();
        using var whole = GraphClassifier.Classify(votes, "label", options);
        using var resumed = (ClassifyResult)RunResult.Open(In("run"));
        Assert.Equal(whole.Parameters, resumed.Parameters);
        Assert.Equal(
            whole.Nodes.Select(node => node.Probabilities["democrat"]),
            resumed.Nodes.Select(node => node.Probabilities["democrat"])
        );
    }

    [Fact]
    public void Changed_data_or_settings_are_refused_and_nothing_is_lost()
    {
        Shell.Cli([.. Short, "--seed", 1, "--out", Folder]).Succeeded();
        byte[] before = File.ReadAllBytes(In("draws.bin"));
        Shell.Cli([.. Short, "--out", Folder]).Refused("already holds a run");
        Shell.Cli([.. Short, "--out", Folder, "--resume", "--q", 0.5]).Refused("q was 1");
        Shell.Cli([.. Short, "--out", Folder, "--resume", "--seed", 2]).Refused("seed was 1");
        Shell
            .Cli(
                [
                    "fit",
                    Write("other.csv", File.ReadAllText(Repository.Prostate).Replace(",50,", ",51,")),
                    .. Short[2..],
                    "--out",
                    Folder,
                    "--resume",
                ]
            )
            .Refused("data");
        Shell.Cli([.. Short, "--out", Folder, "--overwrite", "--drop", "nothing"]).Refused("nothing");
        Assert.Equal(before, File.ReadAllBytes(In("draws.bin")));
        Shell.Cli([.. Short, "--seed", 2, "--out", Folder, "--overwrite"]).Succeeded();
        Assert.NotEqual(before, File.ReadAllBytes(In("draws.bin")));
    }

    [Fact]
    public void A_users_own_file_and_a_folder_in_use_are_left_alone()
    {
        Write("report.html", "mine");
        Shell.Cli([.. Short, "--out", Folder]).Refused("report.html");
        using var held = AtomicFile.Lock(In("run.lock"), "", Assert.Fail);
        Shell.Cli([.. Short, "--out", Folder, "--overwrite"]).Refused("in use");
        Assert.Equal("mine", File.ReadAllText(In("report.html")));
    }

    [Theory]
    [InlineData("run.json")]
    [InlineData("summary.json")]
    [InlineData("draws.bin")]
    [InlineData("checkpoint.bin")]
    public void A_damaged_file_is_named(string name)
    {
        Shell.Cli([.. Short, "--out", Folder]).Succeeded();
        File.WriteAllBytes(In(name), File.ReadAllBytes(In(name))[..200]);
        (
            name == "checkpoint.bin"
                ? Shell.Cli([.. Short, "--out", Folder, "--resume"])
                : Shell.Cli("predict", Folder, Repository.Prostate)
        ).Refused(name, "damaged");
    }

    [Fact]
    public void A_later_format_is_refused()
    {
        Write("run.json", "{ \"format_version\": 2 }");
        Shell.Cli("predict", Folder, Repository.Prostate).Refused("format version 2");
    }
}
