namespace GpuBridge.Tests;

public class DeviceSummaryTests
{
    /// <summary>Series that mix fast and slowly, with ties, with few values, with heavy tails, and with none to speak of.</summary>
    [SkippableTheory]
    [InlineData(1, 50, 1)]
    [InlineData(5, 7, 1)]
    [InlineData(37, 301, 1)]
    [InlineData(64, 1000, 1)]
    [InlineData(37, 301, 1e-5)]
    public void Every_figure_is_the_hosts_however_the_budget_cuts_the_launches(int chains, int draws, double share)
    {
        var settings = new EngineSettings { LaunchBudget = share * LaunchPlanner.DefaultBudget };
        var random = new SeededRandom(3, HostStream.Data);
        Func<double, double>[] steps =
        [
            _ => random.Normal(),
            last => 0.97 * last + random.Normal(),
            last => random.NextDouble() < 0.6 ? last : 100 + random.Normal(),
            last => Math.Round(-0.5 * last + 2 * random.Normal()),
            _ => Math.Exp(3 * random.Normal()),
            _ => 2,
        ];
        using var store = new DrawStore(steps.Length, chains);
        float[] chunk = store.Rent(draws);
        foreach (var (quantity, step) in steps.Index())
        {
            for (int chain = 0; chain < chains; chain++)
            {
                double value = step(100);
                for (int draw = 0; draw < draws; draw++)
                {
                    chunk[(quantity * DrawLayout.Tiles(chains) * draws + draw) * DrawLayout.Tile + DrawLayout.Start(chain, draws)] =
                        (float)(value = step(value));
                }
            }
        }

        store.Add(chunk, draws);
        var device = Hardware.Select(Repository.Pocl(), new()).Backends[0].Accelerator!;
        foreach (
            var (host, own) in Summarizer
                .Summarize(store, steps.Length, 1, default)
                .Zip(DeviceSummarizer.Summarize(device, settings, store, steps.Length, default)!)
        )
        {
            Same(host.Stored, own.Stored);
            Assert.True(
                chains == 1 || host.Drift.Equals(own.Drift) || Math.Abs(host.Drift - own.Drift) < 1e-3,
                $"{host.Drift} and {own.Drift}"
            );
        }

        Assert.True(
            share == 1 ? settings.Traffic.Launches < 250 : settings.Traffic.Launches > 400,
            $"{settings.Traffic.Launches} launches"
        );
    }

    [SkippableFact]
    public void Draws_stay_on_the_device_until_they_are_asked_for()
    {
        FitResult Fit(EngineSettings engine) =>
            Bridge.Fit(
                Make.StandardProstate(),
                "lpsa",
                new()
                {
                    Chains = 1024,
                    Thin = 1,
                    Seed = 1,
                    TargetEss = 300_000,
                    Device = Repository.Pocl(),
                    Engine = engine,
                }
            );
        var keeping = new EngineSettings { SummarizesOnDevice = true };
        using FitResult kept = Fit(keeping),
            sent = Fit(new());
        double bytes = 1024 * (double)kept.Settings["draws"]! * 11 * sizeof(float);
        double forEffects = EffectFinder.ChainsRead(1024, kept.Draws) * kept.Draws * 8 * sizeof(float);
        Assert.InRange(forEffects / 8 / sizeof(float), 1, 32_000);
        Assert.InRange((keeping.Traffic.DownloadedBytes - forEffects) / bytes, 0, 0.02);
        Assert.Equal(sent.GetDraws("lcavol"), kept.GetDraws("lcavol"));
        Assert.All(sent.Parameters.Zip(kept.Parameters), pair => Same(pair.First, pair.Second));
    }

    internal static void Same(ParameterSummary host, ParameterSummary own)
    {
        static double[] Figures(ParameterSummary p) =>
            [p.Mean, p.Sd, p.Q05, p.Q50, p.Q95, p.McseMean, p.EssBulk, p.EssTail, p.Rhat, p.NestedRhat];
        Assert.True(
            Figures(host)
                .Zip(Figures(own))
                .All(pair => pair.First.Equals(pair.Second) || Math.Abs(pair.First - pair.Second) <= 1e-4 * Math.Abs(pair.First)),
            $"{host}\n{own}"
        );
    }
}
