using GpuBridge.Tables;

namespace GpuBridge;

/// <summary>One of many data sets to fit.</summary>
public sealed class DataSet
{
    private readonly Func<Table> table;

    /// <summary>A table with its response. The name, with the response's, decides its fit's seed, so other sets do not change its draws.</summary>
    public DataSet(string name, Table table, string response)
        : this(name, () => table, response) => ArgumentNullException.ThrowIfNull(table);

    internal DataSet(string name, Func<Table> table, string response) => (Name, this.table, Response) = (name, table, response);

    /// <summary>What its results are called.</summary>
    public string Name { get; }

    /// <summary>The name of the response's column.</summary>
    public string Response { get; }

    /// <summary>Its own model, if it has one.</summary>
    internal FitOptions? Options { get; init; }

    /// <summary>The data sets of a table. They share its columns until they are fitted.</summary>
    /// <param name="table">The data.</param>
    /// <param name="responses">Columns, or ranges as FIRST:LAST. Each is explained by the columns that are no responses.</param>
    /// <param name="by">The column whose labels tell the sets of a long table apart, in the order in which they first come.</param>
    public static IReadOnlyList<DataSet> Of(Table table, IReadOnlyList<string> responses, string? by = null)
    {
        ArgumentNullException.ThrowIfNull(table);
        Column[] explained = [.. ColumnChoice.Ranges(table, responses, "--responses").Distinct().Select(table.Readable)];
        var key = by is null ? null : table.Find(by, "--by");
        InputException.Require(explained.Length > 0, $"--responses names no column.");
        InputException.Require(!explained.Contains(key), $"{table.Source}: the options give column '{key?.Name}' two roles.");
        Column[] design = [.. table.Columns.Except(explained)];
        table = key is null ? table : table.With(table.Columns, table.Placement with { Aside = [.. table.Placement.Aside, key.Name] });
        (string Name, int[]? Rows)[] parts = key is null ? [("", null)] : Parts(table, key);
        Table Part(int[]? rows, Column response) =>
            rows is null ? table.With([response, .. design]) : table.Only(rows, [response, .. design]);
        return [.. parts.SelectMany(part => explained.Select(own => new DataSet(part.Name, () => Part(part.Rows, own), own.Name)))];
    }

    internal Table Load() => table();

    private static (string, int[]?)[] Parts(Table table, Column key)
    {
        var groups = Enumerable.Range(0, table.Rows).ToLookup(key.Level);
        if (groups.Contains(null))
        {
            throw new InputException(
                $"{table.Place(groups[null].First(), key)}: the row names no data set. Fill it in, or remove the row."
            );
        }

        return [.. groups.Select(group => (group.Key!, group.ToArray()))];
    }
}
