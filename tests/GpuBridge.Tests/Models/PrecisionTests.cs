namespace GpuBridge.Tests;

/// <summary>Data on which rounding in single precision would move the posterior.</summary>
public class PrecisionTests : WithCases
{
    [Theory]
    [InlineData("")]
    [InlineData(" --moves hmc")]
    public void Rare_events_match_quadrature(string moves)
    {
        var outcome = Fit("r2-rare-trials.csv --family logistic --response k --trials m" + moves);
        var intercept = Parameter(outcome, "intercept");
        Assert.InRange(intercept.Mean + 15.630, -Truth.Tolerance * intercept.McseMean - 5e-4, Truth.Tolerance * intercept.McseMean + 5e-4);
        Assert.Equal(0.238, intercept.Sd, 0.006);
        Assert.DoesNotContain("separate", outcome.Errors);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_loss_that_rounds_is_sampled_again_in_double_precision(bool stored)
    {
        using var fit = FitRounding(new() { Out = stored ? In("run") : null });
        Assert.Equal("double", fit.Settings["precision"]);
        Assert.True(fit.Converged);

        // Under a flat prior the rate is Gamma(3, 3e7), whose logarithm has the mean ψ(3) − log 3e7.
        double mean = MathNet.Numerics.SpecialFunctions.DiGamma(3) - Math.Log(3e7);
        Assert.InRange((fit["intercept"].Mean - mean) / fit["intercept"].McseMean, -Truth.Tolerance, Truth.Tolerance);
        if (stored)
        {
            using var again = FitRounding(new() { Out = In("run"), Resume = true });
            Assert.Equal(fit.Parameters, again.Parameters);
        }
    }

    [Fact]
    public void Held_to_single_precision_it_fails_the_verdict()
    {
        using var fit = FitRounding(new() { Precision = Precision.Single });
        Assert.False(fit.Converged);
        Assert.Contains(fit.Warnings, warning => warning.Contains("too coarse") && warning.Contains("--precision double"));
    }

    private FitResult FitRounding(FitOptions options) =>
        Bridge.Fit(
            Table.Read(Write("rare.csv", "y,w,x\n1,1,1\n1,2,-0.5\n0,1.5e7,1\n0,1.5e7,-1\n")),
            "y",
            options with
            {
                Likelihood = PointwiseLikelihood.Of<RoundingLoss>(),
                Weights = "w",
                WeightKind = WeightKind.Frequency,
                Tau2 = 1e-10,
                Chains = 64,
                Seed = 1,
                Device = "cpu",
            }
        );

    /// <summary>The logistic loss as a textbook has it.</summary>
    internal readonly struct RoundingLoss : IPointwiseLikelihood
    {
        public static T Loss<T>(T eta, T y, LikelihoodParameters<T> parameters)
            where T : struct, ILane<T> => Lane.Log(1.0 + Lane.Exp(eta)) - y * eta;

        public static T Slope<T>(T eta, T y, LikelihoodParameters<T> parameters)
            where T : struct, ILane<T> => Lane.Sigmoid(eta) - y;
    }
}
