using GpuBridge.Core;

namespace GpuBridge.Results;

/// <summary>A run's <c>report.html</c>: the verdict first, then the results, then the evidence.</summary>
internal static class RunReport
{
    private const int MostPanels = 10,
        TracedChains = 3,
        TracePoints = 150,
        BandChains = 512,
        DensityDraws = 30_000,
        EnergyChains = 30;

    public static Page Render(RunResult run)
    {
        var page = new Page(run is FitResult ? "GpuBridge fit" : "GpuBridge classification");
        page.Verdict(
            run.Converged,
            run.Converged ? "Converged" : "Not converged",
            run.Converged
                ? "The chains passed every check, so the figures below describe this model's posterior. That does not show that the model suits the data."
                : "Do not use the figures below. Each failed check says what to try.",
            [.. run.Warnings, .. (run as FitResult)?.ValidationWarnings ?? []]
        );
        page.Text($"{(run is FitResult fit ? Wording.Model(fit) : Wording.Model((ClassifyResult)run))} {Wording.Run(run)}");
        if (run is ClassifyResult classification)
        {
            GraphReport.Add(page, classification);
        }
        else
        {
            if (((FitResult)run).Effects is { Coefficients.Count: > 0 } effects)
            {
                EffectReport.Add(page, effects);
            }

            CurveFinder.Add(page, (FitResult)run);
            var data = ((FitResult)run).Data?.Invoke();
            CoefficientReport.Add(page, (FitResult)run, data);
            FitChecks.Add(page, (FitResult)run, data);
        }

        if (run.Parameters.Count > 0)
        {
            page.Heading("Summary");
            page.Table(Wording.ParameterHeader, run.Parameters.Select(Wording.ParameterCells));
            page.Heading("Densities and traces");
            page.Text(
                "A trace shows where the middle 90% and 50% of the chains are at each draw, and three single chains. Sound bands are level, and single chains cross them freely."
            );
            page.Figures(Panels(run).SelectMany(parameter => DensityAndTrace(run, parameter.Name)));
        }

        if (run is FitResult regression)
        {
            AddEnergy(page, run);
            AddDivergences(page, run);
            AddLoo(page, regression.Loo);
            if (regression.Kfold is { } kfold)
            {
                page.Heading("K-fold cross-validation");
                page.Text(Wording.Kfold(kfold));
            }
        }

        page.Heading("Settings");
        page.Table(["setting", "value"], run.Settings.Select(setting => new[] { setting.Key, Wording.Text(setting.Value) }));
        return page;
    }

    /// <summary>The worst mixed parameter, the hyperparameters and the energy, then the clearest effects.</summary>
    private static IEnumerable<ParameterSummary> Panels(RunResult run) =>
        run.Parameters.Intersect(
            run.Parameters.OrderByDescending(parameter => Math.Abs(parameter.Mean) / parameter.Sd)
                .Prepend(run.Parameters.MaxBy(parameter => parameter.Rhat)!)
                .OrderByDescending(parameter =>
                    parameter.Name is "tau2" or "signal" or "sigma2" or "q" or "energy"
                    || parameter.Name.StartsWith("var(", StringComparison.Ordinal)
                )
                .Distinct()
                .Take(MostPanels)
        );

    private static (string, Chart)[] DensityAndTrace(RunResult run, string name)
    {
        var values = new float[run.Chains * run.Draws];
        var curve = Curves.Density(run.Subsample(name, DensityDraws, values));
        var density = new Chart("", "", 340, 170)
            .WithoutYLabels()
            .Band(curve.Select(point => (point.X, 0.0, point.Y)), Chart.Colour(0, 60))
            .Line(curve, Chart.Colour(0));

        var quantity = run.Quantities[run.IndexOf(name)];
        int[] draws = Spread(run.Draws, TracePoints),
            chains = Spread(run.Chains, BandChains);
        double At(int chain, int draw) => quantity.Value(values[chain * run.Draws + draw]);
        double[][] across = Array.ConvertAll(draws, draw => chains.Select(chain => At(chain, draw)).Order().ToArray());
        var trace = new Chart("draw", "", 670, 170);
        foreach (double tail in (double[])[0.05, 0.25])
        {
            trace.Band(
                draws.Select((draw, i) => (draw + 1.0, Order.Quantile(across[i], tail), Order.Quantile(across[i], 1 - tail))),
                Chart.Colour(0, 60)
            );
        }

        foreach (var (index, chain) in Spread(run.Chains, TracedChains).Index())
        {
            trace.Line(draws.Select(draw => (draw + 1.0, At(chain, draw))), Chart.Colour(index + 1, 170), 0.7);
        }

        return [(name, density), ($"{name}, trace", trace)];
    }

    private static void AddEnergy(Page page, RunResult run)
    {
        var values = new float[run.Chains * run.Draws];
        double[] pooled = run.Subsample("energy", DensityDraws, values);
        IEnumerable<double> Chain(int chain) =>
            values.Skip(chain * run.Draws).Take(run.Draws).Select(value => run.Quantities[^1].Value(value));
        double[] means = Blas.Generate(run.Chains, chain => Chain(chain).Average());
        int[] ranked = [.. Enumerable.Range(0, run.Chains).OrderBy(chain => means[chain])];
        var densities = new Chart("energy", "").WithoutYLabels();
        foreach (int place in Spread(run.Chains, EnergyChains))
        {
            densities.Line(Curves.Density(Chain(ranked[place])), Chart.Colour(0, 90), 1);
        }

        double low = means.Min(),
            high = means.Max();
        page.Heading("Energy by chain");
        page.Text(
            "The energy is g(z) + λΣ|z|^q. Chains that are stuck in the prior's spike, or outside it, show here first: sound chains share one curve."
        );
        page.Figures(
            (
                Invariant($"{Math.Min(run.Chains, EnergyChains)} chains from the lowest mean to the highest; all in black"),
                densities.Line(Curves.Density(pooled), Chart.Colour(6), 2)
            ),
            (
                "The mean of every chain",
                new Chart("mean energy", "chains").Bars(
                    low,
                    (high - low) / 40,
                    Curves.Histogram(means, low, high, 40),
                    Chart.Colour(0, 160)
                )
            )
        );
    }

    private static void AddDivergences(Page page, RunResult run)
    {
        page.Heading("Divergences");
        page.Text(
            run.Divergences == 0
                ? "There were none."
                : $"{Wording.Divergences(run)} They do no harm while they are few and fall evenly on the chains."
        );
        if (run.Divergences > 0)
        {
            var counts = new float[run.Chains * run.Draws];
            run.Store.Read(run.Quantities.Count, counts);
            double[] byChain = Blas.Generate(run.Chains, chain => counts.Skip(chain * run.Draws).Take(run.Draws).Sum());
            int bins = Math.Min(50, run.Draws),
                most = (int)byChain.Max() + 1,
                width = (most + 39) / 40,
                columns = (most + width - 1) / width;
            var byDraw = new double[bins];
            for (int i = 0; i < counts.Length; i++)
            {
                byDraw[(long)(i % run.Draws) * bins / run.Draws] += counts[i];
            }

            page.Figures(
                (
                    "By chain",
                    new Chart("divergences in a chain", "chains").Bars(
                        -0.5,
                        width,
                        Curves.Histogram(byChain, 0, width * columns, columns),
                        Chart.Colour(1, 160)
                    )
                ),
                ("Over time", new Chart("draw", "divergences").Bars(0, (double)run.Draws / bins, byDraw, Chart.Colour(1, 160)))
            );
        }
    }

    private static void AddLoo(Page page, LooResult? loo)
    {
        if (loo is not null)
        {
            page.Heading("Cross-validation");
            page.Text(Wording.Loo(loo));
            var worst = loo.Points.OrderByDescending(point => point.ParetoK).Take(2000).Select(point => ((double)point.Row, point.ParetoK));
            page.Figures(
                (
                    "Pareto k, which should stay below the line",
                    new Chart("row", "k", 1000).Line([(1, 0.7), (loo.Points[^1].Row, 0.7)], Chart.Colour(1), 1).Dots(worst, Chart.Colour(0))
                )
            );
        }
    }

    /// <summary>Up to <paramref name="most"/> indices below a count, evenly spread, with both ends.</summary>
    internal static int[] Spread(int count, int most) =>
        [.. Enumerable.Range(0, Math.Min(count, most)).Select(i => count <= most ? i : (int)((long)i * (count - 1) / (most - 1)))];
}
