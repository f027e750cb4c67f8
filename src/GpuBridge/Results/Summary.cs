using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Options;

namespace GpuBridge.Results;

/// <summary>What every result's JSON holds.</summary>
internal sealed record Summary(
    IReadOnlyList<ParameterSummary> Parameters,
    bool Converged,
    IReadOnlyList<string> Warnings,
    long Divergences,
    long GradientEvaluations,
    string Device,
    RunSeconds Seconds,
    Dictionary<string, object?> Settings
)
{
    public static Summary Read(JsonElement json)
    {
        var seconds = json.GetProperty("seconds");
        return new(
            [.. json.GetProperty("parameters").EnumerateArray().Select(ReadParameter)],
            json.GetProperty("converged").GetBoolean(),
            json.Strings("warnings"),
            json.GetProperty("divergences").GetInt64(),
            json.GetProperty("gradient_evaluations").GetInt64(),
            json.GetProperty("device").GetString()!,
            new(seconds.Number("compile"), seconds.Number("warmup"), seconds.Number("sampling"), seconds.Number("total")),
            json.GetProperty("settings")
                .EnumerateObject()
                .ToDictionary(setting => setting.Name, setting => ReadSetting(setting.Name, setting.Value))
        );
    }

    public static Dictionary<string, object?> Json(ParameterSummary p) =>
        new()
        {
            ["name"] = p.Name,
            ["mean"] = p.Mean,
            ["sd"] = p.Sd,
            ["mcse_mean"] = p.McseMean,
            ["q05"] = p.Q05,
            ["q50"] = p.Q50,
            ["q95"] = p.Q95,
            ["ess_bulk"] = p.EssBulk,
            ["ess_tail"] = p.EssTail,
            ["rhat"] = p.Rhat,
            ["nested_rhat"] = p.NestedRhat,
        };

    public void Write(Utf8JsonWriter writer)
    {
        writer.Member("parameters", Parameters.Select(Json));
        writer.Member("converged", Converged);
        writer.Member("warnings", Warnings);
        writer.Member("divergences", Divergences);
        writer.Member("gradient_evaluations", GradientEvaluations);
        writer.Member("device", Device);
        writer.Member(
            "seconds",
            new Dictionary<string, object?>
            {
                ["compile"] = Seconds.Compile,
                ["warmup"] = Seconds.Warmup,
                ["sampling"] = Seconds.Sampling,
                ["total"] = Seconds.Total,
            }
        );
        writer.Member("settings", Settings);
    }

    private static ParameterSummary ReadParameter(JsonElement json) =>
        new()
        {
            Name = json.GetProperty("name").GetString()!,
            Mean = json.Number("mean"),
            Sd = json.Number("sd"),
            McseMean = json.Number("mcse_mean"),
            Q05 = json.Number("q05"),
            Q50 = json.Number("q50"),
            Q95 = json.Number("q95"),
            EssBulk = json.Number("ess_bulk"),
            EssTail = json.Number("ess_tail"),
            Rhat = json.Number("rhat"),
            NestedRhat = json.Number("nested_rhat"),
        };

    /// <summary>As in a fresh result, the seed is a ulong, and every other number a double.</summary>
    private static object? ReadSetting(string name, JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Number => name == "seed" ? value.GetUInt64() : (object)value.GetDouble(),
            JsonValueKind.True or JsonValueKind.False => value.GetBoolean(),
            JsonValueKind.Array => value.EnumerateArray().Select(item => item.ToString()).ToArray(),
            _ => value.GetString(),
        };
}
