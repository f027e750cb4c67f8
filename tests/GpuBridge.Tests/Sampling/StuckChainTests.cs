namespace GpuBridge.Tests;

public class StuckChainTests
{
    [Fact]
    public void A_stuck_chain_restarts_from_its_own_superchain()
    {
        var posterior = Catalogue.Posterior("gram naive");
        using var engine = Probe.Engine(new("cpu", false), posterior.Packed, 64);
        var chains = new ChainSet(engine, 0, 64);
        chains.Write(posterior.Transitions[^1].Accepted!.Value, Blas.Generate(64, chain => chain == 7 ? 0 : 20));
        chains.Write(
            posterior.Potential,
            Blas.Generate(
                64,
                chain =>
                    chain == 16 ? 1e6
                    : chain == 40 ? double.NaN
                    : chain % 5
            )
        );
        chains.Write(posterior.Layout.Current.Position, Blas.Generate(64, chain => chain));
        Assert.Equal(3, StuckChains.Restart(chains, posterior));
        Assert.Equal(
            Blas.Generate(
                64,
                chain =>
                    chain switch
                    {
                        7 => 6,
                        16 => 17,
                        40 => 41,
                        _ => chain,
                    }
            ),
            chains.Read(posterior.Layout.Current.Position)
        );
    }

    [Fact]
    public void A_superchain_in_a_mode_of_its_own_stays_there_and_the_run_says_so()
    {
        using var fit = Bridge.Sample(
            SmoothModel.Of<TwoWells>([], ["x"], [], [0.8]),
            Make.Plain with
            {
                Tau2 = null,
                Sigma2 = null,
                Chains = 256,
            }
        );
        Assert.Contains(fit.GetDraws("x"), chain => chain.Average() < 0);
        Assert.Contains(fit.Warnings, warning => warning.Contains("Nested R-hat"));
    }

    [Fact]
    public void Restarts_are_reported()
    {
        using var fit = Bridge.Fit(
            Make.StandardProstate(),
            "lpsa",
            new()
            {
                Q = 0.2,
                Form = Form.Noncentered,
                Chains = 1024,
                Thin = 1,
                Draws = 6,
                Seed = 1,
                Device = "cpu",
            }
        );
        Assert.InRange((double)fit.Settings["restarted_chains"]!, 1, 1024);
    }

    [Theory]
    [InlineData(Family.Gaussian)]
    [InlineData(Family.Logistic)]
    public void Sweeps_report_their_acceptance(Family family)
    {
        using var fit = Bridge.Fit(
            Make.Table(60, [1, 0, 0], family),
            "y",
            new()
            {
                Family = family,
                Q = 0.3,
                Moves = Moves.Hmc,
                Chains = 16,
                Draws = 50,
                Seed = 1,
                Device = "cpu",
            }
        );
        Assert.InRange((double)fit.Settings["sweep_acceptance"]!, 0.2, 0.95);
    }

    [Theory]
    [InlineData("", true)]
    [InlineData("hmc", false)]
    public void With_sweeps_a_chain_is_stuck_if_no_transition_moves_it(string failing, bool stuck)
    {
        var posterior = Catalogue.Posterior("gram quantile");
        using var engine = Probe.Engine(new("cpu", false), posterior.Packed, 16);
        using var draws = new DrawStore(posterior.Packed.Quantities, 16);
        draws.Add([.. new SeededRandom(1, HostStream.Data).Normals(posterior.Packed.Quantities * 1600).Select(x => (float)x)], 100);
        var (chains, plan) = (new ChainSet(engine, 0, 16), new RunPlan(16, 0, 100, 1, null, false));
        foreach (var count in posterior.Packed.Kept.Where(kept => kept.Name.EndsWith(".accepted", StringComparison.Ordinal)))
        {
            chains.Write(
                count.First,
                Blas.Generate(16, chain => chain == 3 && count.Name.StartsWith(failing, StringComparison.Ordinal) ? 0 : 80)
            );
        }

        var tuner = new Tuner(posterior, chains, plan, null);
        var run = new ChainRun(posterior, plan, chains, tuner, new() { Tuning = tuner.Tuning }, draws);
        run.Conclude(1, default);
        Assert.Equal(stuck, run.Failures.Any(failure => failure.StartsWith("1 of 16 chains are stuck", StringComparison.Ordinal)));
    }

    /// <summary>A narrow well at 1, and a far shallower one at −1.</summary>
    private readonly struct TwoWells : ISmoothModel
    {
        public static T Evaluate<T, TPoint>(TPoint point)
            where T : struct, ILane<T>
            where TPoint : struct, IModelPoint<T>
        {
            T x = point[0],
                bowl = x * x - 1.0;
            point.AddGradient(0, 2000.0 * bowl * x - 50.0);
            return 500.0 * bowl * bowl - 50.0 * x;
        }
    }
}
