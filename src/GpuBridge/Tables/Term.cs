using GpuBridge.Core;

namespace GpuBridge.Tables;

/// <summary>A predictor column and how it becomes numbers: as it is, or as an indicator for each level but the first.</summary>
internal sealed record Term(string Column, string[]? Levels, bool Penalized)
{
    private const int MostLevels = 10_000;

    /// <summary>The names of its coefficients.</summary>
    public string[] Names() => Levels is null or ["FALSE", "TRUE"] ? [Column] : [.. Levels.Skip(1).Select(level => $"{Column}={level}")];

    /// <summary>Whether a column is taken as categories. A stray word among numbers, or numbers in fancy dress, are errors.</summary>
    public static bool IsCategorical(Table table, Column column, bool declared)
    {
        if (declared || column.FirstText is not { } row)
        {
            return declared;
        }

        if (!column.IsText || Cells.IsDressedNumber(column.Label(row)!))
        {
            table.RequireNumeric(
                column,
                $" Mend the cell (a missing value is blank or NA), give --decimal, or give --categorical or --drop for this column."
            );
        }

        return true;
    }

    /// <summary>A categorical column's levels, unless they are so many that it looks like an identifier.</summary>
    public static string[] LevelsOf(Table table, Column column, int[] rows, bool declared)
    {
        string[] levels = column.Levels(rows);
        InputException.Require(
            levels.Length <= MostLevels,
            $"{table.Source}: column '{column.Name}' has {levels.Length} levels, and the limit is {MostLevels}. Leave it out with --drop."
        );
        InputException.Require(
            declared || levels.Length <= Math.Min(500, Math.Max(Math.Min(rows.Length - 1, 12), rows.Length / 2)),
            $"{table.Place(rows[0], column)}: '{Cells.Shortened(column.Label(rows[0]) ?? "")}' is not a number, and the column has {levels.Length} different values in {rows.Length} rows, like an identifier. Leave it out with --drop, or insist with --categorical."
        );
        InputException.Require(
            (double)rows.Length * levels.Length < Math.Min(Table.MostCells, Memory.Available / 32),
            $"{table.Source}: the {levels.Length} levels of column '{column.Name}' make more indicators than fit in memory."
        );
        return levels;
    }

    /// <summary>Warnings of levels that look like slips of the hand.</summary>
    public IEnumerable<string> Doubts(Column column, int[] rows)
    {
        if (Levels?.GroupBy(level => level, StringComparer.OrdinalIgnoreCase).FirstOrDefault(group => group.Count() > 1) is { } alike)
        {
            yield return $"Column '{Column}' has levels that differ only in letter case, {Table.Listed(alike)}. They were kept apart.";
        }
        else if (Levels is not null && rows.CountBy(row => column.Label(row)!).Where(level => level.Value == 1).ToList() is [_, ..] lone)
        {
            yield return $"Column '{Column}' has levels that occur only once: {Table.Listed(lone.Select(level => level.Key))}. Check their spelling.";
        }
    }
}
