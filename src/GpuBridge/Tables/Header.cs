namespace GpuBridge.Tables;

/// <summary>Finds a table's header below any title, from the first records of its file.</summary>
internal static class Header
{
    public const int LongestTitle = 30;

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

    /// <summary>The header's place among the records.</summary>
    public static int Find(List<Record> sample, char delimiter)
    {
        int at = FindWidest(sample, delimiter),
            width = sample.Max(record => record.Cells.Length);
        if (!sample[at].Cells.Any(NumberFormat.IsNumber) && (at + 1 == sample.Count || sample[at].Filled > 1))
        {
            return at;
        }

        // Notes beside the table make some rows wider than its header.
        int dense = 1 + Enumerable.Range(0, width).LastOrDefault(j => 2 * sample.Count(record => record.Has(j)) > sample.Count, width);
        return FindWidest(sample.ConvertAll(record => record with { Cells = [.. record.Cells.Take(dense)] }), delimiter);
    }

    /// <summary>NumPy writes the header as a comment. Takes its sign off the last such line above the numbers.</summary>
    public static string? Uncomment(List<Record> sample, char delimiter)
    {
        int at = sample.FindIndex(record => !record.Cells[0].StartsWith('#')) - 1;
        if (at < 0 || !sample[at + 1].Cells.Any(NumberFormat.IsNumber))
        {
            return null;
        }

        string[] cells = sample[at].Cells;
        string[]? bare =
            delimiter == ' ' && cells[0] == "#" && cells.Length == sample[at + 1].Cells.Length + 1 ? cells[1..]
            : cells[0].Split(' ') is ["#", [_, ..] word] && cells.Length == sample[at + 1].Cells.Length ? [word, .. cells[1..]]
            : null;
        if (bare is null)
        {
            return null;
        }

        sample[at] = sample[at] with { Cells = bare };
        sample.RemoveRange(0, at);
        return delimiter == ' ' ? null : cells[0];
    }

    /// <summary>
    /// The first column of notes beside the table: of sparse ones that have no heading, or that an empty column sets off.
    /// </summary>
    public static int Edge(string[] names, List<Record> rows)
    {
        int edge = names.Length;
        bool headed = false;
        for (int j = names.Length - 1; j > 0; j--)
        {
            int filled = rows.Count(record => record.Has(j));
            if (2 * filled > rows.Count)
            {
                break;
            }

            headed = names[j].Length > 0 || (headed && filled > 0);
            edge = headed ? edge : j;
        }

        return edge;
    }

    /// <summary>
    /// R's write.table gives row names no heading at all. They are distinct, which a column that lost its heading seldom is.
    /// </summary>
    public static bool HasRowNames(List<Record> sample, int named) =>
        sample.Exists(record => record.Extent > named)
        && sample.DistinctBy(record => record.Cells[0]).Count() == sample.Count
        && sample.TrueForAll(record => !NumberFormat.IsNumber(record.Cells[0]) || record.Cells[0].All(char.IsAsciiDigit));

    /// <summary>The first record that fills the table's width, but for a row-name column. A title is narrower.</summary>
    private static int FindWidest(List<Record> sample, char delimiter)
    {
        int width = Commonest(sample.ConvertAll(record => record.Cells.Length)).Value;
        var full = sample.FindAll(record => record.Cells.Length == width);
        int filled = Enumerable.Range(0, width).Count(j => full.Exists(record => !string.IsNullOrWhiteSpace(record.Cells[j])));
        bool Fits(Record record) =>
            record.Filled >= Math.Max(filled - 1, 1)
            && (record.Filled > 1 || filled == 1 || record.Extent > 1)
            && !record.Cells[0].StartsWith("# ", StringComparison.Ordinal);
        bool Names(Record record) => Fits(record) && record.Cells.Length >= width - 1 && !record.Cells.Any(NumberFormat.IsNumber);
        for (int i = 0; i < Math.Min(sample.Count, LongestTitle); i++)
        {
            // A title may happen to have as many words, or commas, as the table has columns. Then the true header follows it.
            // But what follows a heading of row names may be a row that only lacks its numbers.
            bool title =
                i + 2 < sample.Count
                && Names(sample[i + 1])
                && (sample[i].Has(0) || !sample[i + 1].Cells.Any(Cells.IsMissing))
                && sample[i + 2].Cells.Any(NumberFormat.IsNumber)
                && sample[i + 1].Filled >= filled - (delimiter == ' ' ? 1 : 0)
                && (sample[i].Filled != filled || delimiter == ' ');
            if (Fits(sample[i]) && !title && (sample[i].Extent <= width || i + 1 >= sample.Count || !Names(sample[i + 1])))
            {
                // Data right below a rejected record mean that it was the header after all, with some headings missing.
                return i > 0 && sample[i].Cells.Count(NumberFormat.IsNumber) * 2 > sample[i].Filled && sample[i - 1].Filled * 2 > filled
                    ? i - 1
                    : i;
            }
        }

        return 0;
    }
}
