using System.Text.Json;

namespace GpuBridge.Benchmarks;

/// <summary>A data set with some labels a class, some of them wrong. The source's moons have a fixed M = 50 without the constant mode.</summary>
internal sealed record GraphCase(string Data, int Labels, double Wrong = 0, bool Fixed = false)
{
    public override string ToString() => $"{Data.Replace('_', ' ')}, {Labels}{(Fixed ? ", tau = alpha = 1" : "")}";

    /// <summary>The accuracy and log loss of other methods.</summary>
    public JsonElement Others(int seed) => Tools.Python("labelled.py", FileFor(seed), Source(seed), Labels, Wrong, seed, "score");

    /// <summary>On one thread. Null if it passes the limit.</summary>
    public Timed? Classify(int seed, double limitSeconds, params object[] flags)
    {
        if (Data == "source_moons")
        {
            Synthetic.Csv(TwoMoons.Generate(labelled: Labels / 1000.0, seed: (ulong)seed), Path.GetFileNameWithoutExtension(FileFor(seed)));
        }
        else
        {
            Tools.Python("labelled.py", FileFor(seed), Source(seed), Labels, Wrong, seed);
        }

        object[] model =
        [
            .. Data is "breast_cancer" or "satellite" ? [] : (object[])["--no-standardize"],
            .. Data == "source_moons" ? (object[])["--modes", 50, "--drop-constant"] : [],
            .. Fixed ? (object[])["--tau", 1, "--alpha", 1] : [],
        ];
        object[] command =
        [
            Tools.Cli,
            "classify",
            FileFor(seed),
            "--label",
            "label",
            "--truth",
            "truth",
            "--seed",
            seed,
            "--threads",
            1,
            "--device",
            Tools.Device,
            "--json",
        ];
        return Tools.Run("dotnet", [.. command, .. model, .. flags], limitSeconds) is { } finished ? new(finished) : null;
    }

    public string FileFor(int seed) => Path.Combine(Tools.Scratch, $"{Data}-{seed}.csv");

    private string Source(int seed) => Data == "moons" ? Synthetic.Csv(TwoMoons.Generate(seed: (ulong)seed), "all-moons") : Data;
}
