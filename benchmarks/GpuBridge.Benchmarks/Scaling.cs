namespace GpuBridge.Benchmarks;

/// <summary>How the cost of a gradient, and the memory, grow with the problem.</summary>
internal static class Scaling
{
    private static readonly FitOptions Fixed = new()
    {
        Q = 1,
        Tau2 = 0.1,
        Sigma2 = 1,
    };

    public static void Report()
    {
        var table = Synthetic.Table(200, 72);
        Gradients(
            "chains, at 200 x 72",
            [.. ((int[])[256, 1024, 4096, 16_384]).Select(chains => ($"{chains:N0}", 1.0, new Rig(table, Fixed, chains)))],
            "a chain"
        );
        Gradients(
            "rows, for tall gaussian data of 50 columns",
            [.. ((int[])[1000, 30_000, 1_000_000]).Select(rows => ($"{rows:N0}", 1.0, new Rig(Synthetic.Table(rows, 50), Fixed)))],
            "a chain"
        );
        Gradients(
            "shape, for wide gaussian data",
            [
                .. (((int, int)[])[(100, 1000), (200, 2500), (200, 5000), (400, 5000)]).Select(size =>
                    (
                        $"{size.Item1} x {size.Item2:N0}",
                        size.Item1 * size.Item2 / 1000.0,
                        new Rig(Synthetic.Table(size.Item1, size.Item2), Fixed)
                    )
                ),
            ],
            "1,000 cells"
        );
        var logistic = Fixed with { Family = Family.Logistic, Sigma2 = null };
        Gradients(
            "rows, for logistic data of 50 columns",
            [
                .. ((int[])[1000, 10_000, 100_000]).Select(rows =>
                    ($"{rows:N0}", (double)rows, new Rig(Synthetic.Table(rows, 50, family: Family.Logistic), logistic))
                ),
            ],
            "a row"
        );

        string gaussian = Synthetic.Csv(table, "memory"),
            tall = Synthetic.Csv(Synthetic.Table(100_000, 10, family: Family.Logistic), "tall");
        string[] Peak(string name, Timed run) => [name, $"{run.Process.PeakBytes / (1 << 20):N0}"];
        Timed Brief(int chains) =>
            Timed.Fit(tall, "y", "--family", "logistic", "--tau2", 0.1, "--chains", chains, "--warmup", 0, "--draws", 1);
        Tools.Print(
            "Peak resident memory.",
            ["run", "MiB"],
            [
                Peak(
                    "4,096 chains x 2,000 draws x 72 coefficients",
                    Timed.Fit(gaussian, "y", "--no-intercept", "--chains", 4096, "--draws", 2000, "--seed", 1)
                ),
                Peak("logistic, 100,000 x 10, 64 chains", Brief(64)),
                Peak("logistic, 100,000 x 10, 4,096 chains", Brief(4096)),
            ]
        );
    }

    public static void ReportCollinear()
    {
        string independent = Synthetic.Csv(Synthetic.Table(200, 20), "independent"),
            collinear = Synthetic.Csv(Synthetic.Table(200, 20, 0.999), "collinear");
        Tools.Print(
            "200 x 20, every pair of columns correlated at 0.999, over the same with independent columns.",
            ["q", "gradients per effective draw", "time per effective draw"],
            ((double[])[2, 1.4, 1, 0.5, 0.2])
                .Select(q =>
                {
                    Timed Run(string file) =>
                        Timed.Median(seed => Timed.Fit(file, "y", "--q", q, "--tau2", 0.25, "--sigma2", 1, "--seed", seed, "--strict"));
                    Timed easy = Run(independent),
                        hard = Run(collinear);
                    return new[]
                    {
                        $"{q}",
                        $"{hard.Gradients / hard.SmallestEss / (easy.Gradients / easy.SmallestEss):0.0}",
                        $"{easy.EssPerSecond / hard.EssPerSecond:0.0}",
                    };
                })
                .ToList()
        );
    }

    private static void Gradients(string axis, (string Name, double Units, Rig Rig)[] cases, string unit)
    {
        double[] times = Tools.Fastest(7, [.. cases.Select(own => (Func<double>)own.Rig.Time)]);
        Tools.Print(
            $"One gradient on one core, by {axis}.",
            ["size", $"ns for {unit}", "relative"],
            cases.Select(
                (own, i) =>
                    new[] { own.Name, $"{times[i] / own.Units * 1e9:0.0}", $"{times[i] / own.Units / (times[0] / cases[0].Units):0.00}" }
            )
        );
        Array.ForEach(cases, own => own.Rig.Dispose());
    }
}
