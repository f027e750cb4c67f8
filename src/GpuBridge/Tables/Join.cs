namespace GpuBridge.Tables;

/// <summary>Puts the columns of two files side by side: by the names or the key of their rows where they have any, and else by place.</summary>
internal static class Join
{
    /// <summary>The second file's cells are the ones that can be wrong, so messages name its places. A lone column without a header is y.</summary>
    public static Table Of(Table first, Table second)
    {
        var keys = Keys(first, second);
        second = keys is var (left, right) ? InOrder(first, left, second, right) : ByPlace(first, second);
        IEnumerable<Column> added =
            second.Columns is [{ Name: "V1" or "x1", FirstStray: null } lone] && keys is null
                ? [Column.Of("y", lone.Numbers.ToArray())]
                : second.Columns.Where(column => column.Name != keys?.Left.Name);
        return new(second.Source, [.. first.Columns, .. added], [.. first.Notes, .. second.Notes])
        {
            Placement = second.Placement with
            {
                Foot = [],
                Aside = [.. second.Placement.Aside, .. keys is var (one, other) ? [one.Name, other.Name] : (string[])[]],
                Categories = [.. first.Placement.Categories, .. second.Placement.Categories],
            },
            Format = second.Format,
            Dialect = second.Dialect,
            OmitsZeroColumns = first.OmitsZeroColumns,
        };
    }

    /// <summary>A column that both files have; or else row names, or columns of different texts, that have most of their values in common.</summary>
    private static (Column Left, Column Right)? Keys(Table first, Table second)
    {
        var shared = first.Columns.Join(second.Columns, own => own.Name, own => own.Name, (left, right) => (left, right)).ToList();
        if (shared.Find(pair => pair.left.Nonzeros is null && pair.right.Nonzeros is null) is ({ }, _) key)
        {
            InputException.Require(
                shared.Count == 1,
                $"--with: both files have the columns {Table.Listed(shared.Select(pair => pair.left.Name))}. They may share only one, the key of their rows."
            );
            return key;
        }

        static Column[] Candidates(Table table) =>
            [
                .. table
                    .Columns.Where(own => own.TextCount == table.Rows && Labels(own).Distinct().Count() == table.Rows)
                    .Prepend(table.Placement.RowNames)
                    .OfType<Column>(),
            ];

        // R counts rows from 1 and pandas from 0, and a file that is in order by such numbers says no more than its places do.
        var matching = Candidates(first)
            .SelectMany(_ => Candidates(second), (left, right) => (left, right))
            .Where(pair => !(Ascends(pair.left) && Ascends(pair.right) && (Counts(pair.left) || Counts(pair.right))))
            .Where(pair => 2 * Labels(pair.left).Intersect(Labels(pair.right)).Count() > Math.Min(first.Rows, second.Rows));
        return matching.FirstOrDefault() is ({ }, _) found ? found : null;
    }

    private static Table ByPlace(Table first, Table second)
    {
        var (left, right) = (first.Placement.RowNames, second.Placement.RowNames);
        second = second.RowsInFile() == first.Rows ? second.WithBlankRows(first.Rows) : second;
        InputException.Require(
            second.Rows == first.Rows,
            $"--with: {second.Source} has {second.Rows} rows, but {first.Source} has {first.Rows}."
        );
        if (left is not null && right is not null && !(Ascends(left) && Ascends(right)))
        {
            second.Notes.Add(
                $"--with: the rows of {first.Source} and {second.Source} have different names, so they were joined by their places."
            );
        }

        return second;
    }

    /// <summary>The second table, with its rows in the order of the first.</summary>
    private static Table InOrder(Table first, Column left, Table second, Column right)
    {
        static Dictionary<string, int> Places(Table table, Column key)
        {
            var places = new Dictionary<string, int>();
            foreach (var (row, label) in Labels(key).Index())
            {
                InputException.Require(
                    label.Length > 0 && places.TryAdd(label, row),
                    $"{table.Place(row, key)}: --with joins rows by this column, but '{Cells.Shortened(label)}' is blank or has come before."
                );
            }

            return places;
        }

        int[] order = [.. Enumerable.Range(0, first.Rows)];
        if (!Labels(left).SequenceEqual(Labels(right)))
        {
            var (wanted, found) = (Places(first, left), Places(second, right));
            foreach (
                var (having, lacking, labels) in new[]
                {
                    (first, second, wanted.Keys.Except(found.Keys)),
                    (second, first, found.Keys.Except(wanted.Keys)),
                }
            )
            {
                InputException.Require(
                    !labels.Any(),
                    $"--with: {having.Source} has the rows {Table.Listed(labels, 5)}, which {lacking.Source} lacks."
                );
            }

            order = [.. Labels(left).Select(label => found[label])];
        }

        var placement = first.Placement with
        {
            Lines = Array.ConvertAll(order, row => second.Placement.Lines?[row] ?? row + 1),
            IsText = second.Placement.IsText,
            Aside = second.Placement.Aside,
            Categories = second.Placement.Categories,
        };
        return second.With(
            [.. second.Columns.Select(column => column.Reread(second.Format, second.Format, second.Dialect.Missing, order))],
            placement
        );
    }

    private static IEnumerable<string> Labels(Column column) => Enumerable.Range(0, column.Count).Select(row => column.Level(row) ?? "");

    private static bool Ascends(Column column) =>
        Enumerable.Range(1, Math.Max(column.Count - 1, 0)).All(row => column.Numbers[row] > column.Numbers[row - 1]);

    private static bool Counts(Column column) => column.Numbers is [0 or 1, ..] all && all[^1] - all[0] == all.Length - 1;
}
