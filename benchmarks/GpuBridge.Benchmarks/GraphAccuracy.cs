namespace GpuBridge.Benchmarks;

/// <summary>How well the classifier does on the two moons and on handwritten digits.</summary>
internal static class GraphAccuracy
{
    private const int MoonSeeds = 20,
        DigitSeeds = 3;

    /// <summary>An accuracy needs far fewer draws than a probability to two places.</summary>
    private static ClassifyOptions Brief =>
        new()
        {
            Truth = "truth",
            Standardize = false,
            Chains = 64,
            Draws = 200,
            Device = Tools.Device,
        };

    public static void ReportMoons() =>
        Tools.Print(
            $"Two moons, M = 50 without the constant mode: median accuracy over {MoonSeeds} seeds, and how many runs converged.",
            ["labelled", "tau and alpha learned", "tau = alpha = 1"],
            ((double[])[0.005, 0.01, 0.03])
                .Select(share =>
                {
                    string Median(ClassifyOptions options)
                    {
                        var runs = Enumerable
                            .Range(1, MoonSeeds)
                            .Select(seed =>
                            {
                                using var result = GraphClassifier.Classify(
                                    TwoMoons.Generate(labelled: share, seed: (ulong)seed),
                                    "label",
                                    options with
                                    {
                                        Seed = (ulong)seed,
                                        Modes = 50,
                                        DropConstant = true,
                                    }
                                );
                                return (Accuracy: result.Accuracy!.Value, result.Converged);
                            })
                            .ToList();
                        return $"{Order.Quantile([.. runs.Select(run => run.Accuracy).Order()], 0.5):0.0%} ({runs.Count(run => run.Converged)})";
                    }

                    return new[] { $"{share:0.0%}", Median(Brief), Median(Brief with { Tau = 1, Alpha = 1 }) };
                })
                .ToList()
        );

    public static void ReportDigits() =>
        Tools.Print(
            $"Digits, 10 neighbours: mean accuracy and log loss over {DigitSeeds} sets of labels, and how many runs converged.",
            ["labels a class", "level set", "probit", "LabelSpreading, alpha 0.2 (its default)", "alpha 0.9"],
            ((int[])[2, 5])
                .Select(labels =>
                {
                    var scores = Enumerable
                        .Range(1, DigitSeeds)
                        .Select(seed =>
                        {
                            string file = Path.Combine(Tools.Scratch, "digits.csv");
                            var spreading = Tools
                                .Python("digits.py", file, labels, seed)
                                .EnumerateObject()
                                .Select(entry =>
                                    (Accuracy: entry.Value[0].GetDouble(), Loss: entry.Value[1].GetDouble(), Converged: false)
                                );
                            return Enum.GetValues<LabelLikelihood>()
                                .Select(likelihood =>
                                {
                                    using var result = GraphClassifier.Classify(
                                        Table.Read(file),
                                        "label",
                                        Brief with
                                        {
                                            Seed = (ulong)seed,
                                            Likelihood = likelihood,
                                            Thin = 64,
                                        }
                                    );
                                    return (Accuracy: result.Accuracy!.Value, Loss: result.LogLoss!.Value, result.Converged);
                                })
                                .Concat(spreading)
                                .ToArray();
                        })
                        .ToList();
                    string Cell(int k) =>
                        $"{scores.Average(row => row[k].Accuracy):0.0%}, {scores.Average(row => row[k].Loss):0.00}"
                        + (k < 2 ? $" ({scores.Count(row => row[k].Converged)})" : "");
                    return (string[])[$"{labels}", .. Enumerable.Range(0, 4).Select(Cell)];
                })
                .ToList()
        );
}
