using System.Text.Json;

namespace GpuBridge.Benchmarks;

/// <summary>A fit that the command line ran.</summary>
internal sealed class Timed(Finished process)
{
    private readonly JsonElement json = process.Json;

    public Finished Process => process;

    public bool Converged => json.GetProperty("converged").GetBoolean();

    public double SmallestEss => Parameters.Min(parameter => parameter.Number("ess_bulk"));

    /// <summary>Warm-up plus sampling.</summary>
    public double Seconds => Part("warmup") + Part("sampling");

    public double Gradients => json.Number("gradient_evaluations");

    public double EssPerSecond => SmallestEss / Seconds;

    public double EssPerProcessSecond => SmallestEss / process.Seconds;

    public double EssPerCpuSecond => SmallestEss / process.CpuSeconds;

    /// <summary>The smallest of the bulk and the tail sizes.</summary>
    public double SmallestOfBoth => Math.Min(SmallestEss, Parameters.Min(parameter => parameter.Number("ess_tail")));

    public string Moves =>
        (
            json.GetProperty("settings").TryGetProperty("scales", out _) ? "scales"
            : json.GetProperty("settings").TryGetProperty("coordinates", out _) ? "coordinates"
            : "HMC"
        ) + (json.GetProperty("settings").GetProperty("sweeps").GetBoolean() ? ", sweeps" : "");

    public IEnumerable<JsonElement> Parameters => json.GetProperty("parameters").EnumerateArray();

    /// <summary>The members of each set of effects.</summary>
    public string[][] Sets => [.. json.GetProperty("effects").GetProperty("sets").EnumerateArray().Select(set => set.Strings("members"))];

    public static Timed Fit(string file, string response, params object[] flags) =>
        new(Tools.GpuBridge(["fit", file, "--response", response, "--json", .. flags]));

    /// <summary>The run of median speed among three seeds.</summary>
    public static Timed Median(Func<int, Timed> run) =>
        Enumerable.Range(1, 3).Select(run).OrderBy(timed => timed.EssPerSecond).ElementAt(1);

    public double Part(string name) => json.GetProperty("seconds").Number(name);

    public double Setting(string name) => json.GetProperty("settings").Number(name);

    /// <summary>This run, provided that it converged and its means lie within 4.5 combined standard errors of a reference's.</summary>
    public Timed Matching(JsonElement reference)
    {
        double worst = Parameters
            .Take(reference.GetProperty("mean").GetArrayLength())
            .Select(
                (parameter, j) =>
                    Math.Abs(parameter.Number("mean") - reference.GetProperty("mean")[j].GetDouble())
                    / double.Hypot(parameter.Number("mcse_mean"), reference.GetProperty("mcse_mean")[j].GetDouble())
            )
            .Max();
        return Converged && worst < 4.5
            ? this
            : throw new InvalidOperationException(
                $"A timed run is wrong: converged is {Converged}, and a mean is {worst:0.0} standard errors off."
            );
    }
}
