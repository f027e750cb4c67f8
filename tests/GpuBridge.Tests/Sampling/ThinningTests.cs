using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

/// <summary>A long run does only the work that its verdict needs.</summary>
public class ThinningTests : WithFolder
{
    /// <summary>Chains of AR(1) noise with exactly the safe autocorrelation time pass R-hat; with three times that, most do not.</summary>
    [Theory]
    [InlineData(16)]
    [InlineData(32)]
    public void The_safe_time_passes_R_hat_and_a_much_longer_one_does_not(int chains)
    {
        var random = new Random(chains);
        double Rhat(double time)
        {
            double rho = (time - 1) / (time + 1);
            double[] Chain()
            {
                double x = Normal.Sample(random, 0, 1);
                return Blas.Generate(1000, _ => x = rho * x + Normal.Sample(random, 0, Math.Sqrt(1 - rho * rho)));
            }

            double[][] halves = [.. Enumerable.Range(0, chains).SelectMany(_ => Chain().Chunk(500))];
            double within = halves.Average(half => Blas.Variance(half));
            return Math.Sqrt(0.998 + Blas.Variance(Array.ConvertAll(halves, half => half.Average())) / within);
        }

        int Failures(double time) => Enumerable.Range(0, 100).Count(_ => Rhat(time) > Verdict.RhatLimit(1000));
        double safe = ThinningReview.SafeTime(chains, 1);
        Assert.InRange(Failures(safe), 0, 1);
        Assert.InRange(Failures(3 * safe), 70, 100);
    }

    [Fact]
    public void The_review_thins_more_for_slow_draws_and_less_for_quick_ones()
    {
        double safe = ThinningReview.SafeTime(16, 1);
        Assert.Equal(1, ThinningReview.Factor([1, safe], 16), 9);
        Assert.InRange(ThinningReview.Factor([0.5, safe / 3], 16), 0.2, 1 / 3.0);
        Assert.InRange(ThinningReview.Factor([1, 2 * safe], 16), 2, 4);
        Assert.True(ThinningReview.Factor([safe, safe, safe], 16) > 1);
    }

    /// <summary>About as many columns as rows, and a sampled τ. The review falls between the two stops.</summary>
    [Fact]
    public void A_reviewed_run_converges_and_resumes_to_the_same_draws()
    {
        var table = Make.Table(90, [3, -3, 2, .. new double[77]], Family.Logistic);
        var options = new FitOptions
        {
            Family = Family.Logistic,
            Q = 0.25,
            Seed = 1,
            Device = "cpu",
            Chains = 96,
            Moves = Moves.Scales,
        };
        List<RunProgress> heard = [];
        using var whole = Bridge.Fit(table, "y", options, new Callback(heard.Add));
        Assert.True(whole.Converged);
        Assert.Equal([1000], heard.Where(own => own.Stage == "sampling").Select(own => (int)own.Total).Distinct());

        options = options with { Out = In("run"), Resume = true };
        foreach (var (draws, goal) in ((int, int)[])[(100, 250), (400, 1000)])
        {
            using var stop = new CancellationTokenSource();
            var hear = Callback.Cancelling(stop, "sampling", draws);
            Assert.ThrowsAny<OperationCanceledException>(() => Bridge.Fit(table, "y", options, hear, stop.Token));
            Assert.Contains($"\"goal\": {goal}", File.ReadAllText(In("run/checkpoint.bin")));
        }

        // The checkpoint holds what the draws before the review took beyond the new thinning.
        Assert.Matches("\"surplus\": ?-?[1-9]", File.ReadAllText(In("run/checkpoint.bin")));
        using var resumed = Bridge.Fit(table, "y", options);
        Assert.Equal(whole.GetDraws("energy"), resumed.GetDraws("energy"));
        Assert.Equal(whole.Settings["thin"], resumed.Settings["thin"]);
    }
}
