using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge;

/// <summary>Named columns of numbers or text, some cells of which may be missing.</summary>
public sealed class Table
{
    internal const int MostRows = 100_000_000,
        MostColumns = 200_000,
        LongestCell = 100_000;
    internal const long MostCells = 1_000_000_000;

    private readonly Dictionary<string, Column> byName = [];

    private ILookup<string, Column>? byLooseName;

    /// <summary>A table from memory. NaN and null are missing values.</summary>
    /// <param name="numbers">The numeric columns.</param>
    /// <param name="text">The text columns, which follow them.</param>
    public Table(IEnumerable<KeyValuePair<string, double[]>> numbers, IEnumerable<KeyValuePair<string, string?[]>>? text = null)
        : this(
            "table",
            [.. numbers.Select(pair => Column.Of(pair.Key, pair.Value)), .. (text ?? []).Select(pair => Column.Of(pair.Key, pair.Value))],
            []
        )
    { }

    internal Table(string source, IReadOnlyList<Column> columns, List<string> notes)
    {
        (Source, Columns, Notes) = (source, columns, notes);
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

    /// <summary>Where its rows stood in their file, and what stood around them.</summary>
    internal Placement Placement { get; init; } = new();

    internal NumberFormat Format { get; init; } = NumberFormat.Plain;

    internal Dialect Dialect { get; init; } = new();

    /// <summary>Whether a column like x7 that it lacks is all zeros, as in a LIBSVM file.</summary>
    internal bool OmitsZeroColumns { get; init; }

    /// <summary>Whether a logistic response is known to be 0 or 1, so that it may have only one of the two.</summary>
    internal bool IsCoded { get; init; }

    /// <summary>What the reader assumed, for the user to see.</summary>
    internal List<string> Notes { get; }

    /// <summary>Reads CSV, TSV, aligned text, xlsx, Parquet, Arrow, Matrix Market or LIBSVM, gzipped, zipped or not. The path <c>-</c> is standard input.</summary>
    public static Table Read(string path, ReadOptions? options = null) => TableFile.Read(path, options ?? new ReadOptions());

    /// <summary>A column's numbers, with NaN where one is missing. A column with text is an error.</summary>
    public double[] Numbers(string name)
    {
        var column = Find(name, "column");
        RequireNumeric(column, "");
        return column.Numbers.ToArray();
    }

    /// <summary>This table with the columns of a sparse matrix added, which is given in compressed sparse column form.</summary>
    /// <param name="names">The columns' names.</param>
    /// <param name="starts">Where each column's entries begin, and after those the number of entries.</param>
    /// <param name="rows">Each entry's row, counted from zero.</param>
    /// <param name="values">Each entry's value.</param>
    public Table WithSparse(IReadOnlyList<string> names, int[] starts, int[] rows, double[] values)
    {
        ArgumentNullException.ThrowIfNull(names);
        var cells = Nonzeros.OfColumns(names, starts, rows, values, Rows);
        return With([.. Columns, .. names.Select((name, j) => Column.Of(name, cells[j], Rows))]);
    }

    /// <summary>Writes the table as CSV, with blanks for missing values.</summary>
    public void WriteCsv(TextWriter writer) =>
        CsvText.Write(writer, Names, Enumerable.Range(0, Rows).Select(row => Columns.Select(column => column.Level(row) ?? "")));

    internal Table With(IReadOnlyList<Column> columns, Placement? placement = null, Dialect? dialect = null) =>
        new(Source, columns, [.. Notes])
        {
            Placement = placement ?? Placement,
            Format = Format,
            Dialect = dialect ?? Dialect,
            IsCoded = IsCoded,
            OmitsZeroColumns = OmitsZeroColumns,
        };

    /// <summary>Some ascending rows of some columns. Messages still name their places in the file.</summary>
    internal Table Only(int[] rows, Column[] columns) =>
        With(
            Array.ConvertAll(columns, column => column.Only(rows)),
            Placement with
            {
                Lines = Array.ConvertAll(rows, row => Placement.Lines?[row] ?? row + 1),
                Positions = Array.ConvertAll(rows, Position),
                RowNames = Placement.RowNames?.Only(rows),
            }
        );

    /// <summary>With no rule applied but for numbers, and the rows at its foot put back. Stored hashes are of this form, so it never changes.</summary>
    internal Table ByValue() =>
        With(
            [
                .. Columns.Select(column =>
                    column.ByValue(Placement.Foot.Select(row => row.Cell(Placement.Places.GetValueOrDefault(column.Name, -1))), Format)
                ),
            ],
            Placement with
            {
                Lines = Placement.Lines is null ? null : [.. Placement.Lines, .. Placement.Foot.Select(row => row.Line)],
                Positions = null,
                TrailingBlanks = 0,
                TrailingLines = 0,
            }
        );

    internal string Fingerprint()
    {
        var columns = ByValue().Columns;
        return Core.Fingerprint.Of(
            columns.SelectMany(column =>
                Enumerable
                    .Range(0, column.NumberCount < column.Count ? column.Count : 0)
                    .Select(row => column.Label(row) ?? "")
                    .Prepend(column.Name)
            ),
            columns.Select(column =>
                column.Nonzeros is var (rows, values) ? [.. rows.Select(row => (double)row), .. values] : column.Numbers.ToArray()
            )
        );
    }

    /// <summary>The column of this name or, failing that, the only one that differs from it in letter case or by a comment sign.</summary>
    internal Column? TryFind(string name)
    {
        name = byName.ContainsKey(name) ? name : Cells.Clean(name);
        if (byName.TryGetValue(name, out var exact))
        {
            return exact;
        }

        if (OmitsZeroColumns && name is ['x', _, ..] && name.Skip(1).All(char.IsAsciiDigit))
        {
            return Column.Of(name, new([], []), Rows);
        }

        Column[] loose =
        [
            .. (byLooseName ??= Columns.ToLookup(column => column.Name.TrimStart('#', ' '), StringComparer.OrdinalIgnoreCase))[
                name.TrimStart('#', ' ')
            ],
        ];
        InputException.Require(
            loose.Length < 2,
            $"{Source}: '{name}' could be any of {Listed(loose.Select(column => column.Name))}. Use the exact letter case."
        );
        return loose.FirstOrDefault();
    }

    /// <summary>A column to be used. <paramref name="role"/> says who asked for it.</summary>
    internal Column Find(string name, string role) => Readable(Named(name, role));

    internal Column Readable(Column column) =>
        column.Problem is null
            ? column
            : throw new InputException($"{Source}: column '{column.Name}' cannot be read: {column.Problem} Leave it out with --drop.");

    /// <summary>A column that need not be readable.</summary>
    internal Column Named(string name, string role) =>
        TryFind(name)
        ?? throw new InputException(
            $"{Source}: there is no column '{name}' ({role}). The columns are {Listed(Columns.Select(column => column.Name))}."
                + (Columns.Count == 1 ? " If the file has more, give --delimiter or --skip." : "")
        );

    /// <summary>A cell's place, for messages.</summary>
    internal string Place(int row, Column column) => $"{Place(row)}, column '{column.Name}'";

    internal string Place(int row) =>
        Placement is { Lines: { } lines, IsText: true }
            ? Invariant($"{Source}, line {lines[row]} (data row {Position(row)})")
            : Invariant($"{Source}, row {Placement.Lines?[row] ?? row + 1}");

    /// <summary>A row's number in the file, from 1. The file's blank rows count, although the table has none.</summary>
    internal int Position(int row) => Placement.Positions?[row] ?? row + 1;

    internal void RequireNumeric(Column column, string advice)
    {
        if (column.FirstStray is { } row)
        {
            string text = column.Level(row)!;
            throw new InputException(
                $"{Place(row, column)}: '{Cells.Shortened(text)}' is not a finite number."
                    + (
                        text == Cells.Uncalculated ? " Open the workbook in a spreadsheet and save it, which calculates its formulas."
                        : column.HoldsDates ? $" The column holds dates, which --dates {column.Name} makes days."
                        : advice
                    )
            );
        }
    }

    internal static string Listed(IEnumerable<string> names, int most = 12)
    {
        string[] all = [.. names];
        return string.Join(", ", all.Take(most).Select(name => $"'{Cells.Shortened(name)}'"))
            + (all.Length > most ? Invariant($" and {all.Length - most} more") : "");
    }
}
