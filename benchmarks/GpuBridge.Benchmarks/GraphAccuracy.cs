namespace GpuBridge.Benchmarks;

/// <summary>Whether the classifier converges with its defaults, at what cost, and how well it then does beside other methods.</summary>
internal static class GraphAccuracy
{
    private static readonly int[] Seeds = [1, 2, 3];

    /// <summary>GRAPH_SECONDS stops a run that takes longer.</summary>
    private static readonly double Limit = double.Parse(
        Environment.GetEnvironmentVariable("GRAPH_SECONDS") ?? "240",
        System.Globalization.CultureInfo.InvariantCulture
    );

    /// <summary>With the settings of the method's source.</summary>
    public static void ReportSource() =>
        Tools.Print(
            "Two moons with M = 50 and no constant mode; three seeds.",
            ["data, labels a class", "CPU seconds", "accuracy, log loss"],
            from labels in (int[])[5, 10, 30]
            from held in (bool[])[false, true]
            let own = new GraphCase("source_moons", labels, Fixed: held)
            select (string[])[$"{own}", .. Cells(Array.ConvertAll(Seeds, seed => own.Classify(seed, Limit)))]
        );

    public static void Report(string data, params int[] labels) =>
        Tools.Print(
            "Three seeds; a star marks a run that did not converge. Accuracy and log loss are means over the runs that ended.",
            [
                "data, labels a class",
                "wrong",
                "model",
                "CPU seconds",
                "GpuBridge",
                "AUC",
                "LabelSpreading, alpha 0.2",
                "alpha 0.9",
                "Poisson learning",
            ],
            from count in labels
            from wrong in (double[])[0, 0.05, 0.1]
            from row in Rows(new(data, count, wrong))
            select row
        );

    private static IEnumerable<string[]> Rows(GraphCase own)
    {
        if (own.Wrong == 0)
        {
            yield return [$"{own}", "0%", "default", .. Cells(Array.ConvertAll(Seeds, seed => own.Classify(seed, Limit))), "", "", "", ""];
        }

        Timed?[] runs = Array.ConvertAll(Seeds, seed => own.Classify(seed, Limit, "--label-noise", "sample"));
        double[] areas =
        [
            .. Seeds
                .Zip(runs)
                .Where(each => own.Wrong > 0 && each.Second is not null)
                .Select(each => Area(own.FileFor(each.First), each.Second!)),
        ];
        var others = Array.ConvertAll(Seeds, own.Others);
        string Other(string key) =>
            $"{others.Average(scores => scores.GetProperty(key)[0].GetDouble()):0.0%}"
            + (key == "poisson" ? "" : $", {others.Average(scores => scores.GetProperty(key)[1].GetDouble()):0.000}");
        yield return
        [
            $"{own}",
            $"{own.Wrong:0%}",
            "sample",
            .. Cells(runs),
            areas is [] ? "" : $"{areas.Average():0.00}",
            Other("0.2"),
            Other("0.9"),
            Other("poisson"),
        ];
    }

    private static string[] Cells(Timed?[] runs)
    {
        Timed[] ended = [.. runs.OfType<Timed>()];
        double Mean(string key) => ended.Average(run => run.Process.Json.Number(key));
        return
        [
            string.Join(", ", runs.Select(run => run is null ? "stopped" : $"{run.Process.CpuSeconds:0}{(run.Converged ? "" : "*")}")),
            ended is [] ? "" : $"{Mean("accuracy"):0.0%}, {Mean("log_loss"):0.000}",
        ];
    }

    /// <summary>The area under the ROC curve of the doubts: the share of pairs of a wrong and a right label in which the wrong one has more.</summary>
    private static double Area(string file, Timed run)
    {
        var table = Table.Read(file);
        double[] labels = table.Numbers("label"),
            truth = table.Numbers("truth"),
            doubts = [.. run.Process.Json.GetProperty("nodes").EnumerateArray().Select(node => node.Number("p_wrong"))];
        var byWrong = Enumerable
            .Range(0, table.Rows)
            .Where(row => !double.IsNaN(labels[row]))
            .ToLookup(row => labels[row] != truth[row], row => doubts[row]);
        return byWrong[true].SelectMany(wrong => byWrong[false].Select(right => (1.0 + wrong.CompareTo(right)) / 2)).Average();
    }
}
