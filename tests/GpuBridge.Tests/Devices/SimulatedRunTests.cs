using System.Text.RegularExpressions;

namespace GpuBridge.Tests;

/// <summary>Whole runs, which share the kernels of the device check.</summary>
public class SimulatedRunTests : WithFolder
{
    private const string Optimized = "OPTIMIZE=1",
        BothOrders = Optimized + " ORDER=both";

    [SkippableFact]
    public void The_device_check_passes()
    {
        Repository.NeedsTime();
        Assert.Matches(
            @"cuda:0 +Simulated A100.*\n +ok in",
            Simulator.Cli(BothOrders, "devices", "--check", "--device", "cuda").Succeeded().Output
        );
    }

    [SkippableFact]
    public void Two_cards_share_the_chains_and_match_the_reference()
    {
        Repository.NeedsTime();
        var summary = Summary.Read(Simulator.Cli($"{BothOrders} CARDS=2", Prostate("--device", "cuda:all", "--chains", 256)).Json);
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

        // Beside the draws that the effects count, the metric's snapshots are most of it, and do not grow with the draws: 2% of the default thousand.
        long forEffects = EffectFinder.ChainsRead(512, 500) * 500 * 8 * sizeof(float);
        Assert.InRange(Count(@"downloads of (\d+) bytes") - forEffects, 1, 0.02 * 512 * 1000 * 10 * sizeof(float));
    }

    /// <summary>The run that is left whole has too little memory to keep its draws on the card or to summarize them there.</summary>
    [SkippableFact]
    public void A_run_resumes_to_the_same_draws()
    {
        Repository.NeedsTime();
        object[] command = Prostate("--device", "cuda", "--chains", 128, "--target-ess", 6000, "--draws", 1000);
        var whole = Summary.Read(Simulator.Cli($"{BothOrders} MEMORY_MIB=64 TAKEN_MIB=63.5", command).Json);
        var killed = Simulator.Run(
            BothOrders,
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
        var resumed = Summary.Read(Simulator.Cli(BothOrders, [.. command, "--out", In("run"), "--resume"]).Json);
        Assert.All(whole.Parameters.Zip(resumed.Parameters), pair => DeviceSummaryTests.Same(pair.First, pair.Second));
        Matches(resumed);
    }

    [SkippableFact]
    public void A_study_agrees_with_the_CPU()
    {
        Repository.NeedsTime();
        string study = Write(
            "s.toml",
            "replicates = 12\n[data]\nrows = 30\ncolumns = 4\n[model]\ntau2 = 1\nsigma2 = 1\nform = 'quantile'\n"
        );
        Simulator.Cli(BothOrders, "study", study, "--out", In("card"), "--device", "cuda").Succeeded();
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
