using GpuBridge.Core;

namespace GpuBridge.Tables;

/// <summary>A predictor column and how it becomes numbers: as it is, or as an indicator for each level but the first.</summary>
internal sealed record Term(string Column, string[]? Levels, bool Penalized)
{
    public const int MostLevels = 10_000;

    /// <summary>More different dates than this are surely meant as days.</summary>
    private const int MostDates = 500;

    /// <summary>Whether the first level has an indicator too.</summary>
    [System.Text.Json.Serialization.JsonIgnore(Condition = System.Text.Json.Serialization.JsonIgnoreCondition.WhenWritingDefault)]
    public bool AllLevels { get; init; }

    /// <summary>What each of its predictors is where its cell is missing. Without these, such a row is left out.</summary>
    [System.Text.Json.Serialization.JsonIgnore(Condition = System.Text.Json.Serialization.JsonIgnoreCondition.WhenWritingNull)]
    public double[]? Fill { get; init; }

    /// <summary>The term of a formula that the column is a part of, where another program has expanded that.</summary>
    [System.Text.Json.Serialization.JsonIgnore(Condition = System.Text.Json.Serialization.JsonIgnoreCondition.WhenWritingNull)]
    public string? PartOf { get; init; }

    /// <summary>The names of its coefficients.</summary>
    public string[] Names() =>
        Levels is null or ["FALSE", "TRUE"] ? [Column] : [.. Levels.Skip(AllLevels ? 0 : 1).Select(level => $"{Column}={level}")];

    /// <summary>Whether a column is taken as categories. A stray word among numbers, or numbers in fancy dress, are errors.</summary>
    public static bool IsCategorical(Table table, Column column, bool declared)
    {
        if (
            column.TextCount > 0
            && Enumerable
                .Range(0, column.Count)
                .FirstOrDefault(at => double.IsNaN(column.Numbers[at]) && Cells.IsError(column.Level(at) ?? ""), -1)
                is >= 0
                    and var failed
            && (declared || column.FirstStray != failed)
        )
        {
            throw new InputException(
                $"{table.Place(failed, column)}: '{column.Level(failed)}' is a spreadsheet's error. Mend the cell, or name it with --missing."
            );
        }

        if (declared || column.FirstText is not { } row)
        {
            return declared;
        }

        if (!column.IsText || Cells.IsError(column.Level(row)!) || Cells.IsDressedNumber(column.Level(row)!))
        {
            table.RequireNumeric(
                column,
                $" Mend the cell (a missing value is blank or NA), give --decimal, --missing or --range, or give --categorical or --drop for this column."
            );
        }

        return true;
    }

    /// <summary>A categorical column's levels, unless they are so many that it looks like an identifier.</summary>
    public static string[] LevelsOf(Table table, Column column, int[] rows, bool declared)
    {
        string[] levels = column.Levels(rows);
        int most = Math.Max(Math.Min(rows.Length - 1, 12), column.HoldsDates ? Math.Min(MostDates, rows.Length / 2) : rows.Length / 2);
        bool many = levels.Length > (declared ? MostLevels : most);
        InputException.Require(
            !(many && column.HoldsDates),
            $"{table.Place(rows[0], column)}: the column holds {levels.Length} different dates. Make them days with --dates {column.Name}, leave it out with --drop, or insist with --categorical."
        );
        InputException.Require(
            levels.Length <= MostLevels,
            $"{table.Source}: column '{column.Name}' has {levels.Length} levels, and the limit is {MostLevels}. Leave it out with --drop."
        );
        InputException.Require(
            !many,
            $"{table.Place(rows[0], column)}: '{Cells.Shortened(column.Label(rows[0]) ?? "")}' is not a number, and the column has {levels.Length} different values in {rows.Length} rows, like an identifier. Leave it out with --drop, or insist with --categorical."
        );

        return levels;
    }

    /// <summary>Warnings of dates that were not asked to be categories, and of levels that look like slips of the hand.</summary>
    public static IEnumerable<string> Doubts(Column column, string[] levels, int[] rows, bool declared)
    {
        string name = column.Name;
        var byNumber = rows.Where(row => !double.IsNaN(column.Numbers[row]))
            .DistinctBy(column.Level)
            .GroupBy(row => column.Numbers[row], row => column.Level(row)!);
        if (!declared && column.HoldsDates)
        {
            yield return Invariant(
                $"Column '{name}' holds dates, and each of the {levels.Length} became a category. For a trend in days give --dates {name}; to keep the categories, --categorical {name}."
            );
        }
        else if (levels.GroupBy(level => level, StringComparer.OrdinalIgnoreCase).FirstOrDefault(group => group.Count() > 1) is { } alike)
        {
            yield return $"Column '{name}' has levels that differ only in letter case, {Table.Listed(alike)}. They were kept apart.";
        }
        else if (byNumber.FirstOrDefault(group => group.Count() > 1) is { } equal)
        {
            yield return $"Column '{name}' has levels that are the same number, {Table.Listed(equal)}. They were kept apart.";
        }
        else if (
            rows.CountBy(row => column.Level(row) ?? "").Where(level => level is { Value: 1, Key.Length: > 0 }).ToList() is [_, ..] lone
        )
        {
            yield return $"Column '{name}' has levels that occur only once: {Table.Listed(lone.Select(level => level.Key))}. Check their spelling.";
        }
    }
}
