using CsCheck;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

public class DiagnosticTests : WithFolder
{
    [Theory]
    [InlineData(0, 64, 1000)]
    [InlineData(0.9, 64, 4000)]
    [InlineData(-0.4, 64, 1001)]
    public void An_autoregression_has_its_known_effective_size(double correlation, int chains, int draws)
    {
        var summary = Summarize(Chains(chains, draws, correlation)).Stored;
        double expected = chains * draws * (1 - correlation) / (1 + correlation);
        Assert.Equal(1, summary.EssBulk / expected, 0.08);
        Assert.Equal(1, summary.McseMean * Math.Sqrt(expected), 0.05);
        Assert.Equal(Normal.InvCDF(0, 1, 0.95), summary.Q95, 0.05);
    }

    /// <summary>Odd lengths, ties, a lone chain, unequal spreads, and mixing so slow that the FFT takes over.</summary>
    [SkippableTheory]
    [InlineData(4, 501, 0.7, false)]
    [InlineData(1, 300, 0.3, false)]
    [InlineData(7, 200, 0.5, true)]
    [InlineData(3, 3000, 0.999, false)]
    [InlineData(40, 8, 0, false)]
    public void Every_figure_is_that_of_Rs_posterior_package(int chains, int draws, double correlation, bool ties)
    {
        Repository.NeedsR("posterior");
        double[][] values =
        [
            .. Chains(chains, draws, correlation)
                .Select((chain, c) => Array.ConvertAll(chain, x => (double)(float)(ties ? Math.Round(3 * x * (1 + c % 2)) : Math.Exp(x)))),
        ];
        var ours = Summarize(values).Stored;
        var theirs = Shell
            .Run(
                "Rscript",
                "-e",
                """
                x <- as.matrix(read.csv(commandArgs(TRUE))); suppressMessages(library(posterior))
                cat(mean(x), sd(x), mcse_mean(x), quantile2(x, c(0.05, 0.5, 0.95)), ess_bulk(x), ess_tail(x), rhat(x))
                """.ReplaceLineEndings("; "),
                Write("draws.csv", Make.Table(values[1..], values[0]))
            )
            .Succeeded()
            .Output.Split(' ')
            .Select(double.Parse);
        double[] figures = [ours.Mean, ours.Sd, ours.McseMean, ours.Q05, ours.Q50, ours.Q95, ours.EssBulk, ours.EssTail, ours.Rhat];
        Assert.Equal(figures.Length, theirs.Count());
        Assert.All(figures.Zip(theirs), pair => Assert.Equal(pair.Second, pair.First, 1e-3 * Math.Abs(pair.Second)));
    }

    [Fact]
    public void Nested_rhat_is_the_stated_formula()
    {
        double[][] chains = [.. Chains(16, 30, 0.5).Select((chain, c) => Array.ConvertAll(chain, x => (double)(float)(x + c / 4 * 0.3)))];
        double[][][] groups = [.. chains.Chunk(4)];
        double between = Blas.Variance([.. groups.Select(group => group.Average(chain => chain.Average()))]);
        double within = groups.Average(group =>
            Blas.Variance([.. group.Select(chain => chain.Average())]) + group.Average(chain => Blas.Variance(chain))
        );
        Assert.Equal(Math.Sqrt(1 + between / within), Summarize(chains).Stored.NestedRhat, 1e-9);
    }

    [Fact]
    public void The_radix_sort_sorts_any_floats() =>
        Property.Holds(
            Gen.Float.Where(float.IsFinite).Array[2, 300],
            values =>
            {
                var ranks = new RankNormalizer(values.Length);
                ranks.Sort(values);
                var scores = new float[values.Length];
                ranks.WriteScores(RankNormalizer.Scores(values.Length), scores);
                Assert.All(
                    values.Zip(scores).Zip(values.Zip(scores).Skip(1)),
                    pair => Assert.Equal(pair.First.First.CompareTo(pair.Second.First), pair.First.Second.CompareTo(pair.Second.Second))
                );
                Assert.Equal((values.Min(), values.Max()), ((float)ranks.Quantile(0), (float)ranks.Quantile(1)));
            }
        );

    [Fact]
    public void Folded_ranks_are_those_of_the_distances_whatever_the_ties_and_the_centre() =>
        Property.Holds(
            Gen.Select(Gen.Int[-9, 9].Array[2, 60], Gen.Int[-20, 20]),
            given =>
            {
                var (values, centre) = (Array.ConvertAll(given.Item1, value => (float)value), given.Item2 / 2f);
                var (ranks, found) = (new RankNormalizer(values.Length), new float[values.Length]);
                ranks.Sort(values);
                ranks.Fold(centre);
                ranks.WriteScores([.. Enumerable.Range(0, values.Length).Select(rank => (float)rank)], found);
                float[] distances = Array.ConvertAll(values, value => Math.Abs(value - centre));
                Assert.Equal(
                    distances.Select(own => (distances.Count(other => other < own) + distances.Count(other => other <= own) - 1) / 2f),
                    found
                );
            },
            count: 1000
        );

    [Fact]
    public void Sound_chains_pass_every_check() =>
        Assert.Empty(
            Verdict.Failures(
                Evidence(Chains(256, 400, 0.5)) with
                {
                    Accepted = [Blas.Generate(256, c => 300 + c % 9)],
                    Virial = Chains(1, 256, 0)[0],
                }
            )
        );

    [Theory]
    [InlineData("R-hat is")]
    [InlineData("Nested R-hat")]
    [InlineData("effective sample size")]
    [InlineData("diverged")]
    [InlineData("stuck")]
    [InlineData("drift")]
    [InlineData("identity")]
    [InlineData("constant")]
    public void Each_fault_fails_its_own_check(string fault)
    {
        Evidence Changed(Func<int, int, double, double> change, int chains = 256) =>
            Evidence([.. Chains(chains, 400, 0.5).Select((chain, c) => chain.Select((x, i) => change(c, i, x)).ToArray())]);
        var evidence = fault switch
        {
            "R-hat is" => Changed((c, _, x) => x * (1 + c % 2 * 2)),
            "Nested R-hat" => Changed((c, _, x) => x + c / 16 % 2 * 0.38),
            "effective sample size" => Changed((_, _, x) => x, chains: 2),
            "diverged" => Changed((_, _, x) => x) with { Divergences = 2000 },
            "stuck" => Changed((_, _, x) => x) with { Accepted = [Blas.Generate(256, c => c == 5 ? 2 : 300)] },
            "drift" => Changed((_, i, x) => x + (i < 200 ? 0.08 : 0)),
            "identity" => Changed((_, _, x) => x) with { Virial = Array.ConvertAll(Chains(1, 256, 0)[0], x => x + 0.5) },
            _ => Changed((_, _, _) => 1),
        };
        Assert.Contains(Verdict.Failures(evidence), failure => failure.Contains(fault));
    }

    private static Evidence Evidence(double[][] chains) =>
        Summarize(chains) is var estimate
            ? new([estimate.For(new("x"))], [estimate], chains.Length, chains[0].Length, 0, chains.Length * chains[0].Length)
            : null!;

    private static Estimate Summarize(double[][] chains) =>
        new Summarizer(chains.Length, chains[0].Length, RankNormalizer.Scores(chains.Length * (chains[0].Length & ~1))).Summarize(
            [.. chains.SelectMany(chain => chain.Select(x => (float)x))]
        );

    private static double[][] Chains(int chains, int draws, double correlation) =>
        [
            .. Enumerable
                .Range(0, chains)
                .Select(chain =>
                {
                    var random = new SeededRandom(4, HostStream.Data, chain);
                    double x = random.Normal();
                    return Blas.Generate(draws, _ => x = correlation * x + Math.Sqrt(1 - correlation * correlation) * random.Normal());
                }),
        ];
}
