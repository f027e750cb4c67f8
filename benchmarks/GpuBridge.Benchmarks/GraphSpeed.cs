namespace GpuBridge.Benchmarks;

/// <summary>Sweeps per second beside NumPy, and time and memory by the size of the graph.</summary>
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

        Tools.Print(
            "Two moons in 100 dimensions with 20 labels and 10 neighbours, end to end.",
            ["nodes", "seconds", "of which sampling", "chains", "peak MiB", "converged", "accuracy"],
            ((int[])[5000, 15_000, 50_000])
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
                    };
                })
                .ToList()
        );
    }
}
