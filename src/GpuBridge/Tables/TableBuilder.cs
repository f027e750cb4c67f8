using GpuBridge.Core;

namespace GpuBridge.Tables;

/// <summary>A row of cells that is not blank, and the line on which it starts.</summary>
internal readonly record struct Record(string[] Cells, int Line)
{
    public int Filled => Cells.Count(cell => !string.IsNullOrWhiteSpace(cell));

    /// <summary>The cells up to the last that is filled.</summary>
    public int Extent => Array.FindLastIndex(Cells, cell => !string.IsNullOrWhiteSpace(cell)) + 1;
}

/// <summary>Makes a table of records: finds the header below any title, leaves out row names, and checks each row's width.</summary>
internal static class TableBuilder
{
    /// <summary>Stands for the delimiter of a workbook, whose numbers have no format.</summary>
    public const char Workbook = '\0';

    private const int SampleCells = 100_000,
        SampleRecords = 2000,
        LongestTitle = 30;

    /// <summary>The commonest value, the later of equals, and its count.</summary>
    public static (int Value, int Count) Commonest(List<int> values)
    {
        var counts = new Dictionary<int, int>();
        (int Value, int Count) best = (0, 0);
        foreach (int value in values)
        {
            int count = counts[value] = counts.GetValueOrDefault(value) + 1;
            best = count >= best.Count ? (value, count) : best;
        }

        return best;
    }

    public static Table Build(IEnumerable<Record> records, string source, char delimiter, ReadOptions options, List<string> notes)
    {
        using var rest = records.GetEnumerator();
        var sample = new List<Record>();
        for (long cells = 0; (sample.Count < 2 * LongestTitle || cells < SampleCells) && sample.Count < SampleRecords && rest.MoveNext(); )
        {
            sample.Add(rest.Current);
            cells += rest.Current.Cells.Length;
            InputException.Require(
                rest.Current.Cells.Length <= Table.MostColumns,
                $"{source}, line {rest.Current.Line}: more columns than the limit of {Table.MostColumns}."
            );
        }

        InputException.Require(sample.Count > 0, $"{source} is empty.");
        string word = delimiter == Workbook ? "row" : "line";
        int at = options.Skip is null ? FindHeader(sample, delimiter) : 0;
        var header = sample[at];
        bool headless =
            header.Cells.All(cell => string.IsNullOrWhiteSpace(cell) || IsNumber(cell)) && !string.IsNullOrWhiteSpace(header.Cells[0]);
        InputException.Require(
            !headless || options.HeaderOptional,
            $"{source}, {word} {header.Line}: the header is all numbers. The first row must name the columns."
        );
        sample.RemoveRange(0, headless ? at : at + 1);
        InputException.Require(sample.Count > 0, $"{source} has a header but no rows.");
        var format =
            options.Decimal is { } mark ? new NumberFormat(mark[0])
            : delimiter == Workbook ? NumberFormat.Plain
            : NumberFormat.Detect(sample, delimiter, source);

        string[] names = [.. header.Cells.Select((cell, j) => headless ? Invariant($"V{j + 1}") : Cells.Clean(cell))];
        if (sample.TrueForAll(record => record.Cells.Length == names.Length + 1) && HasRowNames(sample, names.Length))
        {
            names = ["", .. names];
        }

        var columns = names.Select((name, j) => new Column(name.Length > 0 ? name : Invariant($"column {j + 1}"))).ToArray();
        var lines = new List<int>();
        long mostRows = Math.Min(Table.MostRows, (long)Math.Min(Table.MostCells, Memory.Available / 32) / columns.Length);
        for (int i = 0; i < sample.Count || rest.MoveNext(); i++)
        {
            var record = i < sample.Count ? sample[i] : rest.Current;
            if (
                i >= mostRows
                || (
                    record.Cells.Length != names.Length
                    && (record.Extent > names.Length || record.Cells.Length < Array.FindLastIndex(names, name => name.Length > 0) + 1)
                )
            )
            {
                throw new InputException(
                    i >= mostRows
                        ? Invariant(
                            $"{source}, {word} {record.Line}: more rows than the limit of {mostRows} for {columns.Length} columns on this machine."
                        )
                        : Invariant(
                            $"{source}, {word} {record.Line}: {record.Cells.Length} cells, but the header on {word} {header.Line} has {names.Length}. Mend the row, or give --delimiter or --skip."
                        )
                );
            }

            Add(record, columns, format);
            lines.Add(record.Line);
        }

        // R and pandas write row names under an empty heading.
        bool Kept(Column column, int j) => names[j].Length > 0 || (j > 0 && column.NumberCount + column.TextCount > 0);
        return new Table(source, [.. columns.Where(Kept)], [.. lines], word, notes);
    }

    [MethodImpl(Optimized)]
    private static void Add(Record record, Column[] columns, NumberFormat format)
    {
        for (int j = 0; j < columns.Length; j++)
        {
            columns[j].Add(j < record.Cells.Length ? record.Cells[j] : "", format);
        }
    }

    /// <summary>
    /// R's write.table gives row names no heading at all. They are distinct, which a column that lost its heading seldom is.
    /// </summary>
    private static bool HasRowNames(List<Record> sample, int named) =>
        sample.Exists(record => record.Extent > named)
        && sample.DistinctBy(record => record.Cells[0]).Count() == sample.Count
        && sample.TrueForAll(record => !IsNumber(record.Cells[0]) || record.Cells[0].All(char.IsAsciiDigit));

    /// <summary>The first record that fills the table's width, but for a row-name column. A title is narrower.</summary>
    private static int FindHeader(List<Record> sample, char delimiter)
    {
        int width = Commonest(sample.ConvertAll(record => record.Cells.Length)).Value;
        var full = sample.FindAll(record => record.Cells.Length == width);
        int filled = Enumerable.Range(0, width).Count(j => full.Exists(record => !string.IsNullOrWhiteSpace(record.Cells[j])));
        bool Fits(Record record) =>
            record.Filled >= Math.Max(filled - 1, 1)
            && (record.Filled > 1 || filled == 1 || record.Extent > 1)
            && !record.Cells[0].StartsWith("# ", StringComparison.Ordinal);
        bool Names(Record record) => Fits(record) && record.Cells.Length >= width - 1 && !record.Cells.Any(IsNumber);
        for (int i = 0; i < Math.Min(sample.Count, LongestTitle); i++)
        {
            // A title may happen to have as many words, or commas, as the table has columns. Then the true header follows it.
            bool title =
                i + 2 < sample.Count
                && Names(sample[i + 1])
                && sample[i + 2].Cells.Any(IsNumber)
                && sample[i + 1].Filled >= filled - (delimiter == ' ' ? 1 : 0)
                && (sample[i].Filled != filled || delimiter == ' ');
            if (Fits(sample[i]) && !title && (sample[i].Extent <= width || i + 1 >= sample.Count || !Names(sample[i + 1])))
            {
                // Data right below a rejected record mean that it was the header after all, with some headings missing.
                return i > 0 && sample[i].Cells.Count(IsNumber) * 2 > sample[i].Filled && sample[i - 1].Filled * 2 > filled ? i - 1 : i;
            }
        }

        return 0;
    }

    private static bool IsNumber(string cell) => NumberFormat.Plain.TryParse(cell, out _) || NumberFormat.Comma.TryParse(cell, out _);
}
