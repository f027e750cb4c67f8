namespace GpuBridge.Tests;

public class OpenClTests : WithFolder
{
    public static TheoryData<string> Problems => Catalogue.Names;

    [SkippableTheory]
    [MemberData(nameof(Problems))]
    public void Every_kernel_makes_the_same_draws_as_the_CPU(string name)
    {
        Repository.NeedsTime();
        Agree(Catalogue.Posterior(name), new(Repository.Pocl(), name == "wide sampled"));
    }

    [SkippableTheory]
    [InlineData(2, LabelLikelihood.LevelSet)]
    [InlineData(3, LabelLikelihood.LevelSet)]
    [InlineData(3, LabelLikelihood.Probit)]
    public void The_graph_kernels_make_the_same_draws_as_the_CPU(int classes, LabelLikelihood likelihood) =>
        Array.ForEach(
            Enum.GetValues<GraphMoves>(),
            moves => Agree(Catalogue.Graph(classes, likelihood, moves), new(Repository.Pocl(), false))
        );

    [Theory]
    [MemberData(nameof(Problems))]
    public void Teams_in_the_emulator_make_the_same_draws_as_the_CPU(string name) =>
        Agree(Catalogue.Posterior(name), new("emulator", true, Team: 2, Width: 4));

    /// <summary>Four chains a thread, and a team with more members than the product has tiles.</summary>
    [Fact]
    public void A_team_that_splits_a_product_makes_the_same_draws_as_the_CPU() =>
        Agree(
            Make.Posterior(Make.Table(5, new double[50]), Make.Plain with { Q = 0.5, Moves = Moves.Scales }),
            new("emulator", false, Team: 8, Width: 1)
        );

    [Theory]
    [InlineData(GraphMoves.Pcn, LabelLikelihood.Probit)]
    [InlineData(GraphMoves.Billiard, LabelLikelihood.Probit)]
    [InlineData(GraphMoves.Billiard, LabelLikelihood.LevelSet)]
    public void Teams_in_the_emulator_make_the_same_graph_draws_as_the_CPU(GraphMoves moves, LabelLikelihood likelihood) =>
        Agree(Catalogue.Graph(3, likelihood, moves), new("emulator", true, Team: 2, Width: 4));

    [SkippableTheory]
    [InlineData(0.2)]
    [InlineData(1.4)]
    public void The_prostate_posterior_matches_the_reference(double q) => ReferenceTests.Check("prostate", q, Form.Auto, Repository.Pocl());

    [SkippableFact]
    public void Two_devices_share_the_chains()
    {
        Repository.Pocl();
        var reference = ReferenceTests.Case("prostate", 1.0);
        var json = Shell
            .Run(
                "env",
                "POCL_DEVICES=pthread pthread",
                "dotnet",
                Shell.Tool,
                "fit",
                Write("p.csv", Make.StandardProstate()),
                "--response",
                "lpsa",
                "--no-intercept",
                "--sigma2",
                reference.Number("sigma2"),
                "--tau2",
                reference.Number("tau2"),
                "--device",
                "opencl:all",
                "--chains",
                100,
                "--seed",
                1,
                "--json"
            )
            .Json;
        var summary = Summary.Read(json);
        Assert.Contains("opencl:1", summary.Device);
        Assert.True(summary.Converged);
        Assert.InRange(Truth.Distance(summary.Parameters, reference.Numbers("mean"), reference.Numbers("mcse_mean")), 0, Truth.Tolerance);
    }

    /// <summary>Oclgrind calls itself a GPU, so the kernels run in teams, as they would on one.</summary>
    [SkippableTheory]
    [InlineData("fit --response y --q sample --tau2 sample --sigma2 sample --moves hmc")]
    [InlineData("fit --response y --q 0.5 --tau2 sample --sigma2 sample --moves scales")]
    [InlineData("fit --response y --q sample --family robust --moves scales")]
    [InlineData("fit --response y --q 0.6 --tau2 1 --family robust --noise-form centered --form centered --sigma2 1")]
    [InlineData("fit --response y --q 0.6 --tau2 1 --family robust --prior-ar1 0.5 --sigma2 1")]
    [InlineData("classify --label y --modes 1:8 --neighbours 4 --likelihood probit --thin 1 --passages 2")]
    [InlineData("classify --label y --modes 1:8 --neighbours 4 --likelihood probit --thin 1 --moves pcn")]
    public void Oclgrind_finds_no_race_or_bad_access(string command)
    {
        var (x, _) = Make.Regression(9, new double[8], 0.95);
        Oclgrind(command + " --chains 2 --warmup 1", Make.Table(x, [0, 1, 2, 0, 1, 2, 0, 1, 1]));
    }

    [SkippableFact]
    public void Oclgrind_meets_wide_data() =>
        Oclgrind(
            "fit --response y --q sample --family poisson --moves scales --chains 2 --warmup 1",
            Make.Table(9, new double[11], Family.Poisson)
        );

    [SkippableFact]
    public void Oclgrind_meets_running_sums_and_a_slab() =>
        Oclgrind(
            "fit --response y --event event --q 0.5 --family cox --slab 1 --moves scales --chains 2 --warmup 0",
            Make.Table(9, new double[11], Family.Cox)
        );

    [SkippableFact]
    public void Oclgrind_meets_several_chunks_of_rows() =>
        Oclgrind(
            "fit --response y --q 1.5 --tau2 1 --family logistic --chains 2 --warmup 0",
            Make.Table(RowChunks.Length + 9, [1, 0], Family.Logistic)
        );

    [SkippableFact]
    public void Oclgrind_meets_a_metric_with_directions()
    {
        var (x, y) = Make.Regression(30, new double[5], 0.999);
        var settings = Oclgrind(
                "fit --response y --q 2 --tau2 1 --sigma2 1 --moves hmc --no-intercept --chains 16 --warmup 12 --thin 1",
                Make.Table(x, y)
            )
            .GetProperty("settings");
        Assert.InRange(settings.Number("metric_rank"), 1, 4);
    }

    [SkippableFact]
    public void The_device_check_passes_on_every_device()
    {
        string pocl = Repository.Pocl(),
            output = Shell.Cli("devices", "--check").Succeeded().Output;
        Assert.Contains(pocl, output);
        Assert.Equal(ComputeDevice.List().Count, output.Split(" ok in ").Length - 1);
    }

    [Fact]
    public void An_absent_device_is_an_error() =>
        Shell.Cli("fit", Repository.Prostate, "--response", "lpsa", "--device", "cuda:99").Refused("cuda:99", "no such device");

    private JsonElement Oclgrind(string command, Table table)
    {
        Repository.NeedsTime();
        Repository.NeedsProgram("oclgrind");
        string[] words = command.Split(' ');
        var outcome = Shell.Run(
            "oclgrind",
            [
                "--data-races",
                "--uniform-writes",
                "dotnet",
                Shell.Tool,
                words[0],
                Write("d.csv", table),
                .. words[1..],
                .. "--device opencl --precision single --draws 1 --seed 1 --json".Split(' '),
            ]
        );
        Assert.Contains("Oclgrind", outcome.Json.GetProperty("device").GetString());
        Assert.All(
            outcome.Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries),
            line => Assert.Matches("^warning: |^Sampling will take|warnings? generated", line)
        );
        return outcome.Json;
    }

    /// <summary>Rounding can flip an accept step, after which that chain differs, so nearly all numbers must agree, not all.</summary>
    private static void Agree(Posterior posterior, Site site)
    {
        int chains = site.Device == "emulator" ? 8 : 32;
        var expected = Catalogue.ShortRun(posterior, new Site("cpu", site.Double).Hardware, site.Double, chains);
        var actual = Catalogue.ShortRun(posterior, site.Hardware, site.Double, chains);
        double Share(IEnumerable<double> a, IEnumerable<double> b) =>
            a.Zip(b).Average(pair => Math.Abs(pair.First - pair.Second) < 2e-3 * (1 + Math.Abs(pair.First)) ? 1.0 : 0);
        Assert.InRange(expected.Draws.Distinct().Count(), chains, int.MaxValue);
        Assert.InRange(
            Share(expected.Draws.Select(value => (double)value), actual.Draws.Select(value => (double)value)),
            site.Double ? 1 : 0.95,
            1
        );
        Assert.InRange(Share(expected.State, actual.State), site.Double ? 1 : 0.95, 1);
    }
}
