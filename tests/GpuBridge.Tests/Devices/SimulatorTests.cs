using System.Text.RegularExpressions;

namespace GpuBridge.Tests;

/// <summary>The CUDA path, with its PTX executed by the simulator. A result that depends on the order of the warps shows a race.</summary>
public class SimulatorTests : WithFolder
{
    [SkippableFact]
    public void The_sparse_products_and_the_dispersion_agree_with_the_CPU()
    {
        // The smallest matrix that stays sparse.
        Repository.NeedsTime();
        string file = Write(
            "d.txt",
            string.Concat(Enumerable.Range(0, 2100).Select(i => $"{i % 5} {i % 2000}:1 {(i * 7 + 1) % 2000}:0.5\n"))
        );
        object[] command =
        [
            "fit",
            file,
            "--response",
            "y",
            "--family",
            "negbin",
            "--tau2",
            0.001,
            "--chains",
            4,
            "--warmup",
            0,
            "--draws",
            2,
            "--thin",
            1,
            "--seed",
            1,
            "--json",
            "--device",
        ];
        var (cpu, card) = (
            Summary.Read(Shell.Cli([.. command, "cpu"]).Json),
            Summary.Read(Simulator.Cli("ORDER=reverse", [.. command, "cuda"]).Json)
        );
        Assert.All(cpu.Parameters.Zip(card.Parameters), pair => Assert.Equal(pair.First.Mean, pair.Second.Mean, 0.02 * pair.First.Sd));
    }

    /// <summary>Between them: every stage, every width of bundle, and both precisions.</summary>
    [SkippableTheory]
    [InlineData(9, 8, "fit --response y --q 0.6 --tau2 sample --sigma2 1 --moves hmc --chains 128")]
    [InlineData(9, 8, "fit --response y --q 0.3 --tau2 0.1 --sigma2 1 --moves scales --chains 32")]
    [InlineData(9, 5, "fit --response y --q sample --family poisson --moves scales --chains 16 --precision double")]
    [InlineData(9, 2100, "fit --response y --q 0.5 --family poisson --moves scales --chains 4")]
    [InlineData(9, 2, "fit --response y --event event --family cox --tau2 1 --slab 1 --chains 16")]
    [InlineData(9, 8, "classify --label y --modes 1:8 --neighbours 4 --likelihood probit --chains 16 --passages 3")]
    [InlineData(9, 8, "classify --label y --modes 1:8 --neighbours 4 --likelihood probit --chains 16 --moves pcn")]
    public void Every_stage_makes_the_CPUs_draws_in_both_orders(int rows, int columns, string command)
    {
        Repository.NeedsTime();
        string[] words = command.Split(' ');
        string file = Write(
            "d.csv",
            Make.Table(
                Make.Regression(rows, new double[columns], 0.5).X,
                [0, 1, 2, 0, 1, 2, 0, 1, 1],
                command.Contains("event") ? [("event", Blas.Generate(rows, i => Math.Min(i, 1)))] : []
            )
        );
        double[] Draws(string name, Func<object[], Outcome> run)
        {
            run(
                    [
                        words[0],
                        file,
                        .. words[1..],
                        "--warmup",
                        0,
                        "--draws",
                        3,
                        "--thin",
                        1,
                        "--seed",
                        1,
                        "--out",
                        In(name),
                        "--device",
                        name == "cpu" ? "cpu" : "cuda",
                    ]
                )
                .Succeeded();
            using var result = RunResult.Open(In(name));
            return [.. result.Parameters.SelectMany(p => result.GetDraws(p.Name).SelectMany(chain => chain).Select(x => x / p.Sd))];
        }

        double[] cpu = Draws("cpu", Shell.Cli),
            forward = Draws("forward", arguments => Simulator.Cli($"DUMP={In("ptx")}", arguments));
        Assert.Equal(forward, Draws("reverse", arguments => Simulator.Cli("ORDER=reverse", arguments)));
        Assert.InRange(cpu.Distinct().Count(), cpu.Length / 8, cpu.Length);
        Assert.InRange(
            cpu.Zip(forward).Average(pair => Math.Abs(pair.First - pair.Second) < 0.02 * (1 + Math.Abs(pair.First)) ? 1.0 : 0),
            0.95,
            1
        );
        Assert.Equal(command.Contains("double"), Directory.GetFiles(In("ptx")).Any(ptx => File.ReadAllText(ptx).Contains(".f64")));
    }
}

/// <summary>Whole runs, which share the kernels of the device check.</summary>
public class SimulatedRunTests : WithFolder
{
    private const string Optimized = "OPTIMIZE=1";

    public static TheoryData<string> Orders => ["ORDER=forward", "ORDER=reverse"];

    [SkippableTheory]
    [MemberData(nameof(Orders))]
    public void The_device_check_passes(string order)
    {
        Repository.NeedsTime();
        Assert.Matches(
            @"cuda:0 +Simulated A100.*\n +ok in",
            Simulator.Cli($"{Optimized} {order}", "devices", "--check", "--device", "cuda").Succeeded().Output
        );
    }

    [SkippableTheory]
    [MemberData(nameof(Orders))]
    public void Two_cards_share_the_chains_and_match_the_reference(string order)
    {
        Repository.NeedsTime();
        var summary = Summary.Read(Simulator.Cli($"{Optimized} {order} CARDS=2", Prostate("--device", "cuda:all", "--chains", 256)).Json);
        Assert.Contains("cuda:1", summary.Device);
        Matches(summary);
    }

    [SkippableFact]
    public void A_run_keeps_its_draws_on_the_card_and_copies_little()
    {
        string profile = In("profile.txt");
        Matches(
            Summary.Read(
                Simulator.Cli($"{Optimized} PROFILE={profile}", Prostate("--device", "cuda", "--chains", 512, "--draws", 500)).Json
            )
        );
        string text = File.ReadAllText(profile);
        long Count(string pattern) => Regex.Matches(text, pattern).Sum(match => long.Parse(match.Groups[1].Value, null));
        Assert.InRange(Count(@"(\d+) (?:up|down)loads"), 1, Count(@"(\d+) launches"));
        Assert.Equal(0, Count(@"(\d+) copies were pageable"));

        // The metric's snapshots are most of it, and do not grow with the draws: 2% of the default thousand.
        Assert.InRange(Count(@"downloads of (\d+) bytes"), 1, 0.02 * 512 * 1000 * 10 * sizeof(float));
    }

    /// <summary>The run that is left whole has too little memory to keep its draws on the card or to summarize them there.</summary>
    [SkippableTheory]
    [MemberData(nameof(Orders))]
    public void A_run_resumes_to_the_same_draws(string order)
    {
        Repository.NeedsTime();
        object[] command = Prostate("--device", "cuda", "--chains", 128, "--target-ess", 6000, "--draws", 1000);
        var whole = Summary.Read(Simulator.Cli($"{Optimized} {order} MEMORY_MIB=64 TAKEN_MIB=63.5", command).Json);
        var killed = Simulator.Run(
            $"{Optimized} {order}",
            [
                "sh",
                "-c",
                "\"$@\" & until [ -s \"$0/checkpoint.bin\" ] || ! kill -0 $!; do sleep 0.02; done; kill -KILL $!; wait $!",
                In("run"),
                "dotnet",
                Shell.Tool,
                .. command,
                "--out",
                In("run"),
            ]
        );
        Assert.Equal(137, killed.Status);
        var resumed = Summary.Read(Simulator.Cli($"{Optimized} {order}", [.. command, "--out", In("run"), "--resume"]).Json);
        Assert.All(whole.Parameters.Zip(resumed.Parameters), pair => DeviceSummaryTests.Same(pair.First, pair.Second));
        Matches(resumed);
    }

    [SkippableTheory]
    [MemberData(nameof(Orders))]
    public void A_study_agrees_with_the_CPU(string order)
    {
        Repository.NeedsTime();
        string study = Write(
            "s.toml",
            "replicates = 12\n[data]\nrows = 30\ncolumns = 4\n[model]\ntau2 = 1\nsigma2 = 1\nform = 'quantile'\n"
        );
        Simulator.Cli($"{Optimized} {order}", "study", study, "--out", In("card"), "--device", "cuda").Succeeded();
        Shell.Cli("study", study, "--out", In("cpu"), "--device", "cpu").Succeeded();
        double[] Errors(string folder) => Table.Read(In(folder + "/results.csv")).Numbers("mse").Select(Math.Sqrt).ToArray();

        // Posterior deviations are near 0.2, and each side has an ESS of 400.
        Assert.All(
            Errors("cpu").Zip(Errors("card")),
            pair => Assert.Equal(pair.First, pair.Second, Truth.Tolerance * 0.2 * Math.Sqrt(2.0 / 400))
        );
    }

    [SkippableFact]
    public void A_card_without_room_or_a_driver_without_a_card_says_so()
    {
        Simulator
            .Cli("MEMORY_MIB=64 TAKEN_MIB=60", Prostate("--device", "cuda", "--chains", 16_384))
            .Refused("no room for the chains' state", "of 64", "--chains");
        Simulator.Cli("CARDS=0", Prostate("--device", "cuda")).Refused("no such device", "The driver");
        Assert.Contains("cannot be used", Simulator.Cli("CARD=h100 DRIVER=4.0", "devices").Succeeded().Output);
    }

    [SkippableFact]
    public void A_driver_that_has_only_its_versioned_name_is_found() =>
        Assert.Contains(
            "Simulated A100",
            Simulator
                .Run(
                    "",
                    "sh",
                    "-c",
                    "cp \"$CUDASIM_BUILD/libcuda.so\" \"$0/libcuda.so.1\"; LD_LIBRARY_PATH=\"$0\" exec dotnet \"$1\" devices",
                    Folder,
                    Shell.Tool
                )
                .Succeeded()
                .Output
        );

    private static void Matches(Summary summary)
    {
        var reference = ReferenceTests.Case("prostate", 0.6);
        Assert.True(summary.Converged, string.Join(' ', summary.Warnings));
        Assert.InRange(Truth.Distance(summary.Parameters, reference.Numbers("mean"), reference.Numbers("mcse_mean")), 0, Truth.Tolerance);
    }

    private object[] Prostate(params object[] flags)
    {
        var reference = ReferenceTests.Case("prostate", 0.6);
        object[] draws = flags.Contains("--draws") ? [] : ["--draws", 100];
        return
        [
            "fit",
            Write("p.csv", Make.StandardProstate()),
            .. "--response lpsa --no-intercept --q 0.6 --seed 1 --json".Split(' '),
            "--sigma2",
            reference.Number("sigma2"),
            "--tau2",
            reference.Number("tau2"),
            .. draws,
            .. flags,
        ];
    }
}
