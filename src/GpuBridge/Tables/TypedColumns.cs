using System.Globalization;
using GpuBridge.Core;

namespace GpuBridge.Tables;

/// <summary>What a file says of its columns beyond their values: which are categories, and the <see cref="Dialect.Durations"/>.</summary>
internal sealed record Declarations(string[] Categories, Dictionary<string, double> Durations);

/// <summary>What the readers of Parquet and Arrow share, whose columns come with their types.</summary>
internal static class TypedColumns
{
    public static void RequireRoom(string source, double rows, int columns)
    {
        InputException.Require(rows > 0, $"{source} has no rows.");
        InputException.Require(
            rows <= GpuBridge.Table.MostRows
                && columns <= GpuBridge.Table.MostColumns
                && rows * columns <= Math.Min(GpuBridge.Table.MostCells, Memory.Available / 32),
            $"{source}: the table of {rows} rows and {columns} columns is too large, past the limit for this machine's memory."
        );
    }

    public static void Add<T>(Column column, T value)
    {
        if (value is double number)
        {
            column.Add(number);
        }
        else
        {
            column.Add(
                value is DateTime date ? DateText.Of(date) : Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
                NumberFormat.Plain
            );
        }
    }

    public static Column Unreadable(string name, string problem, int rows)
    {
        var column = new Column(name) { Problem = problem };
        for (int row = 0; row < rows; row++)
        {
            column.Add(double.NaN);
        }

        return column;
    }

    /// <summary>pandas stores its row index as columns.</summary>
    public static Table Table(string source, Column[] columns, Declarations? declared, string[]? missing)
    {
        var isIndex = columns.ToLookup(column => column.Name.StartsWith("__index_level_", StringComparison.Ordinal));
        return new(source, [.. isIndex[false]], [])
        {
            Dialect = new(Missing: missing) { Durations = declared?.Durations is { Count: > 0 } units ? units : null },
            Placement = new()
            {
                RowNames = isIndex[true].FirstOrDefault(),
                Categories = [.. (declared?.Categories ?? []).Select(Cells.Clean)],
            },
        };
    }
}
