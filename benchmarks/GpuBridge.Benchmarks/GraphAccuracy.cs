namespace GpuBridge.Benchmarks;

/// <summary>Whether the classifier converges with its defaults, at what cost, and how well it then does beside other methods.</summary>
internal static class GraphAccuracy
{
    private static readonly int[] Seeds = [1, 2, 3];

    /// <summary>GRAPH_SECONDS stops a run that takes longer.</summary>
    private static readonly double Limit = double.Parse(
        Environment.GetEnvironmentVariable("GRAPH_SECONDS") ?? "3600",
        System.Globalization.CultureInfo.InvariantCulture
    );

    public static void ReportMoons() =>
        Report(from labels in (int[])[5, 10, 30] from held in (bool[])[false, true] select new GraphCase("moons", labels, Fixed: held));

    public static void Report(string data, params int[] labels) => Report(labels.Select(count => new GraphCase(data, count)));

    private static void Report(IEnumerable<GraphCase> cases)
    {
        string[] Row(GraphCase own)
        {
            Timed?[] runs = Array.ConvertAll(Seeds, seed => own.Classify(seed, Limit));
            Timed[] converged = [.. runs.OfType<Timed>().Where(run => run.Converged)];
            var others = own.Data == "moons" ? [] : Seeds.Where((_, k) => runs[k] is { Converged: true }).Select(own.Others).ToArray();
            string Other(string key) =>
                others.Length == 0
                    ? ""
                    : $"{others.Average(scores => scores.GetProperty(key)[0].GetDouble()):0.0%}"
                        + (key == "poisson" ? "" : $", {others.Average(scores => scores.GetProperty(key)[1].GetDouble()):0.00}");
            return
            [
                $"{own}",
                $"{own.Wrong:0%}",
                $"{converged.Length}",
                string.Join(", ", runs.Select(run => run is null ? "stopped" : $"{run.Process.CpuSeconds:0}{(run.Converged ? "" : "*")}")),
                converged.Length == 0
                    ? ""
                    : $"{converged.Average(run => run.Process.Json.Number("accuracy")):0.0%}, {converged.Average(run => run.Process.Json.Number("log_loss")):0.00}",
                Other("0.2"),
                Other("0.9"),
                Other("poisson"),
            ];
        }

        Tools.Print(
            $"Three seeds; a star marks a run that did not converge. Accuracy and log loss are means over the converged runs.",
            [
                "data, labels a class",
                "wrong",
                "converged",
                "CPU seconds",
                "GpuBridge",
                "LabelSpreading, alpha 0.2 (its default)",
                "alpha 0.9",
                "Poisson learning",
            ],
            cases.SelectMany(own => new[] { own, own with { Wrong = 0.05 } }).Select(Row)
        );
    }
}
