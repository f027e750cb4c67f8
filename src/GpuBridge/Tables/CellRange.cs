using System.Globalization;
using System.Text.RegularExpressions;

namespace GpuBridge.Tables;

/// <summary>A rectangle of cells as a spreadsheet names it. Columns count from 0, and rows from 1.</summary>
internal sealed partial record CellRange(int FirstColumn, int FirstRow, int LastColumn, int LastRow)
{
    public static CellRange Parse(string text)
    {
        var parts = Pattern().Match(text.Replace("$", "").Trim()).Groups;
        int Row(int group, int otherwise) =>
            parts[group].Length == 0 ? otherwise : int.Parse(parts[group].Value, CultureInfo.InvariantCulture);
        var range = new CellRange(ColumnOf(parts[1].Value), Row(2, 1), ColumnOf(parts[3].Value), Row(4, int.MaxValue));
        InputException.Require(
            parts[0].Success && range.FirstColumn <= range.LastColumn && range.FirstRow <= range.LastRow,
            $"--range is '{text}', but must be like B3:F62, or B3:F for all rows from the third."
        );
        return range;
    }

    /// <summary>The column that the letters of a name like AB12 give.</summary>
    public static int ColumnOf(string cell) =>
        cell.TakeWhile(char.IsAsciiLetter).Aggregate(0, (sum, letter) => 26 * sum + (letter & 31)) - 1;

    public static string Letters(int column) => (column < 26 ? "" : Letters(column / 26 - 1)) + (char)('A' + column % 26);

    public IEnumerable<Record> Cut(IEnumerable<Record> records) =>
        records
            .SkipWhile(record => record.Line < FirstRow)
            .TakeWhile(record => record.Line <= LastRow)
            .Select(record => new Record(
                record.Cells.Length == 0 ? [] : [.. Enumerable.Range(FirstColumn, LastColumn - FirstColumn + 1).Select(record.Cell)],
                record.Line
            ));

    [GeneratedRegex("^([A-Za-z]{1,3})([0-9]{0,9}):([A-Za-z]{1,3})([0-9]{0,9})$")]
    private static partial Regex Pattern();
}
