namespace GpuBridge.Cli;

/// <summary>Lays out rows in columns: the first to the left, the rest to the right.</summary>
internal static class TextTable
{
    public static string Of(string[] header, IEnumerable<string[]> rows)
    {
        List<string[]> lines = [header, .. rows.Select(row => Array.ConvertAll(row, Terminal.Plain))];
        var widths = new int[header.Length];
        foreach (string[] line in lines)
        {
            for (int j = 0; j < widths.Length; j++)
            {
                widths[j] = Math.Max(widths[j], line[j].Length);
            }
        }

        return string.Join(
            '\n',
            lines.Select(line => string.Join("  ", line.Select((cell, j) => j == 0 ? cell.PadRight(widths[j]) : cell.PadLeft(widths[j]))))
        );
    }
}
