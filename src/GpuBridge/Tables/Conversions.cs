namespace GpuBridge.Tables;

/// <summary>Changes to a table that has been read: dates as days, a fit's way of reading, and blank rows put back.</summary>
internal static class Conversions
{
    /// <summary>Makes the named columns days. A date that is open by itself takes the order of its column, or else the one given.</summary>
    public static Table WithDays(this Table table, Dictionary<Column, DateOrder?> orders)
    {
        var settled = new Dictionary<string, DateOrder?>(table.Dialect.Dates ?? []);
        Column Days(Column column, DateOrder? given)
        {
            var rows = Enumerable.Range(0, table.Rows);
            var order = settled[column.Name] = DateText.OrderOf(rows.Select(column.Spelling).Distinct()) ?? given;
            double Value(int row)
            {
                string text = column.Spelling(row),
                    spaced = text.Length == 8 && text.All(char.IsAsciiDigit) ? $"{text[..4]}-{text[4..6]}-{text[6..]}" : text;
                return column.LacksNumber(row)
                    ? double.NaN
                    : DateText.Days(spaced, order)
                        ?? throw new InputException(
                            $"{table.Place(row, column)}: '{Cells.Shortened(text)}' "
                                + (
                                    !DateText.IsDate(text) ? "is not a date. Write it like 2024-01-31."
                                    : order is null ? "could have the day or the month first. Give --date-order dmy or --date-order mdy."
                                    : "has its day and month in another order than the dates before it."
                                )
                        );
            }

            return Column.Of(column.Name, [.. rows.Select(Value)]);
        }

        Column[] columns = [.. table.Columns.Select(column => orders.TryGetValue(column, out var order) ? Days(column, order) : column)];
        return orders.Count == 0 ? table : table.With(columns, dialect: table.Dialect with { Dates = settled });
    }

    /// <summary>New rows, read as a fit's own were in all that they leave open.</summary>
    public static Table ReadAs(this Table table, Dialect fit)
    {
        var format = table.Format.IsOpen && fit.Decimal is { } mark && mark != table.Format.Mark ? new(mark) : table.Format;
        string[]? missing = table.Dialect.Missing ?? fit.Missing;
        if (format != table.Format || missing != table.Dialect.Missing)
        {
            table = table.With(
                [
                    .. table.Columns.Select(column =>
                        table.Dialect.Dates?.ContainsKey(column.Name) == true ? column : column.Reread(table.Format, format, missing)
                    ),
                ]
            );
        }

        if (format != table.Format && table.Format.Doubtful is { } cell)
        {
            table.Notes.Add(
                $"{table.Source} does not show its decimal mark, so numbers like '{cell}' were read with the fit's, '{format.Mark}'. If that is wrong, give --decimal."
            );
        }

        Column InFitsUnit(Column column) =>
            fit.Durations?.GetValueOrDefault(column.Name) / table.Dialect.Durations?.GetValueOrDefault(column.Name)
                is > 0
                    and < double.PositiveInfinity
                    and var factor
                ? Column.Of(column.Name, Array.ConvertAll(column.Numbers.ToArray(), value => factor * value))
                : column;

        table = fit.Durations is null ? table : table.With([.. table.Columns.Select(InFitsUnit)]);
        var dates = new Dictionary<Column, DateOrder?>();
        foreach (var (name, order) in fit.Dates ?? [])
        {
            if (table.TryFind(name) is { } column && table.Dialect.Dates?.ContainsKey(column.Name) != true)
            {
                dates[column] = order;
            }
        }

        return table.WithDays(dates);
    }

    /// <summary>The rows that the file has, blank ones included.</summary>
    public static int RowsInFile(this Table table) =>
        (table.Rows == 0 ? 0 : table.Position(table.Rows - 1)) + table.Placement.TrailingBlanks;

    /// <summary>The table with this many rows, among them the blank ones of its file.</summary>
    public static Table WithBlankRows(this Table table, int rows)
    {
        Column Spread(Column column)
        {
            var cells = new string?[rows];
            for (int row = 0; row < table.Rows; row++)
            {
                cells[table.Position(row) - 1] = column.Label(row);
            }

            var spread = new Column(column.Name, table.Dialect.Missing) { Problem = column.Problem };
            Array.ForEach(cells, cell => spread.Add(cell ?? "", table.Format));
            return spread;
        }

        return rows == table.Rows ? table : table.With([.. table.Columns.Select(Spread)], new());
    }
}
