namespace GpuBridge.Tables;

/// <summary>Tells the totals and notes below a table from its data.</summary>
internal static class Foot
{
    /// <summary>The records that it may have.</summary>
    public const int Longest = 24;

    /// <summary>With fewer rows above it, a row could be their sum by chance.</summary>
    private const int FewestSummed = 5;

    private static readonly string[] Statistics =
    [
        "total",
        "totals",
        "grand total",
        "sum",
        "all",
        "overall",
        "mean",
        "average",
        "avg",
        "median",
        "sd",
        "std",
        "stdev",
        "min",
        "max",
        "count",
        "n",
        "summe",
        "gesamt",
        "ergebnis",
        "mittelwert",
        "somme",
        "moyenne",
        "suma",
        "totale",
        "totaal",
    ];

    /// <summary>Whether it is text without any number, which does not fit the table's shape.</summary>
    public static bool IsNote(Record record, Column[] columns, bool setOff, char delimiter)
    {
        if (columns.Length < 2 || !Array.Exists(columns, column => !column.IsText))
        {
            return false;
        }

        int[] filled = [.. Enumerable.Range(0, record.Cells.Length).Where(j => !Cells.IsMissing(Cells.Clean(record.Cells[j])))];
        bool amongNumbers = filled.Any(j =>
                j < columns.Length && !columns[j].IsText && !Cells.IsMissingAmongNumbers(Cells.Clean(record.Cells[j]))
            ),
            comment = record.Cells[0] is "#" or ['#', ' ', ..];
        return comment && !columns[0].IsText
            || (
                filled.Length > 0
                && !record.Cells.Any(NumberFormat.IsNumber)
                && (
                    record.Cells.Length != columns.Length
                    || (delimiter == ' ' && amongNumbers)
                    || (2 * filled.Length <= columns.Length && (amongNumbers || setOff))
                )
            );
    }

    /// <summary>Whether it has the name of a statistic, in a column that has not had that word.</summary>
    public static bool IsLabelled(Record record, Column[] columns) =>
        columns
            .Index()
            .Any(each =>
                Cells.Clean(record.Cell(each.Index)) is var text
                && Statistics.Contains(text.TrimEnd(':'), StringComparer.OrdinalIgnoreCase)
                && !Enumerable.Range(0, each.Item.TextCount > 0 ? each.Item.Count : 0).Any(row => each.Item.Spelling(row) == text)
            );

    /// <summary>Whether its numbers are the sums or the means of their columns: all of them exactly, or under a label some of them nearly.</summary>
    public static bool IsTotal(Record record, Column[] columns, NumberFormat format)
    {
        bool labelled = IsLabelled(record, columns),
            telling = false;
        foreach (var (j, column) in columns.Index())
        {
            if (column.NumberCount < (labelled ? 2 : FewestSummed) || !format.TryParse(record.Cell(j), out double value))
            {
                continue;
            }

            double[] above = Array.FindAll(column.Numbers.ToArray(), number => double.IsFinite(number) && number != 0);
            double sum = above.Sum(),
                size = above.Sum(Math.Abs),
                slack = (labelled ? 0.005 : 1e-9) * size;
            bool isSum = Math.Abs(value - sum) <= slack,
                isMean = Math.Abs(value * column.NumberCount - sum) <= slack;
            if (!isSum && !isMean && !labelled)
            {
                return false;
            }

            // Small whole numbers of either sign add up by chance, and a design's levels often have their own mean among them.
            telling |= labelled
                ? isSum || isMean
                : above.Length >= FewestSummed
                    && !above.Contains(value)
                    && value != 0
                    && (!double.IsInteger(value) || (isSum && sum == size));
        }

        return telling;
    }
}
