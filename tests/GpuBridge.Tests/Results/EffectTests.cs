using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

public class EffectTests : WithFolder
{
    [Fact]
    public void The_probabilities_are_those_of_a_normal_posterior()
    {
        const double Threshold = 0.3;
        var (x, y) = Make.Regression(25, [0.1]);
        Blas.Scale(x[0], 3);
        using var fit = Bridge.Fit(Make.Table(x, y), "y", Make.Plain with { Q = 2, Threshold = Threshold, Chains = 16 });
        double precision = Blas.Dot(x[0], x[0]) + 1,
            edge = Threshold / Math.Sqrt(Blas.Variance(x[0]));
        var exact = new Normal(Blas.Dot(x[0], y) / precision, 1 / Math.Sqrt(precision));
        var (_, effect, positive) = Assert.Single(fit.Effects!.Coefficients);
        double error = Truth.Tolerance * 0.5 / Math.Sqrt(fit["x1"].EssTail);
        Assert.Equal(exact.CumulativeDistribution(-edge) + 1 - exact.CumulativeDistribution(edge), effect, error);
        Assert.Equal(1 - exact.CumulativeDistribution(0), positive, error);
    }

    [Fact]
    public void Copies_of_a_column_share_its_effect_as_one_set_in_the_result_the_terminal_the_report_and_the_selection()
    {
        var (x, y) = Make.Regression(120, [1, 0, 0, -1, .. new double[76]]);
        x[1] = Array.ConvertAll(x[0], value => -2 * value);
        x[70] = Blas.Generate(120, i => x[0][i] + 0.01 * x[70][i]);
        string file = Write("d.csv", Make.Table(x, y)),
            text =
                Shell
                    .Cli("fit", file, "--response", "y", "--prior", "adaptive", "--chains", 16, "--seed", 1, "--out", In("run"))
                    .Succeeded()
                    .Output;
        using var fit = FitResult.Open(In("run"));
        Assert.Equal(["x4", "x1 x2 x71"], fit.Effects!.Sets.Select(set => string.Join(' ', set.Members.Order())));
        Assert.All(fit.Effects.Sets, set => Assert.InRange(set.Probability, 0.99, 1));

        // Exchanging the copies leaves the posterior as it is, so effects must pass between them.
        double Of(string name) => fit.Effects.Coefficients.Single(own => own.Name == name).Probability;
        Assert.InRange(Of("x1"), 0.3, 0.7);
        Assert.Equal(Of("x1"), Of("x2"), 0.1);
        Assert.Equal(2 * Math.Sqrt(fit["sigma2"].Q50 / 120), fit.Effects.Threshold, 0.006);
        foreach (string shown in (string[])[text, File.ReadAllText(In("run/report.html"))])
        {
            Assert.InRange(
                shown.IndexOf("one of these 3 like columns", StringComparison.Ordinal),
                0,
                shown.IndexOf("ess_bulk", StringComparison.Ordinal)
            );
        }

        Assert.Matches(@"(?m)^1\.00 .*\|", text);
        var steps = Bridge.Select(fit, new() { MaxSize = 2, Folds = 2 }).Steps.Skip(1);
        Assert.Equal(["x1 x2 x71", "x4"], steps.Select(step => string.Join(' ', step.Alternatives.Append(step.Variable).Order())).Order());
    }

    [Fact]
    public void An_effect_passes_between_two_copies_under_an_even_thinning()
    {
        var (x, y) = Make.Regression(400, [2, .. new double[39]]);
        x[39] = Array.ConvertAll(x[0], value => -value);
        using var fit = Bridge.Fit(
            Make.Table(x, y),
            "y",
            AdaptiveTests.Adaptive with
            {
                Moves = Moves.Coordinates,
                Chains = 16,
                Draws = 200,
                Thin = 2,
            }
        );
        Assert.InRange(fit["x1"].EssBulk, 0.7 * 16 * 200, double.MaxValue);
    }

    [Fact]
    public void Sparse_columns_of_a_wide_design_make_sets_too()
    {
        var (x, noise) = Make.Regression(60, new double[80]);
        x[50] = x[7];
        var table = Make.Thinned(Make.Table(x, Blas.Generate(60, i => noise[i] + (x[7][i] > 0.3 ? 4 * x[7][i] : 0))));
        using var fit = Bridge.Fit(table, "y", AdaptiveTests.Adaptive with { KeepsSparse = true, Chains = 16 });
        var set = Assert.Single(fit.Effects!.Sets);
        Assert.Equal(["x51", "x8"], set.Members.Order());
        Assert.Equal(1, set.Correlation, 1e-9);
    }

    [Fact]
    public void Another_threshold_needs_no_new_draws()
    {
        var (table, options) = (Make.Table(50, [1, 0]), Make.Plain with { Chains = 16, Draws = 100, Out = In("run"), Report = false });
        Bridge.Fit(table, "y", options with { Threshold = 0.1 }).Dispose();
        using (var first = FitResult.Open(In("run")))
        {
            Assert.Equal("x1", Assert.Single(first.Effects!.Sets).Members.Single());
        }

        using var again = Bridge.Fit(table, "y", options with { Threshold = 5, Resume = true });
        Assert.Equal((5, 0, 100), (again.Effects!.Threshold, again.Effects.Sets.Count, again.Draws));
    }
}
