namespace GpuBridge.Tables;

/// <summary>Finds a cell among a fit's levels, also where another program has spelled it: 2.0 for 2, 1 for TRUE, a date in another form.</summary>
internal sealed class LevelMatcher(string[] levels, char mark)
{
    private readonly Dictionary<string, int> known = levels.Index().ToDictionary(level => level.Item, level => level.Index);
    private ILookup<(bool IsDate, double Value)?, int>? byValue;

    /// <summary>The level of each of these rows. A level that the fit never saw is an error, or −1 where there may be new ones.</summary>
    public int[] Match(Table table, Column column, int[] rows, List<string> warnings, bool open = false)
    {
        var order = new Lazy<DateOrder?>(() => DateText.OrderOf(rows.Select(column.Spelling).Distinct()) ?? DateText.OrderOf(levels));
        int Find(int row)
        {
            string text = column.Level(row)!;
            if (known.TryGetValue(text, out int level))
            {
                return level;
            }

            var own = DateText.OrderOf(levels);
            byValue ??= Enumerable.Range(0, levels.Length).ToLookup(k => Value(levels[k], own));
            var value = double.IsNaN(column.Numbers[row]) ? Value(text, order.Value) : (false, column.Numbers[row]);
            int[] equal = value is null ? [] : [.. byValue[value]];
            if (open && equal.Length != 1)
            {
                return known[text] = -1;
            }

            InputException.Require(
                equal.Length == 1,
                $"{table.Place(row, column)}: the fit never saw the level '{Cells.Shortened(text)}'. It knows {Table.Listed(levels)}."
            );
            string found = levels[equal[0]];
            if (NumberFormat.IsNumber(text) && NumberFormat.IsNumber(found) && text.Replace(',', '.') != found.Replace(',', '.'))
            {
                warnings.Add($"{table.Place(row, column)}: '{text}' was taken for the fit's level '{found}', which is the same number.");
            }

            return known[text] = equal[0];
        }

        return Array.ConvertAll(rows, Find);
    }

    /// <summary>The label that an option names: exactly, or else in another letter case or as the same number. −1 if none.</summary>
    public static int Named(string[] labels, string name)
    {
        static double Number(string text) =>
            NumberFormat.Plain.TryParse(text, out double value) || NumberFormat.Comma.TryParse(text, out value) ? value : double.NaN;
        return labels.Contains(name)
            ? Array.IndexOf(labels, name)
            : Array.FindIndex(labels, label => label.Equals(name, StringComparison.OrdinalIgnoreCase) || Number(label) == Number(name));
    }

    /// <summary>A logical value as a number, however it is spelled.</summary>
    public static double? Truth(string text) =>
        text switch
        {
            "TRUE" or "T" => 1,
            "FALSE" or "F" => 0,
            _ => null,
        };

    private (bool IsDate, double Value)? Value(string text, DateOrder? order) =>
        Cells.IsLogical(text) || (levels is ["FALSE", "TRUE"] && Truth(text) is not null) ? (false, Truth(text)!.Value)
        : new NumberFormat(mark).TryParse(text, out double number) || NumberFormat.Plain.TryParse(text, out number) ? (false, number)
        : DateText.Days(text, order) is { } days ? (true, days)
        : null;
}
