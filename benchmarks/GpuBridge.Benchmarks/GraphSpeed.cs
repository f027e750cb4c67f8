namespace GpuBridge.Benchmarks;

/// <summary>pCN's sweeps per second beside NumPy, the billiard beside pCN, and time and memory by the size of the graph.</summary>
internal static class GraphSpeed
{
    public static void Report()
    {
        string votes = Tools.InRepository("data/votes.csv");
        double numpy = Tools.Python("pcn.py", votes, 50_000).Number("sweeps_per_second");
        var run = new Timed(
            Tools.GpuBridge(
                "classify",
                votes,
                "--label",
                "label",
                "--truth",
                "party",
                "--graph",
                "full",
                "--length-scale",
                1.25,
                "--moves",
                "pcn",
                "--no-standardize",
                "--seed",
                1,
                "--json"
            )
        );
        double ours = run.Setting("chains") * run.Setting("draws") * run.Setting("thin") / run.Part("sampling");
        Tools.Print(
            "The House votes: sweeps per second.",
            ["NumPy, one chain", "GpuBridge", "ratio"],
            [
                [$"{numpy:N0}", $"{ours:N0}", $"{ours / numpy:N0}"],
            ]
        );
    }

    /// <summary>pCN gets as many sweeps a draw as make it converge, or nearly: short of that its effective size is overstated.</summary>
    public static void ReportMoves()
    {
        string[] Row(GraphCase own, int sweeps)
        {
            Timed ours = own.Classify(1, 86_400)!,
                source = own.Classify(1, 86_400, "--moves", "pcn", "--chains", 32, "--thin", sweeps)!;
            return
            [
                $"{own}",
                $"{source.EssPerSecond:N1}",
                source.Converged ? "yes" : "no",
                $"{ours.EssPerSecond:N0}",
                $"{ours.EssPerSecond / source.EssPerSecond:N0}",
            ];
        }

        Tools.Print(
            "The smallest bulk ESS per second.",
            ["data, labels a class", "pCN", "converged", "billiard", "ratio"],
            [Row(new("breast_cancer", 25), 4096), Row(new("digits", 5), 1024)]
        );
    }

    public static void ReportNodes()
    {
        Tools.Print(
            "Two moons in 100 dimensions with 20 labels and 10 neighbours, end to end.",
            ["nodes", "seconds", "of which sampling", "chains", "peak MiB", "converged", "accuracy", "recall"],
            ((int[])[20_000, 200_000])
                .Select(nodes =>
                {
                    string file = Synthetic.Csv(TwoMoons.Generate(nodes, 20.0 / nodes), "moons");
                    var own = new Timed(
                        Tools.GpuBridge("classify", file, "--label", "label", "--truth", "truth", "--no-standardize", "--seed", 1, "--json")
                    );
                    return new[]
                    {
                        $"{nodes:N0}",
                        $"{own.Process.Seconds:0.0}",
                        $"{own.Seconds:0.0}",
                        $"{own.Setting("chains")}",
                        $"{own.Process.PeakBytes / (1 << 20):N0}",
                        own.Converged ? "yes" : "no",
                        $"{own.Process.Json.Number("accuracy"):0.0%}",
                        own.Process.Json.GetProperty("settings").TryGetProperty("neighbour_recall", out var recall)
                            ? $"{recall.GetDouble():0%}"
                            : "exact",
                    };
                })
                .ToList()
        );
    }
}
