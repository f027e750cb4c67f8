namespace GpuBridge.Tables;

/// <summary>Resolves the options that name columns.</summary>
internal static class ColumnChoice
{
    /// <summary>The named columns, or all that have no other role, less the dropped ones.</summary>
    public static Column[] Predictors(Table table, IReadOnlyList<string>? named, IReadOnlyList<string> dropped, Column?[] otherRoles)
    {
        Column[] roles = [.. otherRoles.OfType<Column>()];
        var drop = Find(table, dropped, "--drop").ToHashSet();
        Column[] chosen = named is null ? [.. table.Columns.Except(roles)] : [.. Find(table, named, "--predictors").Distinct()];
        var clash = roles.FirstOrDefault(column =>
            chosen.Contains(column) || drop.Contains(column) || roles.Count(other => other == column) > 1
        );
        InputException.Require(clash is null, $"{table.Source}: the options give column '{clash?.Name}' two roles.");
        return Array.FindAll(chosen, column => !drop.Contains(column));
    }

    /// <summary>The columns that an option names, which must be predictors.</summary>
    public static HashSet<Column> Among(Table table, IReadOnlyList<string> names, string flag, Column[] predictors)
    {
        var columns = Find(table, names, flag).ToHashSet();
        var stray = columns.Except(predictors).FirstOrDefault();
        InputException.Require(stray is null, $"{flag} names '{stray?.Name}', which is not among the predictors.");
        return columns;
    }

    /// <summary>An entry is a column's name or, if no column has that name, several names with commas between.</summary>
    private static IEnumerable<Column> Find(Table table, IReadOnlyList<string> names, string flag) =>
        names.SelectMany(name =>
            table.TryFind(name) is { } column
                ? [column]
                : name.Split(',', StringSplitOptions.RemoveEmptyEntries).Select(part => table.Find(part, flag))
        );
}
