using System.Globalization;
using System.Runtime.InteropServices;

namespace GpuBridge.Tables;

/// <summary>A column as it was read: each cell is a number, a text or missing. Whoever uses it decides what it is as a whole.</summary>
internal sealed class Column(string name)
{
    private readonly List<double> numbers = [];
    private readonly Dictionary<string, string> distinct = [];
    private List<string?>? texts;
    private int? firstText;

    public string Name => name;

    public int Count => numbers.Count;

    /// <summary>The cells that are numbers; NaN elsewhere.</summary>
    public ReadOnlySpan<double> Numbers => CollectionsMarshal.AsSpan(numbers);

    public int NumberCount { get; private set; }

    /// <summary>Cells of text, other than the marks that mean "missing" among numbers.</summary>
    public int TextCount { get; private set; }

    /// <summary>The first cell that keeps the column from being numeric. Without any number, even a word like "None" does.</summary>
    public int? FirstText => firstText ?? (NumberCount == 0 ? texts?.FindIndex(text => text is not null) : null);

    /// <summary>
    /// Whether most of its cells are text. In a numeric column, words like "None" are missing values; here they are labels.
    /// </summary>
    public bool IsText => TextCount > NumberCount || NumberCount == 0;

    public static Column Of(string name, double[] values)
    {
        var column = new Column(Cells.Clean(name));
        column.numbers.Capacity = values.Length;
        foreach (double value in values)
        {
            column.Add(value);
        }

        return column;
    }

    public static Column Of(string name, string?[] values)
    {
        var column = new Column(Cells.Clean(name));
        Array.ForEach(values, value => column.Add(value ?? "", NumberFormat.Plain));
        return column;
    }

    [MethodImpl(Optimized)]
    public void Add(double value)
    {
        if (double.IsInfinity(value))
        {
            AddText(value > 0 ? "Inf" : "-Inf");
            return;
        }

        numbers.Add(value);
        texts?.Add(null);
        NumberCount += double.IsNaN(value) ? 0 : 1;
    }

    [MethodImpl(Optimized)]
    public void Add(string cell, NumberFormat format)
    {
        if (format.TryParse(cell, out double value))
        {
            Add(value);
        }
        else if (Cells.Clean(cell) is var text && Cells.IsMissing(text))
        {
            Add(double.NaN);
        }
        else
        {
            AddText(Cells.IsLogical(text) ? text.ToUpperInvariant() : text);
        }
    }

    /// <summary>The cell as a category, or null if it is missing.</summary>
    public string? Label(int row) =>
        texts?[row] is { } text ? (!IsText && Cells.IsMissingAmongNumbers(text) ? null : text)
        : double.IsNaN(numbers[row]) ? null
        : (numbers[row] + 0.0).ToString(CultureInfo.InvariantCulture);

    public bool IsMissing(int row) => double.IsNaN(numbers[row]) && Label(row) is null;

    /// <summary>The distinct labels of some rows: numbers in order, then text alphabetically.</summary>
    public string[] Levels(IEnumerable<int> rows) =>
        [
            .. rows.Select(row => (Label: Label(row), Number: double.IsNaN(numbers[row]) ? double.PositiveInfinity : numbers[row]))
                .Where(cell => cell.Label is not null)
                .Distinct()
                .OrderBy(cell => cell.Number)
                .ThenBy(cell => cell.Label, StringComparer.OrdinalIgnoreCase)
                .ThenBy(cell => cell.Label, StringComparer.Ordinal)
                .Select(cell => cell.Label!),
        ];

    private void AddText(string text)
    {
        if (!Cells.IsMissingAmongNumbers(text))
        {
            firstText ??= Count;
            TextCount++;
        }

        texts ??= [.. new string?[Count]];
        texts.Add(CollectionsMarshal.GetValueRefOrAddDefault(distinct, text, out _) ??= text);
        numbers.Add(double.NaN);
    }
}
