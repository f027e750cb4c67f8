namespace GpuBridge.Benchmarks;

/// <summary>What the R and Python packages add to a fit. Both must be installed, and GPUBRIDGE must name the program.</summary>
internal static class Clients
{
    public static void Report()
    {
        string program = Environment.GetEnvironmentVariable("GPUBRIDGE") ?? "gpubridge",
            file = Synthetic.Csv(Synthetic.Table(100_000, 20), "clients");
        double[] seconds = Tools.Fastest(
            5,
            () => Tools.Run(program, ["fit", file, "--response", "y", "--q", 0.5, "--seed", 1, "--json"])!.Seconds,
            () => Tools.Run("Rscript", [Tools.InRepository("benchmarks/client.R"), file])!.Json.Number("seconds"),
            () => Tools.Python("client.py", file).Number("seconds")
        );
        Tools.Print(
            "A gaussian fit of 100,000 x 20, in seconds: from a CSV file, or from a data frame. The fastest of five.",
            ["command line", "R", "Python"],
            [Array.ConvertAll(seconds, own => $"{own:0.00}")]
        );
    }
}
