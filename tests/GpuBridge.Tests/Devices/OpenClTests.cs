namespace GpuBridge.Tests;

public class OpenClTests : WithFolder
{
    public static TheoryData<string> Problems => Catalogue.Names;

    [SkippableTheory]
    [MemberData(nameof(Problems))]
    public void Every_kernel_makes_the_same_draws_as_the_CPU(string name)
    {
        Repository.NeedsTime();
        Agreement.WithCpu(Catalogue.Posterior(name), new(Repository.Pocl(), name == "wide sampled"));
    }

    [SkippableTheory]
    [InlineData(2, LabelLikelihood.LevelSet)]
    [InlineData(3, LabelLikelihood.LevelSet)]
    [InlineData(3, LabelLikelihood.Probit)]
    public void The_graph_kernels_make_the_same_draws_as_the_CPU(int classes, LabelLikelihood likelihood) =>
        Array.ForEach(
            [GraphMoves.Billiard, GraphMoves.Pcn],
            moves => Agreement.WithCpu(Catalogue.Graph(classes, likelihood, moves), new(Repository.Pocl(), false))
        );

    [SkippableTheory]
    [InlineData(2, GraphMoves.Hmc)]
    [InlineData(3, GraphMoves.Hmc)]
    [InlineData(3, GraphMoves.Billiard)]
    public void So_do_those_that_doubt_labels(int classes, GraphMoves moves) =>
        Agreement.WithCpu(Catalogue.Graph(classes, LabelLikelihood.LevelSet, moves, learnsNoise: true), new(Repository.Pocl(), false));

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
}
