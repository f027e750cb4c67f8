using GpuBridge.Core;

namespace GpuBridge.Tables;

/// <summary>Makes a table of a file's records. It checks each row's width, and says what it leaves out around the data.</summary>
internal sealed class TableBuilder(string source, char delimiter, ReadOptions options, List<string> notes)
{
    /// <summary>Stands for the delimiter of a workbook, whose numbers have no format.</summary>
    public const char Workbook = '\0';

    private const int SampleCells = 100_000,
        SampleRecords = 2000;

    /// <summary>Columns take this many records at a time, or a row of a large table would touch more pages than a processor keeps track of.</summary>
    private const int Batch = 32;

    private readonly List<int> lines = [],
        positions = [];
    private readonly List<Record> waiting = [];
    private Column[] columns = [];
    private string[] names = [];
    private NumberFormat format = NumberFormat.Plain;
    private Record header,
        last;
    private int blanks,
        emptyLines;
    private long mostRows;

    private string Word => delimiter == Workbook ? "row" : "line";

    public Table Build(IEnumerable<Record> records)
    {
        using var rest = Filled(options.Range is null ? records : CellRange.Parse(options.Range).Cut(records)).GetEnumerator();
        var sample = new List<Record>();
        for (
            long cells = 0;
            (sample.Count < 2 * Header.LongestTitle || cells < SampleCells) && sample.Count < SampleRecords && rest.MoveNext();

        )
        {
            sample.Add(rest.Current);
            cells += rest.Current.Cells.Length;
            InputException.Require(
                rest.Current.Cells.Length <= Table.MostColumns,
                $"{source}, line {rest.Current.Line}: more columns than the limit of {Table.MostColumns}."
            );
        }

        InputException.Require(sample.Count > 0, $"{source} is empty{(options.Range is null ? "" : " within --range " + options.Range)}.");
        Begin(sample);
        int edge = options.Range is null ? Header.Edge(names, sample) : names.Length;

        // The last records wait, until it is known whether they are data.
        var held = new Queue<Record>();
        for (int i = 0; i < sample.Count || rest.MoveNext(); i++)
        {
            held.Enqueue(i < sample.Count ? sample[i] : rest.Current);
            if (held.Count > Foot.Longest)
            {
                Add(held.Dequeue());
            }
        }

        Flush();
        Record[] foot = End([.. held]);
        var kept = columns.Index().Where(each => Keeps(each.Item, each.Index)).ToList();
        var aside = kept.FindAll(each => each.Index >= edge && 2 * (each.Item.NumberCount + each.Item.TextCount) <= lines.Count);
        if (aside.Count > 0)
        {
            notes.Add(
                $"{source}: the cells from column {CellRange.Letters(aside[0].Index)} on were taken for notes beside the table, and left out. If they are data, give --range."
            );
        }

        return new(source, [.. kept.Select(each => each.Item)], notes)
        {
            Format = format,
            Dialect = new(delimiter == Workbook || format is { IsOpen: true, Doubtful: null } ? null : format.Mark, options.MissingWords),
            Placement = new()
            {
                Lines = [.. lines],
                IsText = delimiter != Workbook,
                Positions = positions.LastOrDefault() == positions.Count ? null : [.. positions],
                TrailingBlanks = foot.Length == 0 ? blanks - last.Blanks : 0,
                TrailingLines = emptyLines - last.EmptyLines,
                Foot = foot,
                RowNames = names[0].Length == 0 && columns[0].NumberCount + columns[0].TextCount > 0 ? columns[0] : null,
                Places = kept.DistinctBy(each => each.Item.Name).ToDictionary(each => each.Item.Name, each => each.Index),
                Aside = [.. aside.Select(each => each.Item.Name)],
            },
        };
    }

    private IEnumerable<Record> Filled(IEnumerable<Record> records)
    {
        foreach (var record in records)
        {
            if (!record.IsBlank)
            {
                yield return record with
                {
                    Blanks = blanks,
                    EmptyLines = emptyLines,
                };
            }
            else
            {
                (record.Cells is [] or ["\u001A"] ? ref emptyLines : ref blanks)++;
            }
        }
    }

    /// <summary>Takes the title and the header off the sample, and makes the columns.</summary>
    private void Begin(List<Record> sample)
    {
        string? commented = Header.Uncomment(sample, delimiter);
        int at = options is { Skip: null, Range: null } ? Header.Find(sample, delimiter) : 0;
        last = header = sample[at];
        bool numeric = header.Cells.All(cell => string.IsNullOrWhiteSpace(cell) || NumberFormat.IsNumber(cell)) && header.Has(0),
            headless = numeric && options.HeaderOptional;
        InputException.Require(
            !numeric || headless || options.NamesMayBeNumbers,
            $"{source}, {Word} {header.Line}: the header is all numbers. The first row must name the columns."
        );
        sample.RemoveRange(0, headless ? at : at + 1);
        InputException.Require(sample.Count > 0 || blanks > header.Blanks, $"{source} has a header but no rows.");
        format =
            options.Decimal is { } mark ? new NumberFormat(mark[0])
            : delimiter == Workbook ? NumberFormat.Plain
            : NumberFormat.Detect(sample, delimiter, source, options.MarkMayStayOpen);
        names = [.. header.Cells.Select((cell, j) => headless ? Invariant($"V{j + 1}") : Cells.Clean(cell))];
        var rows = sample.FindAll(record => record.Cells.Any(NumberFormat.IsNumber) || record.Cells.Length >= names.Length);
        if (rows.Count > 0 && rows.TrueForAll(record => record.Cells.Length == names.Length + 1) && Header.HasRowNames(rows, names.Length))
        {
            names = ["", .. names];
        }

        string[]? missing = options.MissingWords;
        columns =
        [
            .. names.Select(
                (name, j) =>
                    new Column(name.Length > 0 ? name : Invariant($"column {j + 1}"), missing) { RawName = j == 0 ? commented : null }
            ),
        ];
        mostRows = Math.Min(Table.MostRows, (long)Math.Min(Table.MostCells, Memory.Available / 32) / columns.Length);
    }

    /// <summary>Adds the last records, but for totals and notes, which it returns.</summary>
    private Record[] End(Record[] held)
    {
        for (int i = 0; i < held.Length; i++)
        {
            bool IsNote(Record record) =>
                Foot.IsNote(record, columns, record.Blanks + record.EmptyLines > last.Blanks + last.EmptyLines, delimiter);
            bool IsTotal(Record record) => record.IsTotal || Foot.IsTotal(record, columns, format);

            Record[] foot = held[i..];
            if (
                options.Range is null
                && lines.Count > 1
                && !options.HeaderOptional
                && (IsNote(foot[0]) || (foot.Length <= Foot.Longest / 2 && IsTotal(foot[0])))
                && foot.Skip(1).All(record => IsNote(record) || IsTotal(record) || Foot.IsLabelled(record, columns))
            )
            {
                string place = foot.Length == 1
                        ? Invariant($"{Word} {foot[0].Line}")
                        : Invariant($"{Word}s {foot[0].Line} to {foot[^1].Line}"),
                    kind = IsNote(foot[0]) ? "a note" : "totals",
                    start = Cells.Shortened(string.Join(' ', foot[0].Cells.Take(6)).Trim());
                notes.Add($"{source}, {place}: '{start}' was taken for {kind} below the table, and left out. If it is data, give --range.");
                return foot;
            }

            Add(held[i]);
            Flush();
        }

        return [];
    }

    [MethodImpl(Optimized)]
    private void Add(Record record)
    {
        if (lines.Count >= mostRows)
        {
            throw new InputException(
                Invariant(
                    $"{source}, {Word} {record.Line}: the table is too large for this machine's {Memory.Format(Memory.Available)} of memory, which sets a limit of {mostRows} rows for {columns.Length} columns."
                )
            );
        }

        if (
            record.Cells.Length != names.Length
            && (record.Extent > names.Length || record.Cells.Length < Array.FindLastIndex(names, name => name.Length > 0) + 1)
        )
        {
            throw new InputException(
                Invariant(
                    $"{source}, {Word} {record.Line}: {record.Cells.Length} cells, but the header on {Word} {header.Line} has {names.Length}. Mend the row, or give --delimiter, --skip or --range."
                )
            );
        }

        waiting.Add(record);
        if (waiting.Count == Batch)
        {
            Flush();
        }

        // An empty line is a row only where a row of missing values looks the same.
        bool linesCount = columns.Length == 1 || delimiter == Workbook;
        lines.Add(record.Line);
        positions.Add(lines.Count + record.Blanks - header.Blanks + (linesCount ? record.EmptyLines - header.EmptyLines : 0));
        last = record;
    }

    [MethodImpl(Optimized)]
    private void Flush()
    {
        for (int j = 0; j < columns.Length; j++)
        {
            foreach (ref readonly var record in System.Runtime.InteropServices.CollectionsMarshal.AsSpan(waiting))
            {
                columns[j].Add(record.Cell(j), format);
            }
        }

        waiting.Clear();
    }

    /// <summary>R and pandas write row names under an empty heading. Those are distinct, and texts or whole numbers.</summary>
    private bool Keeps(Column column, int j)
    {
        int filled = column.NumberCount + column.TextCount;
        if (names[j].Length > 0 || j > 0 || filled == 0)
        {
            return names[j].Length > 0 || filled > 0;
        }

        var rows = Enumerable.Range(0, column.Count);
        bool counts = rows.All(row => double.IsInteger(column.Numbers[row]) && (row == 0 || column.Numbers[row] > column.Numbers[row - 1]));
        if (!counts && !(column.NumberCount == 0 && !column.HoldsDates && column.Levels(rows).Length == column.Count))
        {
            notes.Add(
                $"{source}: the first column has no heading, so it was taken for row names and left out. If it is data, give it a heading."
            );
        }

        return false;
    }
}
