using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge;

/// <summary>How to read a file where it cannot tell by itself. Every property has the command-line flag of the same name.</summary>
public sealed record ReadOptions
{
    /// <summary>What separates cells: one character, <c>tab</c>, or <c>space</c> for aligned text.</summary>
    public string? Delimiter { get; init; }

    /// <summary>The decimal mark: <c>.</c> or <c>,</c>.</summary>
    [System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1720", Justification = "The name of the flag --decimal.")]
    public string? Decimal { get; init; }

    /// <summary>The text's encoding, such as <c>windows-1250</c>.</summary>
    public string? Encoding { get; init; }

    /// <summary>The lines above the header.</summary>
    public int? Skip { get; init; }

    /// <summary>The name of a workbook's sheet.</summary>
    public string? Sheet { get; init; }

    /// <summary>Whether a file whose first row is all numbers is data without a header, as a matrix is.</summary>
    internal bool HeaderOptional { get; init; }
}

/// <summary>Named columns of numbers or text, some cells of which may be missing.</summary>
public sealed class Table
{
    internal const int MostRows = 100_000_000,
        MostColumns = 200_000,
        LongestCell = 100_000;
    internal const long MostCells = 1_000_000_000;

    private readonly Dictionary<string, Column> byName = [];
    private readonly int[]? lines;
    private ILookup<string, Column>? byLooseName;

    /// <summary>A table from memory. NaN and null are missing values.</summary>
    /// <param name="numbers">The numeric columns.</param>
    /// <param name="text">The text columns, which follow them.</param>
    public Table(IEnumerable<KeyValuePair<string, double[]>> numbers, IEnumerable<KeyValuePair<string, string?[]>>? text = null)
        : this(
            "table",
            [.. numbers.Select(pair => Column.Of(pair.Key, pair.Value)), .. (text ?? []).Select(pair => Column.Of(pair.Key, pair.Value))],
            null,
            "row",
            []
        ) { }

    internal Table(string source, IReadOnlyList<Column> columns, int[]? lines, string lineWord, List<string> notes)
    {
        (Source, Columns, this.lines, LineWord, Notes) = (source, columns, lines, lineWord, notes);
        InputException.Require(columns.Count > 0, $"{source} has no columns.");
        foreach (var column in columns)
        {
            InputException.Require(
                byName.TryAdd(column.Name, column),
                $"{source}: the header has two columns named '{column.Name}'. Rename one."
            );
            InputException.Require(
                column.Count == Rows,
                $"{source}: column '{column.Name}' has {column.Count} rows, but '{columns[0].Name}' has {Rows}."
            );
        }
    }

    /// <summary>The number of rows.</summary>
    public int Rows => Columns[0].Count;

    /// <summary>The columns' names, in order.</summary>
    public IReadOnlyList<string> Names => [.. Columns.Select(column => column.Name)];

    internal string Source { get; }

    internal IReadOnlyList<Column> Columns { get; }

    internal string LineWord { get; }

    /// <summary>Whether a logistic response is known to be 0 or 1, so that it may have only one of the two.</summary>
    internal bool IsCoded { get; init; }

    /// <summary>What the reader assumed, for the user to see.</summary>
    internal List<string> Notes { get; }

    /// <summary>Reads CSV, TSV, aligned text, xlsx or Parquet, gzipped or not. The path <c>-</c> is standard input.</summary>
    public static Table Read(string path, ReadOptions? options = null) => TableFile.Read(path, options ?? new ReadOptions());

    /// <summary>A column's numbers, with NaN where one is missing. A column with text is an error.</summary>
    public double[] Numbers(string name)
    {
        var column = Find(name, "column");
        RequireNumeric(column, "");
        return column.Numbers.ToArray();
    }

    /// <summary>Writes the table as CSV, with blanks for missing values.</summary>
    public void WriteCsv(TextWriter writer) =>
        CsvText.Write(writer, Names, Enumerable.Range(0, Rows).Select(row => Columns.Select(column => column.Label(row) ?? "")));

    internal Table With(IReadOnlyList<Column> columns) => new(Source, columns, lines, LineWord, Notes);

    internal string Fingerprint() =>
        Core.Fingerprint.Of(
            Columns.SelectMany(column =>
                Enumerable.Range(0, column.NumberCount < Rows ? Rows : 0).Select(row => column.Label(row) ?? "").Prepend(column.Name)
            ),
            Columns.Select(column => column.Numbers.ToArray())
        );

    /// <summary>The column of this name or, failing that, the only one that differs from it in letter case.</summary>
    internal Column? TryFind(string name)
    {
        name = Cells.Clean(name);
        if (byName.TryGetValue(name, out var exact))
        {
            return exact;
        }

        Column[] loose = [.. (byLooseName ??= Columns.ToLookup(column => column.Name, StringComparer.OrdinalIgnoreCase))[name]];
        InputException.Require(
            loose.Length < 2,
            $"{Source}: '{name}' could be any of {Listed(loose.Select(column => column.Name))}. Use the exact letter case."
        );
        return loose.FirstOrDefault();
    }

    /// <summary>As <see cref="TryFind"/>; <paramref name="role"/> says who asked for the column.</summary>
    internal Column Find(string name, string role) =>
        TryFind(name)
        ?? throw new InputException(
            $"{Source}: there is no column '{name}' ({role}). The columns are {Listed(Columns.Select(column => column.Name))}."
                + (Columns.Count == 1 ? " If the file has more, give --delimiter or --skip." : "")
        );

    /// <summary>A cell's place, for messages.</summary>
    internal string Place(int row, Column column) => $"{Place(row)}, column '{column.Name}'";

    internal string Place(int row) =>
        lines is null || LineWord == "row"
            ? Invariant($"{Source}, row {(lines is null ? row + 1 : lines[row])}")
            : Invariant($"{Source}, line {lines[row]} (data row {row + 1})");

    internal void RequireNumeric(Column column, string advice)
    {
        if (column.FirstText is { } row)
        {
            throw new InputException($"{Place(row, column)}: '{Cells.Shortened(column.Label(row)!)}' is not a finite number.{advice}");
        }
    }

    internal static string Listed(IEnumerable<string> names)
    {
        string[] all = [.. names];
        return string.Join(", ", all.Take(12).Select(name => $"'{Cells.Shortened(name)}'"))
            + (all.Length > 12 ? Invariant($" and {all.Length - 12} more") : "");
    }
}
