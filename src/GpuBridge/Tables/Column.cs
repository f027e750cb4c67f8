using System.Globalization;
using System.Runtime.InteropServices;
using GpuBridge.Core;

namespace GpuBridge.Tables;

/// <summary>
/// A column as it was read: each cell is a number, a text or missing, and keeps its spelling. Whoever uses it decides what it is as a
/// whole.
/// </summary>
/// <param name="name">Its name.</param>
/// <param name="missing">The words for a missing value, in place of the usual ones.</param>
internal sealed class Column(string name, string[]? missing = null)
{
    /// <summary>A longer number with a fraction is a measurement, whose spelling would only cost memory.</summary>
    private const int LongestCode = 15;

    private readonly LongList<double> numbers = new();
    private readonly List<Word> words = [new("", WordKind.Missing)];
    private readonly Dictionary<string, int> places = [];
    private readonly double[] missingNumbers =
    [
        .. (missing ?? []).Select(word => NumberFormat.Plain.TryParse(word, out double value) ? value : double.NaN).Where(double.IsFinite),
    ];

    /// <summary>Each cell's place in the words; zero for a blank, and for a number that is written in the plainest way.</summary>
    private LongList<int>? codes;
    private int? firstText;
    private double[]? filled;
    private bool hasFraction,
        hasNegative,
        isByValue;

    private enum WordKind
    {
        Number,
        Missing,
        MissingAmongNumbers,
        Text,
    }

    public string Name => name;

    public int Count => Nonzeros is null ? numbers.Count : NumberCount;

    /// <summary>Its cells, if it is sparse.</summary>
    public Nonzeros? Nonzeros { get; private init; }

    /// <summary>The cells that are numbers; NaN elsewhere. A sparse column is filled in when they are first asked for.</summary>
    public ReadOnlySpan<double> Numbers => Nonzeros is null ? numbers.Span : filled ??= Filled(Nonzeros);

    /// <summary>Those of a dense column as its own array, which nobody may change.</summary>
    public double[] SharedNumbers => numbers.Trimmed();

    public int NumberCount { get; private set; }

    /// <summary>Cells of text, other than the marks that mean "missing" among numbers.</summary>
    public int TextCount { get; private set; }

    /// <summary>The first cell that keeps the column from being numeric, but for words like "None".</summary>
    public int? FirstStray => firstText;

    /// <summary>The first cell that keeps the column from being numeric. Without any number, even a word like "None" does.</summary>
    public int? FirstText => firstText ?? (NumberCount == 0 ? FirstWord() : null);

    /// <summary>
    /// Whether most of its cells are text. In a numeric column, words like "None" are missing values; here they are labels.
    /// </summary>
    public bool IsText => TextCount > NumberCount || NumberCount == 0;

    /// <summary>The words in it that were taken for missing values.</summary>
    public IEnumerable<string> MissingWords => words.Skip(1).Where(word => word.Kind == WordKind.Missing).Select(word => word.Text);

    /// <summary>Whether its texts are all dates, and outnumber its numbers.</summary>
    public bool HoldsDates => TextCount > NumberCount && words.All(word => word.Kind != WordKind.Text || DateText.IsDate(word.Text));

    /// <summary>Why its cells could not be read, if so. That is an error only for those who use it.</summary>
    public string? Problem { get; init; }

    /// <summary>Its name with any comment sign before it, if it had one.</summary>
    public string? RawName { get; init; }

    /// <summary>A date's spelling with its time of day, if that was left out.</summary>
    public Func<string, string>? RawText { get; init; }

    public static Column Of(string name, double[] values) => Exactly(Cells.Clean(name), values);

    /// <summary>Keeps the name as it is, with any space and marks.</summary>
    public static Column Exactly(string name, double[] values)
    {
        var column = new Column(name);
        column.numbers.Reserve(values.Length);
        foreach (double value in values)
        {
            column.Add(value);
        }

        return column;
    }

    public static Column Of(string name, Nonzeros nonzeros, int rows) => Exactly(Cells.Clean(name), nonzeros, rows);

    public static Column Exactly(string name, Nonzeros nonzeros, int rows) => new(name) { Nonzeros = nonzeros, NumberCount = rows };

    public static Column Of(string name, string?[] values)
    {
        var column = new Column(Cells.Clean(name));
        Array.ForEach(values, value => column.Add(value ?? "", NumberFormat.Plain));
        return column;
    }

    /// <summary>Labels that are taken just as they are. Null is missing.</summary>
    public static Column Exactly(string name, IEnumerable<string?> labels)
    {
        var column = new Column(name, []);
        foreach (string? label in labels)
        {
            column.AddText(label, label is null ? WordKind.Missing : WordKind.Text);
        }

        return column;
    }

    [MethodImpl(Optimized)]
    public void Add(double value)
    {
        if (double.IsInfinity(value))
        {
            AddText(value > 0 ? "Inf" : "-Inf");
        }
        else
        {
            AddNumber(value, null);
        }
    }

    [MethodImpl(Optimized)]
    public void Add(string cell, NumberFormat format)
    {
        if (format.TryParse(cell, out double value))
        {
            // So many different numbers are no categories. But they may yet be read with another decimal mark.
            bool matters = words.Count <= 2 * Term.MostLevels || format.IsOpen;
            AddNumber(value, matters && HasOwnSpelling(cell, format.Mark) ? Cells.Clean(cell) : null);
        }
        else
        {
            AddText(Cells.Clean(cell));
        }
    }

    /// <summary>The cell as it was written, but for a number's needless digits past the fifteenth.</summary>
    public string Spelling(int row) =>
        codes?[row] is > 0 and var code ? words[code].Text
        : double.IsNaN(Numbers[row]) ? ""
        : Plain(row);

    /// <summary>
    /// The cell as a category, or null if it is missing. It keeps its text, so 1.10 is not 1.1. Among whole numbers, 2.0 is 2; and beside
    /// negative ones, +1 is 1.
    /// </summary>
    public string? Level(int row)
    {
        var word = words[codes?[row] ?? 0];
        if (double.IsNaN(Numbers[row]))
        {
            return word.Kind == WordKind.Missing || (isByValue && !IsText && word.Kind == WordKind.MissingAmongNumbers) ? null : word.Text;
        }

        if (word.Kind != WordKind.Number || isByValue)
        {
            return Plain(row);
        }

        string text = hasNegative ? word.Text.TrimStart('+') : word.Text;
        int mark = text.AsSpan().LastIndexOfAny('.', ',');
        bool needless =
            !hasFraction
            && mark > 0
            && double.TryParse(text.AsSpan(0, mark), NumberStyles.Integer, CultureInfo.InvariantCulture, out double whole)
            && whole == Numbers[row];
        return !needless ? text
            : Numbers[row] == 0 ? "0"
            : text[..mark];
    }

    /// <summary>As <see cref="Level"/>, but among numbers a word like "None" is missing too.</summary>
    public string? Label(int row) => !IsText && words[codes?[row] ?? 0].Kind == WordKind.MissingAmongNumbers ? null : Level(row);

    public bool IsMissing(int row) => double.IsNaN(Numbers[row]) && Label(row) is null;

    /// <summary>Whether the cell is missing for one who wants a number.</summary>
    public bool LacksNumber(int row) => Nonzeros is null && double.IsNaN(Numbers[row]) && words[codes?[row] ?? 0].Kind != WordKind.Text;

    /// <summary>The distinct labels of some rows: numbers in order, then text alphabetically.</summary>
    public string[] Labels(IEnumerable<int> rows) => Sorted(rows, Label);

    /// <summary>The same for levels.</summary>
    public string[] Levels(IEnumerable<int> rows) => Sorted(rows, Level);

    /// <summary>The same text, understood with other words for a missing value, another decimal mark, or in another order.</summary>
    public Column Reread(NumberFormat written, NumberFormat meant, string[]? missingWords, int[]? order = null)
    {
        if (Nonzeros is not null)
        {
            return order is null ? this : Exactly(name, Array.ConvertAll(order, row => Numbers[row]));
        }

        var column = new Column(name, missingWords)
        {
            Problem = Problem,
            RawName = RawName,
            RawText = RawText,
        };
        foreach (int row in order ?? Enumerable.Range(0, Count))
        {
            bool plain = codes?[row] is null or 0;
            column.Add(plain ? Spelling(row).Replace('.', written.Mark) : Spelling(row), meant);
        }

        return column;
    }

    /// <summary>Some ascending rows. Each cell stays what it was read as.</summary>
    public Column Only(int[] rows)
    {
        if (Nonzeros is not null)
        {
            return Exactly(name, Nonzeros.Only(rows), rows.Length);
        }

        var column = new Column(name, missing)
        {
            Problem = Problem,
            RawName = RawName,
            RawText = RawText,
        };
        column.numbers.Reserve(rows.Length);
        foreach (int row in rows)
        {
            int code = codes?[row] ?? 0;
            if (code > 0 && words[code].Kind != WordKind.Number)
            {
                column.AddText(words[code].Text, words[code].Kind);
            }
            else
            {
                column.AddNumber(Numbers[row], code > 0 ? words[code].Text : null);
            }
        }

        return column;
    }

    /// <summary>With raw names and text, and numbers known by their value alone. These cells follow its own.</summary>
    public Column ByValue(IEnumerable<string> more, NumberFormat format)
    {
        if (Nonzeros is not null)
        {
            return this;
        }

        var column = new Column(RawName ?? name, missing) { Problem = Problem, isByValue = true };
        for (int row = 0; row < Count; row++)
        {
            if (double.IsNaN(Numbers[row]))
            {
                column.AddText(RawText?.Invoke(Spelling(row)) ?? Spelling(row));
            }
            else
            {
                column.Add(Numbers[row]);
            }
        }

        foreach (string cell in more)
        {
            column.Add(cell, format);
        }

        return column;
    }

    /// <summary>Whether a number's text says more than its value: by a leading or trailing zero, a sign, an exponent or a grouping.</summary>
    [MethodImpl(Optimized)]
    private static bool HasOwnSpelling(string cell, char mark)
    {
        var digits = cell.AsSpan(cell[0] == '-' ? 1 : 0);
        int point = digits.IndexOf(mark);
        if (digits.Length > LongestCode)
        {
            return point < 0;
        }

        if (point < 0)
        {
            return digits is ['0', _, ..] || digits.ContainsAnyExceptInRange('0', '9');
        }

        return mark != '.'
            || point == 0
            || digits[^1] is '0' or '.'
            || (digits[0] == '0' && point > 1)
            || digits.StartsWith("0.0000")
            || digits[..point].ContainsAnyExceptInRange('0', '9')
            || digits[(point + 1)..].ContainsAnyExceptInRange('0', '9');
    }

    private int? FirstWord()
    {
        for (int row = 0; row < codes?.Count; row++)
        {
            if (words[codes[row]].Kind != WordKind.Missing)
            {
                return row;
            }
        }

        return null;
    }

    private double[] Filled(Nonzeros nonzeros)
    {
        var values = new double[Count];
        Array.ForEach([.. nonzeros.Rows.Zip(nonzeros.Values)], cell => values[cell.First] = cell.Second);
        return values;
    }

    private string Plain(int row) => (Numbers[row] + 0.0).ToString(CultureInfo.InvariantCulture);

    private string[] Sorted(IEnumerable<int> rows, Func<int, string?> label) =>
        [
            .. rows.Select(row => (Label: label(row), Number: double.IsNaN(Numbers[row]) ? double.PositiveInfinity : Numbers[row]))
                .Where(cell => cell.Label is not null)
                .DistinctBy(cell => cell.Label)
                .OrderBy(cell => cell.Number)
                .ThenBy(cell => cell.Label, StringComparer.OrdinalIgnoreCase)
                .ThenBy(cell => cell.Label, StringComparer.Ordinal)
                .Select(cell => cell.Label!),
        ];

    [MethodImpl(Inline)]
    private void AddNumber(double value, string? spelling)
    {
        if (missingNumbers.Length > 0 && missingNumbers.Contains(value))
        {
            (value, spelling) = (double.NaN, null);
        }

        AddCode(spelling is null ? 0 : Code(spelling, WordKind.Number));
        numbers.Add(value);
        if (!double.IsNaN(value))
        {
            NumberCount++;
            hasFraction |= value != Math.Floor(value);
            hasNegative |= value < 0;
        }
    }

    private void AddText(string text)
    {
        var kind =
            text.Length == 0 || (missing?.Contains(text) ?? Cells.IsMissing(text)) ? WordKind.Missing
            : Cells.IsMissingAmongNumbers(text) || Cells.IsMissing(text) ? WordKind.MissingAmongNumbers
            : WordKind.Text;
        AddText(
            text.Length == 0 ? null
                : Cells.IsLogical(text) ? text.ToUpperInvariant()
                : text,
            kind
        );
    }

    private void AddText(string? text, WordKind kind)
    {
        if (kind == WordKind.Text)
        {
            firstText ??= Count;
            TextCount++;
        }

        AddCode(text is null ? 0 : Code(text, kind));
        numbers.Add(double.NaN);
    }

    [MethodImpl(Inline)]
    private void AddCode(int code)
    {
        if (code > 0)
        {
            codes ??= LongList<int>.Zeros(Count);
        }

        codes?.Add(code);
    }

    private int Code(string text, WordKind kind)
    {
        ref int place = ref CollectionsMarshal.GetValueRefOrAddDefault(places, text, out bool known);
        if (!known)
        {
            place = words.Count;
            words.Add(new(text, kind));
        }

        return place;
    }

    private readonly record struct Word(string Text, WordKind Kind);
}
