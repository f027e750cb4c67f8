using System.Globalization;

namespace GpuBridge.Tables;

/// <summary>How a file writes numbers. It never depends on the system's locale.</summary>
internal sealed class NumberFormat(char mark)
{
    private readonly NumberFormatInfo info = mark == '.' ? NumberFormatInfo.InvariantInfo : new() { NumberDecimalSeparator = "," };

    public char Mark => mark;

    /// <summary>Whether the mark is only assumed, because no cell showed it.</summary>
    public bool IsOpen { get; private init; }

    /// <summary>A cell that the other mark would make another number, if the mark is open.</summary>
    public string? Doubtful { get; private init; }

    public static NumberFormat Plain { get; } = new('.');

    public static NumberFormat Comma { get; } = new(',');

    /// <summary>
    /// The format that a sample of cells shows. A cell like 1,234 shows none. If all marks are of that kind, the delimiter's usual mark
    /// is taken, and the other one is an error unless the mark may stay open.
    /// </summary>
    public static NumberFormat Detect(IEnumerable<Record> sample, char delimiter, string source, bool mayStayOpen)
    {
        int points = 0,
            commas = 0;
        (string Cell, int Line)? unusual = null;
        string? doubtful = null;
        char usual = delimiter == ';' ? ',' : '.';
        foreach (var (cells, line) in sample)
        {
            foreach (string cell in cells)
            {
                if (cell.AsSpan().ContainsAny('.', ','))
                {
                    bool point = Plain.TryParse(cell, out _),
                        comma = Comma.TryParse(cell, out _);
                    (points, commas) = (points + (point && !comma ? 1 : 0), commas + (comma && !point ? 1 : 0));
                    doubtful ??= point && comma ? cell : null;
                    unusual ??= point && comma && !cell.Contains(usual) ? (cell, line) : null;
                }
            }
        }

        InputException.Require(
            points + commas > 0 || unusual is null || mayStayOpen,
            $"{source}, line {unusual?.Line}: the mark in '{unusual?.Cell}' could be a decimal mark or separate thousands. Give --decimal . or --decimal ,"
        );
        return new(
            commas == points ? usual
            : commas > points ? ','
            : '.'
        )
        {
            IsOpen = points + commas == 0,
            Doubtful = doubtful,
        };
    }

    public static bool IsNumber(string cell) => Plain.TryParse(cell, out _) || Comma.TryParse(cell, out _);

    /// <summary>Reads a finite number, which may have its thousands grouped.</summary>
    [MethodImpl(Optimized)]
    public bool TryParse(string cell, out double value) =>
        PlainDecimal.TryParse(cell, mark, out value)
        || ((double.TryParse(cell, NumberStyles.Float, info, out value) || TryUngroup(cell, out value)) && double.IsFinite(value));

    private bool TryUngroup(string cell, out double value)
    {
        value = double.NaN;
        if (!cell.AsSpan().ContainsAnyInRange('0', '9'))
        {
            return false;
        }

        string text = Cells.Clean(cell).Replace('\u2212', '-');
        int start = text[0] is '-' or '+' ? 1 : 0,
            end = text.Contains(mark) ? text.IndexOf(mark) : text.Length;
        string[] groups = text[start..Math.Max(start, end)].Split(mark == '.' ? ',' : '.', ' ', '\u202F', '\u2009', '\'', '\u2019');
        bool grouped =
            groups.Length == 1
            || (
                groups[0] is [not '0', ..] and { Length: <= 3 }
                && groups.Skip(1).All(group => group.Length == 3 && group.All(char.IsAsciiDigit))
            );
        return grouped
            && double.TryParse(text[..start] + string.Concat(groups) + text[Math.Max(start, end)..], NumberStyles.Float, info, out value);
    }
}
