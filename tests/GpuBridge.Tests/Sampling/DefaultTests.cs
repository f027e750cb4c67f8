using GpuBridge.Cli;

namespace GpuBridge.Tests;

/// <summary>What a fit chooses for itself, and what it tells the user.</summary>
public class DefaultTests : WithFolder
{
    private static readonly FitOptions Brief = new()
    {
        Q = 0.5,
        Chains = 32,
        Draws = 200,
        Device = "cpu",
    };

    /// <summary>Raw powers of one column: as collinear as real data get.</summary>
    private static Table Powers()
    {
        var boston = Table.Read(Repository.At("tests/data/boston.csv"));
        return Make.Table(
            [.. Enumerable.Range(1, 8).Select(power => Array.ConvertAll(boston.Numbers("lstat"), x => Math.Pow(x, power)))],
            boston.Numbers("medv")
        );
    }

    [Theory]
    [InlineData(1UL)]
    [InlineData(2UL)]
    [InlineData(3UL)]
    public void Every_seed_gets_the_scales_for_collinear_columns_and_HMC_for_others(ulong seed)
    {
        using var powers = Bridge.Fit(Powers(), "y", Brief with { Seed = seed, Draws = null });
        using var prostate = Bridge.Fit(Table.Read(Repository.Prostate), "lpsa", Brief with { Seed = seed });
        Assert.Equal((true, true), (powers.Settings["scales"], powers.Converged));
        Assert.InRange(powers.Parameters.Min(parameter => Math.Min(parameter.EssBulk, parameter.EssTail)), 1000, 1e6);
        Assert.DoesNotContain("scales", prostate.Settings.Keys);
    }

    /// <summary>An effective draw of HMC costs less than three exact draws here, but more than the one and a half that it takes.</summary>
    [Fact]
    public void Exact_draws_get_their_pilot_where_HMC_is_only_a_little_worse()
    {
        var (x, y) = Make.Regression(200, new double[5], 0.999);
        using var fit = Bridge.Fit(Make.Table(x, y), "y", Brief with { Q = 0.2, Tau2 = 0.25, Sigma2 = 1, Seed = 1 });
        Assert.Contains("scales", fit.Settings.Keys);
    }

    [Fact]
    public void A_named_form_stays_pure_HMC()
    {
        using var fit = Bridge.Fit(Powers(), "y", Brief with { Form = Form.Quantile, Warmup = 10, Draws = 10, Thin = 1 });
        Assert.Equal((false, false), (fit.Settings.ContainsKey("scales"), fit.Settings["sweeps"]));
    }

    [Fact]
    public void Costly_problems_get_fewer_chains()
    {
        int Chains(int rows, int columns) =>
            RunPlan
                .For(
                    new FitOptions(),
                    new Site("cpu", false).Hardware,
                    Make.Posterior(Make.Table(rows, new double[columns]), Make.Plain),
                    false
                )
                .Chains;
        Assert.Equal((1024, 64, 16), (Chains(100, 8), Chains(100, 3000), Chains(300, 20_000)));
    }

    /// <summary>A Poisson τ that the approximation puts far too low makes the factor too stiff for single precision, which the pilot sees.</summary>
    [Fact]
    public void A_sampled_tau_that_runs_far_up_gets_double_precision()
    {
        var (x, _) = Make.Regression(200, new double[12], 0.999999);
        var random = new SeededRandom(1, HostStream.Data);
        double[] y = Blas.Generate(200, i => FamilyModel.For(Family.Poisson).Simulate(3 + 300 * (x[0][i] - x[1][i]), 1, random));
        using var fit = Bridge.Fit(Make.Table(x, y), "y", Brief with { Family = Family.Poisson, Seed = 1, Draws = null });
        Assert.Equal((true, "double"), (fit.Converged, fit.Settings["precision"]));
        Assert.Equal(300, fit["x1"].Mean, 5 * fit["x1"].Sd);
    }

    /// <summary>Where the likelihood no longer depends on τ, its posterior is τ times its prior: for a half-t with 3 degrees of freedom and scale c, P(τ &gt; t) = 1/(1 + t²/(3c²)).</summary>
    [Fact]
    public void Under_separation_tau_follows_its_prior_and_the_user_is_told()
    {
        var options = Brief with { Family = Family.Logistic, Seed = 1, Draws = null, TauPrior = new(3, 25) };
        using var fit = Bridge.Fit(Make.Table(12, [3, .. new double[79]], Family.Logistic), "y", options);
        double[] shares = Array.ConvertAll(fit.GetDraws("tau2"), chain => chain.Average(tau2 => tau2 > 3 * 25 * 25 ? 1.0 : 0));
        Assert.Equal(0.5, Blas.Mean(shares), Truth.Tolerance * Math.Sqrt(Blas.Variance(shares) / shares.Length));
        Assert.True(fit.Converged);
        Assert.Contains(fit.Warnings, warning => warning.Contains("separate the classes") && warning.Contains("--tau-prior"));

        using var overlapping = Bridge.Fit(Make.Table(200, [1, 0], Family.Logistic), "y", options);
        Assert.Empty(overlapping.Warnings);
    }

    [Theory]
    [InlineData(1e-4, null)]
    [InlineData(0.02, "^Sampling will take about 2\\d s\\.$")]
    [InlineData(0.6, "about 10 minutes.*--target-ess 400.*--chains from 64 to 32.*raise --q, since a draw takes 10 transitions.*--out")]
    public void The_forecast_follows_the_pace_of_the_last_window(double secondsPerDraw, string? pattern)
    {
        var posterior = Catalogue.Posterior("gram quantile");
        var (tuning, forecast) = (posterior.Untuned() with { Repeats = 10 }, new Forecast());
        forecast.Add(5, 100, 1);
        forecast.Add(6, secondsPerDraw, 10 * posterior.MeanWork(tuning));
        string? note = forecast.Note(posterior, new(64, null, 1000, null, null, false), tuning, 1);
        Assert.Matches(pattern ?? "^$", note ?? "");
    }

    [Fact]
    public void A_long_run_is_announced_once_warm_up_ends()
    {
        using var stop = new CancellationTokenSource();
        List<RunProgress> reports = [];
        void Hear(RunProgress report)
        {
            reports.Add(report);
            if (report.Stage == "sampling")
            {
                stop.Cancel();
            }
        }

        Assert.ThrowsAny<OperationCanceledException>(
            () => Bridge.Fit(Powers(), "y", Brief with { Warmup = 20, Draws = 200_000, Thin = 200 }, new Callback(Hear), stop.Token)
        );
        var announced = Assert.Single(reports, report => report.Note is not null);
        using StringWriter output = new(),
            errors = new();
        using var terminal = new Terminal(output, errors, interactive: false);
        terminal.Report(announced);
        Assert.Equal(("warm-up", 20), (announced.Stage, announced.Done));
        Assert.StartsWith("Sampling will take about", errors.ToString());
    }

    [Fact]
    public void A_screen_shows_the_largest_of_many_coefficients_and_a_pipe_gets_all()
    {
        var (x, y) = Make.Regression(
            200,
            Blas.Generate(
                120,
                j =>
                    j == 77 ? -3
                    : j == 5 ? 2
                    : 0
            )
        );
        Blas.Scale(x[77], 1000);
        string[] command =
        [
            "fit",
            Write("d.csv", Make.Table(x, y)),
            .. "--response y --chains 16 --draws 20 --warmup 40 --seed 1 --device cpu".Split(' '),
        ];
        using StringWriter output = new(),
            errors = new();
        using var terminal = new Terminal(output, errors, interactive: false) { OnScreen = true };
        Assert.Equal(0, App.Run(command, terminal));
        string[] Names(string text) =>
            [
                .. text.Split('\n')
                    .SkipWhile(line => !line.StartsWith("intercept", StringComparison.Ordinal))
                    .TakeWhile(line => line.Trim() != "")
                    .Select(line => line.Split(' ')[0]),
            ];
        Assert.Equal(["intercept", "x78", "x6"], Names(output.ToString())[..3]);
        Assert.Equal((27, "energy"), (Names(output.ToString()).Length, Names(output.ToString())[^1]));
        Assert.Contains("25 of 120", output.ToString());
        Assert.Equal(122, Names(Shell.Cli(command).Output).Length);
    }
}
