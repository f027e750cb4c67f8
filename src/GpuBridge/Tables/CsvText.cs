using System.Globalization;

namespace GpuBridge.Tables;

/// <summary>Writes CSV that is the same in every locale, and in which users' text stays text when a spreadsheet opens it.</summary>
internal static class CsvText
{
    public static void Write(TextWriter writer, IEnumerable<string>? header, IEnumerable<IEnumerable<object?>> rows)
    {
        ArgumentNullException.ThrowIfNull(writer);
        foreach (var row in header is null ? rows : rows.Prepend(header))
        {
            writer.Write(string.Join(',', row.Select(Cell)));
            writer.Write('\n');
        }
    }

    public static string Cell(object? value) =>
        value switch
        {
            null => "NA",
            double number => double.IsFinite(number) ? number.ToString(CultureInfo.InvariantCulture) : "NA",
            bool truth => truth ? "true" : "false",
            string text => Text(text),
            _ => Text(Convert.ToString(value, CultureInfo.InvariantCulture)!),
        };

    /// <summary>
    /// Text that a spreadsheet would take for a formula gets a leading apostrophe. A plain number, such as the label −1, is no formula.
    /// </summary>
    private static string Text(string text)
    {
        bool formula = text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] && !NumberFormat.Plain.TryParse(text, out _);
        text = formula ? "'" + text : text;
        return text.Any(",;\"\r\n\t".Contains) || formula ? $"\"{text.Replace("\"", "\"\"")}\"" : text;
    }
}
