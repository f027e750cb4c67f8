namespace GpuBridge.Tables;

/// <summary>A column that a model uses, and which of its cells are missing for that use. Among categories, "None" is not.</summary>
internal sealed record Need(Column Column, Func<int, bool> Lacks)
{
    public Need(Column column, bool categorical)
        : this(column, categorical ? row => double.IsNaN(column.Numbers[row]) && column.Level(row) is null : column.LacksNumber) { }

    /// <summary>For a column that may hold numbers or labels.</summary>
    public static Need Labels(Column column) => new(column, column.IsMissing);

    /// <summary>The rows that lack nothing, among all or some. A warning counts the others, and gives any advice.</summary>
    public static int[] CompleteRows(Table table, IEnumerable<Need> needs, List<string> warnings, int[]? among = null, string advice = "")
    {
        among ??= [.. Enumerable.Range(0, table.Rows)];
        var dropped = new bool[table.Rows];
        var counts = new List<(Column Column, int Missing)>();
        foreach (var (column, lacks) in needs.Where(need => need.Column.NumberCount < table.Rows))
        {
            int[] missing = [.. among.Where(lacks)];
            Array.ForEach(missing, row => dropped[row] = true);
            if (missing.Length > 0)
            {
                counts.Add((column, missing.Length));
            }
        }

        int[] rows = [.. among.Where(row => !dropped[row])];
        if (counts.Count > 0)
        {
            string worst = string.Join(
                ", ",
                counts
                    .OrderByDescending(count => count.Missing)
                    .Take(3)
                    .Select(count => Invariant($"{count.Missing} in '{count.Column.Name}'"))
            );

            // NA is also North America, Namibia and sodium.
            var coded = counts
                .Find(count =>
                    count.Column.IsText && table.Dialect.Missing is null && count.Column.MissingWords.Any(word => word.All(char.IsLetter))
                )
                .Column;
            warnings.Add(
                Invariant(
                    $"{among.Length - rows.Length} of {among.Length} rows have missing values and were dropped ({worst}{(counts.Count > 3 ? ", and others" : "")})."
                )
                    + advice
                    + (
                        coded is null
                            ? ""
                            : $" If {Table.Listed(coded.MissingWords)} is a level of '{coded.Name}', give the words that do mean missing with --missing, or --missing \"\" for none."
                    )
            );
        }

        return rows;
    }
}
