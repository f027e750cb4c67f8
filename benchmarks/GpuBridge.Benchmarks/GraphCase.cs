using System.Text.Json;

namespace GpuBridge.Benchmarks;

/// <summary>A data set with some labels a class, some of them wrong. The moons have 2,000 rows, and a fixed M = 50 without the constant mode.</summary>
internal sealed record GraphCase(string Data, int Labels, double Wrong = 0, bool Fixed = false)
{
    public override string ToString() => $"{Data.Replace('_', ' ')}, {Labels}{(Fixed ? ", tau = alpha = 1" : "")}";

    /// <summary>The accuracy and log loss of other methods.</summary>
    public JsonElement Others(int seed) => Tools.Python("labelled.py", FileFor(seed), Data, Labels, Wrong, seed, "score");

    /// <summary>On one thread. Null if it passes the limit.</summary>
    public Timed? Classify(int seed, double limitSeconds, params object[] flags)
    {
        if (Data == "moons")
        {
            Synthetic.Csv(Moons(seed), Path.GetFileNameWithoutExtension(FileFor(seed)));
        }
        else
        {
            Tools.Python("labelled.py", FileFor(seed), Data, Labels, Wrong, seed);
        }

        object[] model =
        [
            .. Data == "breast_cancer" ? [] : (object[])["--no-standardize"],
            .. Data == "moons" ? (object[])["--modes", 50, "--drop-constant"] : [],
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

    private string FileFor(int seed) => Path.Combine(Tools.Scratch, $"{Data}-{seed}.csv");

    private Table Moons(int seed)
    {
        var table = TwoMoons.Generate(labelled: Labels / 1000.0, seed: (ulong)seed);
        string?[] labels = [.. Enumerable.Range(0, table.Rows).Select(table.Columns[0].Label)];
        int[] known = [.. Enumerable.Range(0, table.Rows).Where(row => labels[row] is not null)];
        new SeededRandom((ulong)seed, HostStream.Data).Shuffle(known);
        Array.ForEach(known[..(int)Math.Ceiling(Wrong * known.Length)], row => labels[row] = labels[row] == "upper" ? "lower" : "upper");
        return table.With([new Table([], [new("label", labels)]).Columns[0], .. table.Columns.Skip(1)]);
    }
}
