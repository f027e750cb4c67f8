namespace GpuBridge.Tables;

/// <summary>How a table's text was understood. A fit stores it, so that new rows which leave something open are read in the same way.</summary>
/// <param name="Decimal">The decimal mark, if the file showed one or the user gave it.</param>
/// <param name="Missing">The words for a missing value, if they are not the usual ones.</param>
/// <param name="Dates">The columns of dates that became days, each with the order that settled day and month, if one did.</param>
internal sealed record Dialect(char? Decimal = null, string[]? Missing = null, Dictionary<string, DateOrder?>? Dates = null)
{
    /// <summary>For each column of durations, how many of its units make a second.</summary>
    [System.Text.Json.Serialization.JsonIgnore(Condition = System.Text.Json.Serialization.JsonIgnoreCondition.WhenWritingNull)]
    public Dictionary<string, double>? Durations { get; init; }
}
