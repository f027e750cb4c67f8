namespace GpuBridge.Tests;

/// <summary>Teams of real threads, in ILGPU's emulator.</summary>
public class EmulatorTests
{
    public static TheoryData<string> Problems => Catalogue.Names;

    [Theory]
    [MemberData(nameof(Problems))]
    public void Teams_in_the_emulator_make_the_same_draws_as_the_CPU(string name) =>
        Agreement.WithCpu(Catalogue.Posterior(name), new("emulator", true, Team: 2, Width: 4));

    /// <summary>Four chains a thread, and a team with more members than the product has tiles.</summary>
    [Fact]
    public void A_team_that_splits_a_product_makes_the_same_draws_as_the_CPU() =>
        Agreement.WithCpu(
            Make.Posterior(Make.Table(5, new double[50]), Make.Plain with { Q = 0.5, Moves = Moves.Scales }),
            new("emulator", false, Team: 8, Width: 1)
        );

    [Theory]
    [InlineData(GraphMoves.Pcn, LabelLikelihood.Probit)]
    [InlineData(GraphMoves.Billiard, LabelLikelihood.Probit)]
    [InlineData(GraphMoves.Billiard, LabelLikelihood.LevelSet)]
    [InlineData(GraphMoves.Hmc, LabelLikelihood.LevelSet)]
    public void Teams_in_the_emulator_make_the_same_graph_draws_as_the_CPU(GraphMoves moves, LabelLikelihood likelihood) =>
        Agreement.WithCpu(Catalogue.Graph(3, likelihood, moves), new("emulator", true, Team: 2, Width: 4));

    /// <summary>Pooled over the chains, one wrong slot would be a few per cent of the numbers.</summary>
    [Fact]
    public void The_comparison_passes_a_few_chains_that_parted_but_no_slot_that_is_wrong()
    {
        double[][] right = [.. Enumerable.Range(0, 32).Select(chain => Blas.Generate(200, slot => Math.Sin(chain + slot)))];
        Agreement.Check(right, [.. right.Select((own, chain) => chain < 3 ? right[chain + 1] : own)], 2e-3, exact: false);
        Assert.ThrowsAny<Exception>(
            () => Agreement.Check(right, [.. right.Select(own => (double[])[.. own[..^1], 9])], 2e-3, exact: false)
        );
        Assert.ThrowsAny<Exception>(() => Agreement.Check(right, [right[1], .. right[1..]], 2e-3, exact: true));
    }
}
