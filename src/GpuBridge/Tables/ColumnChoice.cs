namespace GpuBridge.Tables;

/// <summary>Resolves the options that name columns.</summary>
internal static class ColumnChoice
{
    /// <summary>The named columns, or all that have no other role, less the dropped ones.</summary>
    public static Column[] Predictors(Table table, IReadOnlyList<string>? named, IReadOnlyList<string> dropped, Column?[] otherRoles)
    {
        Column[] roles = [.. otherRoles.OfType<Column>()];
        var drop = Find(table, dropped, "--drop").ToHashSet();
        Column[] chosen = named is null
            ? [.. table.Columns.Except(roles).Where(column => !table.Placement.Aside.Contains(column.Name))]
            : [.. Find(table, named, "--predictors").Distinct()];
        HashSet<Column> used = [.. chosen, .. drop];
        var clash = roles.FirstOrDefault(column => !used.Add(column));
        InputException.Require(clash is null, $"{table.Source}: the options give column '{clash?.Name}' two roles.");
        return [.. chosen.Except(drop).Select(table.Readable)];
    }

    /// <summary>The columns that an option names, which must be predictors.</summary>
    public static HashSet<Column> Among(Table table, IReadOnlyList<string> names, string flag, Column[] predictors)
    {
        var columns = Find(table, names, flag).ToHashSet();
        var stray = columns.Except(predictors).FirstOrDefault();
        InputException.Require(stray is null, $"{flag} names '{stray?.Name}', which is not among the predictors.");
        return columns;
    }

    /// <summary>The predictors that the user or the file declares to be categories.</summary>
    public static HashSet<Column> Declared(Table table, IReadOnlyList<string> names, Column[] predictors) =>
        [.. Among(table, names, "--categorical", predictors), .. predictors.IntersectBy(table.Placement.Categories, column => column.Name)];

    /// <summary>Warns of predictors that only number the rows, as a saved index does.</summary>
    public static IEnumerable<string> Counters(IEnumerable<Column> columns) =>
        columns
            .Where(CountsRows)
            .Select(column =>
                $"Column '{column.Name}' counts the rows, like a saved row index. If it is no predictor, leave it out with --drop."
            );

    /// <summary>An entry is a column's name or, if no column has that name, several names with commas between.</summary>
    public static IEnumerable<Column> Find(Table table, IReadOnlyList<string> names, string flag) =>
        names.SelectMany(name =>
            table.TryFind(name) is { } column
                ? [column]
                : name.Split(',', StringSplitOptions.RemoveEmptyEntries).Select(part => table.Named(part, flag))
        );

    /// <summary>Commas part an entry, unless they are in a column's name.</summary>
    public static IEnumerable<string> Entries(Table table, string entry) =>
        table.Names.Any(name => name.Contains(',') && entry.Contains(name, StringComparison.Ordinal))
            ? [entry]
            : entry.Split(',', StringSplitOptions.RemoveEmptyEntries);

    /// <summary>The places of a mark, the last first, at which a text can be cut so that a column's name comes before it.</summary>
    public static IEnumerable<int> Cuts(Table table, string text, char mark) =>
        Enumerable.Range(0, text.Length).Reverse().Where(at => text[at] == mark && table.TryFind(text[..at]) is not null);

    /// <summary>Each part of an entry is a column, or FIRST:LAST in the file's order.</summary>
    public static IEnumerable<Column> Ranges(Table table, IEnumerable<string> entries, string flag) =>
        entries.SelectMany(entry => Entries(table, entry)).SelectMany(entry => Range(table, entry, flag));

    private static IEnumerable<Column> Range(Table table, string entry, string flag)
    {
        int cut = table.TryFind(entry) is null ? Cuts(table, entry, ':').FirstOrDefault(entry.IndexOf(':')) : -1;
        if (cut < 0)
        {
            return [table.Named(entry, flag)];
        }

        List<Column> all = [.. table.Columns];
        int first = all.IndexOf(table.Named(entry[..cut], flag)),
            last = all.IndexOf(table.Named(entry[(cut + 1)..], flag));
        InputException.Require(
            first >= 0 && first <= last,
            $"{table.Source}: in {flag} {entry}, the first column does not come before the last."
        );
        return all[first..(last + 1)];
    }

    /// <summary>It goes up by one from 0 or 1; or it has an index's name, and distinct whole numbers.</summary>
    private static bool CountsRows(Column column)
    {
        const int FewestRows = 8;
        if (
            column.Count < FewestRows
            || column.Nonzeros is not null
            || column.NumberCount < column.Count
            || !double.IsInteger(column.Numbers[0])
            || !double.IsInteger(column.Numbers[1])
        )
        {
            return false;
        }

        double[] values = column.Numbers.ToArray();
        string name = column.Name.TrimEnd("0123456789.:_ ".ToCharArray());
        bool named =
            column.Name is "X" or "X.1"
            || name.ToUpperInvariant() is "" or "UNNAMED" or "INDEX" or "LEVEL" or "ID" or "ROW" or "ROWNAMES" or "OBS";
        return named
            ? values.All(double.IsInteger) && values.Distinct().Count() == values.Length
            : values[0] is 0 or 1 && values.Index().All(each => each.Item == values[0] + each.Index);
    }
}
