namespace GpuBridge.Tests;

public class DriverTests
{
    private static readonly FitOptions Short = new()
    {
        Q = 0.5,
        Seed = 9,
        Draws = 40,
        Device = "cpu",
    };

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(37)]
    [InlineData(96)]
    public void One_seed_gives_the_same_draws_whatever_the_threads_and_the_vector_width(int chains)
    {
        double[][] Draws(int threads, int bits, ulong seed = 9)
        {
            using var fit = Fit(
                new Site("cpu", false, bits, Threads: threads).Apply(Short with { Chains = chains, Seed = seed, Tau2 = Setting.Sample })
            );
            return fit.GetDraws("lcavol");
        }

        double[][] expected = Draws(1, 512);
        Assert.Equal(chains, expected.Select(chain => chain[^1]).Distinct().Count());
        Assert.All(new[] { (2, 512), (7, 512), (2, 256), (3, 128) }, site => Assert.Equal(expected, Draws(site.Item1, site.Item2)));
        Assert.NotEqual(expected, Draws(1, 512, seed: 9 + (1ul << 32)));
    }

    [Fact]
    public void A_target_stops_sampling_soon_after_it_is_reached()
    {
        using var fit = Fit(Short with { Draws = null, Chains = 64, TargetEss = 20_000 });
        Assert.True(fit.Converged);
        Assert.InRange(fit.Parameters.Min(parameter => Math.Min(parameter.EssBulk, parameter.EssTail)), 20_000, 30_000);
    }

    [Fact]
    public void A_target_that_the_limit_on_draws_forbids_is_not_called_converged()
    {
        using var fit = Fit(Short with { Chains = 64, Draws = 100, TargetEss = 1e6 });
        Assert.Equal((100, false), (fit.Draws, fit.Converged));
    }

    [Fact]
    public void Progress_is_reported_and_cancellation_stops_the_run()
    {
        using var stop = new CancellationTokenSource();
        var progress = Callback.Cancelling(stop, "sampling");
        Assert.Throws<OperationCanceledException>(
            () => Bridge.Fit(Table.Read(Repository.Prostate), "lpsa", Short with { Draws = 5000 }, progress, stop.Token)
        );
        Assert.Equal(["warm-up", "sampling"], progress.Stages.Distinct());
        Assert.Single(progress.Stages, "sampling");
    }

    [Fact]
    public void A_run_that_cannot_fit_is_refused_with_its_size()
    {
        var error = Assert.Throws<InputException>(() => Fit(Short with { Chains = 1_000_000, Draws = 1_000_000 }));
        Assert.Matches("GiB.*Lower --chains or --draws", error.Message);
    }

    [Fact]
    public void The_sampling_loop_allocates_nothing()
    {
        var posterior = Catalogue.Posterior("wide sampled");
        using var engine = Probe.Engine(new("cpu", false), posterior.Packed, 32);
        var tuning = posterior.Untuned();
        Probe.Tune(posterior, tuning, new(engine, 0, 32));
        var (stages, draws) = (posterior.Stages(tuning), new[] { new float[posterior.Packed.Quantities * 32 * 500] });
        long Allocated(int iterations)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            engine.Run(stages, 0, iterations, draws);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated(1);
        Assert.InRange(Allocated(500), 0, Allocated(1));
    }

    [Fact]
    public void Draws_that_spill_to_disk_read_back_the_same()
    {
        using DrawStore memory = new(3, 21),
            disk = new(3, 21);
        foreach (int draws in (int[])[4, 1, 7])
        {
            float[] chunk = [.. Enumerable.Range(0, 3 * 32 * draws).Select(i => i + 1000f * draws)];
            memory.Add(chunk, draws);
            disk.Add([.. chunk], draws);
            disk.Expect(int.MaxValue);
        }

        float[] expected = new float[21 * 12],
            actual = new float[21 * 12];
        memory.Read(2, expected);
        disk.Read(2, actual);
        Assert.Equal(expected, actual);
        Assert.Equal(7000 + (2 * 2 + 1) * 7 * 16 + 6 * 16 + 4, expected[^1]);
    }

    [Fact]
    public void Every_form_starts_from_the_same_coefficients_which_differ_between_superchains()
    {
        double[][] starts = Array.ConvertAll(
            [Form.Naive, Form.Centered, Form.Noncentered, Form.Quantile],
            form =>
            {
                var posterior = Make.Posterior(Make.Table(30, [1, 0]), Make.Plain with { Q = 0.4, Form = form });
                using var engine = Probe.Engine(new("cpu", true), posterior.Packed, 16);
                posterior.WriteStart(new(engine, 0, 16));
                engine.Run([posterior.Start], 0, 1, null);
                return Array.ConvertAll(engine.Read(0, posterior.Layout.Current.Coefficient, 1), z => Math.Round(z, 7));
            }
        );
        Assert.All(starts, start => Assert.Equal(starts[0], start));
        Assert.Equal([4, 4, 4, 4], starts[0].CountBy(z => z).Select(group => group.Value));
    }

    private static FitResult Fit(FitOptions options) => Bridge.Fit(Table.Read(Repository.Prostate), "lpsa", options);
}
