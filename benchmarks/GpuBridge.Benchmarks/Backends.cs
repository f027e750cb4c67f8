using System.Diagnostics;
using MathNet.Numerics.Statistics.Mcmc;

namespace GpuBridge.Benchmarks;

/// <summary>The prostate posterior at q = 1.4 on every device here, and by Math.NET's own HMC.</summary>
internal static class Backends
{
    public static void Report()
    {
        var (_, file, response) = StanTable.DataSets().First();
        var reference = StanTable.Reference("prostate").Single(entry => entry.Number("q") == 1.4);
        var (sigma2, tau2) = (reference.Number("sigma2"), reference.Number("tau2"));
        double baseline = ((int[])[3, 5, 8]).Max(steps =>
            HybridMonteCarlo(Table.Read(file), response, ExponentialPower.WithVariance(1.4, tau2), sigma2, steps)
        );
        List<string[]> rows =
        [
            ["Math.NET `HybridMC`", "", $"{baseline:N0}", "1"],
        ];
        string chosen = Tools.Device;
        foreach (var device in ComputeDevice.List().Where(device => device.Id != "emulator"))
        {
            Tools.Device = device.Id;
            var run = Timed.Median(seed =>
                Timed
                    .Fit(file, response, "--q", 1.4, "--sigma2", sigma2, "--tau2", tau2, "--no-intercept", "--chains", 1024, "--seed", seed)
                    .Matching(reference)
            );
            rows.Add(
                [
                    $"{device.Id} ({device.Name})",
                    $"{run.Part("compile"):0.0}",
                    $"{run.EssPerSecond:N0}",
                    $"{run.EssPerSecond / baseline:N0}",
                ]
            );
        }

        Tools.Device = chosen;
        Tools.Print("Prostate, q = 1.4.", ["sampler", "seconds to compile", "smallest bulk ESS per second", "ratio"], rows);
    }

    /// <summary>
    /// One chain a core, given the Gram matrix and a step size that suits it, and charged no warm-up. It differentiates numerically.
    /// </summary>
    private static double HybridMonteCarlo(Table table, string response, ExponentialPower prior, double sigma2, int steps)
    {
        const int Draws = 5000;
        double[][] x = [.. table.Names.Where(name => name != response).Select(table.Numbers)],
            gram = Dense.Gram(x);
        double[] linear = Dense.Dots(x, table.Numbers(response));
        double Energy(double[] z) =>
            (Blas.Dot(z, Dense.Dots(gram, z)) / 2 - Blas.Dot(z, linear)) / sigma2
            + prior.Lambda * z.Sum(value => Math.Pow(Math.Abs(value), prior.Q));
        var chains = new double[Environment.ProcessorCount][][];
        var clock = Stopwatch.StartNew();
        Parallel.For(
            0,
            chains.Length,
            chain =>
                chains[chain] = new HybridMC(
                    Dense.Solve(Dense.Cholesky(gram), linear),
                    z => -Energy(z),
                    steps,
                    0.035,
                    0,
                    Blas.Generate(x.Length, _ => 1),
                    new Random(chain)
                ).Sample(Draws)
        );
        double seconds = clock.Elapsed.TotalSeconds;
        var summarizer = new Summarizer(chains.Length, Draws, RankNormalizer.Scores(chains.Length * Draws));
        return Enumerable
                .Range(0, x.Length + 1)
                .Min(j =>
                    summarizer
                        .Summarize([.. chains.SelectMany(chain => chain.Select(z => (float)(j < x.Length ? z[j] : Energy(z))))])
                        .Stored.EssBulk
                ) / seconds;
    }
}
