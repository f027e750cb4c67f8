using System.Text.RegularExpressions;

namespace GpuBridge.Benchmarks;

/// <summary>The CUDA path without a GPU: counts under the simulator, which are no timings.</summary>
internal static class Simulated
{
    public static void Report()
    {
        string glucose = StanTable.DataSets().Single(data => data.Name == "glucose").File,
            logistic = Synthetic.Csv(Synthetic.Table(512, 48, family: Family.Logistic), "logistic"),
            wide = Synthetic.Csv(Synthetic.Table(500, 5000), "wide");
        var hmc = Run(glucose, "--response GLU --no-intercept --q 0.6 --chains 256 --json");
        var rows = Run(logistic, "--response y --family logistic --tau2 0.05 --form quantile --chains 128 --warmup 100 --draws 100");
        var sweep = Run(wide, "--response y --prior adaptive --chains 32 --warmup 0 --draws 1 --thin 4").Stages[0];
        Tools.Print(
            "Counts of PTX under the simulator, for an A100. They are no timings.",
            ["count", "value"],
            [
                [
                    "glucose, q = 0.6, 256 chains: warp instructions for an effective draw",
                    $"{hmc.Instructions / new Timed(hmc.Process).SmallestEss:N0}",
                ],
                [
                    "the busiest warp's instructions for a draw of its group",
                    $"{hmc.Stages.Sum(stage => stage.Busiest) / 2 / Iterations(hmc):N0}",
                ],
                [
                    "the busiest warp's over the mean warp's, by stage",
                    string.Join("; ", hmc.Stages.Select(stage => $"{8 * stage.Busiest / stage.Instructions:0.00}")),
                ],
                ["copies; launches", $"{hmc.Count(@"(\d+) (?:up|down)loads"):N0}; {hmc.Count(@"(\d+) launches"):N0}"],
                ["bytes downloaded, over those of the draws", $"{hmc.Count(@"downloads of (\d+) bytes") / (256 * 1000 * 74 * 4.0):0.00%}"],
                ["logistic HMC, 512 x 48: share of multiply-adds", $"{rows.MultiplyAdds / rows.Instructions:0%}"],
                ["coordinate sweep, 500 x 5,000: share of multiply-adds", $"{sweep.MultiplyAdds / sweep.Instructions:0.0%}"],
                ["its busiest warp's instructions", $"{sweep.Busiest / 4:N0}"],
            ]
        );
    }

    /// <summary>Runs a command behind the simulator, with some settings of the environment.</summary>
    public static Finished Behind(string[] settings, params object[] command) =>
        Tools.Run("env", [.. settings, Tools.InRepository("tests/cuda-sim/run"), "dotnet", .. command])!;

    private static double Iterations(Profile run) => new Timed(run.Process).Setting("warmup") + new Timed(run.Process).Setting("draws");

    private static Profile Run(string file, string flags)
    {
        string profile = Path.Combine(Tools.Scratch, "profile.txt");
        File.Delete(profile);
        var process = Behind([$"CUDASIM_PROFILE={profile}"], [Tools.Cli, "fit", file, .. $"{flags} --seed 1 --device cuda".Split(' ')]);
        return new(process, File.ReadAllText(profile));
    }

    private sealed record Profile(Finished Process, string Text)
    {
        /// <summary>In the order in which they run, with the start last.</summary>
        public Profile[] Stages =>
            [
                .. Text.Split("kernel ")
                    .Where(own => own.StartsWith("Kernel_Stage", StringComparison.Ordinal))
                    .Select(own => this with { Text = own }),
            ];

        public double Instructions => Count(@"warp instructions +(\d+)");

        public double Busiest => Count(@"critical path +(\d+)");

        public double MultiplyAdds => Count(@"fp32 fma +(\d+)");

        public double Count(string pattern) => Regex.Matches(Text, pattern).Sum(match => double.Parse(match.Groups[1].Value, null));
    }
}
