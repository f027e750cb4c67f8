using System.Text.Json.Serialization;
using GpuBridge.Tables;

namespace GpuBridge.Families;

/// <summary>The columns of a table that make a family's outcome. A stored run keeps them.</summary>
/// <param name="Response">The response's name.</param>
/// <param name="Labels">The negative and the positive label, where the response or the event has two.</param>
internal record Roles(string Response, string[]? Labels)
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Trials { get; init; }

    /// <summary>The column of events. The response is their time.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Event { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public Term? Strata { get; init; }

    /// <summary>The column of the times after which rows are at risk.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Entry { get; init; }

    /// <summary>The columns that a likelihood in text names; and those of them that its mean does.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? Inputs { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? MeanInputs { get; init; }

    /// <summary>What a row must have of these columns. New rows need only their stratum, and what a mean uses.</summary>
    public IEnumerable<Need> Needs(Func<string, Column> find, bool withResponse)
    {
        string?[] labels = withResponse ? [Response, Event] : [],
            numbers = withResponse ? [Trials, Entry, .. Inputs ?? []] : [.. MeanInputs ?? []];
        return
        [
            .. labels.OfType<string>().Select(name => Need.Labels(find(name))),
            .. numbers.OfType<string>().Select(name => new Need(find(name), false)),
            .. Strata is null ? [] : (Need[])[new(find(Strata.Column), true)],
        ];
    }
}
