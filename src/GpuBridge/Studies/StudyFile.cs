using System.Globalization;
using Tomlyn;
using Tomlyn.Syntax;

namespace GpuBridge.Studies;

/// <summary>
/// A key of a study file, with its line and the values that it takes along the grid. Each value is one text or a list of them.
/// </summary>
internal sealed record StudyEntry(string Key, int Line, string[][] Values)
{
    public bool IsAxis => Values.Length > 1;
}

/// <summary>A study file's keys by section, before any is interpreted.</summary>
internal sealed class StudyFile
{
    private const int LargestFile = 1 << 20;

    /// <summary>Keys whose one value is itself a list. For them, a list of lists is an axis.</summary>
    private static readonly string[] ListKeys =
    [
        "predictors",
        "parameter",
        "second",
        "drop",
        "categorical",
        "unpenalized",
        "omit",
        "truth",
        "one-if",
        "zero-if",
        "regress-out",
        "missing",
        "dates",
    ];

    public StudyFile(string path)
    {
        Path = path;
        InputException.Require(File.Exists(path), $"{path}: there is no such file.");
        InputException.Require(new FileInfo(path).Length <= LargestFile, $"{path} is larger than a study file can be, 1 MiB.");
        string text = File.ReadAllText(path);
        InputException.Require(text.Count(c => c is '[' or '{') < 2000, $"{path} has more lists and tables than a study file can have.");
        var document = Toml.Parse(text.ReplaceLineEndings("\n"), path);
        if (document.Diagnostics.FirstOrDefault(message => message.Kind == DiagnosticMessageKind.Error) is { } error)
        {
            throw Error(error.Span.Start.Line + 1, $"this is not valid TOML. {error.Message}");
        }

        Top = Entries(document.KeyValues, Top);
        foreach (var table in document.Tables)
        {
            int line = table.Span.Start.Line + 1;
            switch (table.Name?.ToString().Trim())
            {
                case "data":
                    Data.Add((line, Entries(table.Items, [])));
                    break;
                case "model"
                or "run" when table is not TableArraySyntax:
                    Model = Entries(table.Items, Model);
                    break;
                case var name:
                    throw Error(line, $"there is no section '{name}'. The sections are [data] (or several [[data]]), [model] and [run].");
            }
        }
    }

    public string Path { get; }

    public List<StudyEntry> Top { get; } = [];

    public List<(int Line, List<StudyEntry> Entries)> Data { get; } = [];

    /// <summary>The keys of [model] and [run], which are one name space.</summary>
    public List<StudyEntry> Model { get; } = [];

    public InputException Error(int line, string cause) => new(Invariant($"{Path}, line {line}: {cause}"));

    /// <summary>A path as the study file means it: from the file's own folder.</summary>
    public string Resolve(string path) => System.IO.Path.Combine(System.IO.Path.GetDirectoryName(Path) ?? "", path);

    private List<StudyEntry> Entries(SyntaxList<KeyValueSyntax> pairs, List<StudyEntry> entries)
    {
        foreach (var pair in pairs)
        {
            int line = pair.Key!.Span.Start.Line + 1;
            string key = (pair.Key.Key is StringValueSyntax quoted ? quoted.Value! : ((BareKeySyntax)pair.Key.Key!).Key!.Text!).Replace(
                '_',
                '-'
            );
            ValueSyntax[] items = Items(pair.Value!);
            if (pair.Key.DotKeys.ChildrenCount > 0 || items.Length == 0 || entries.Exists(entry => entry.Key == key))
            {
                throw Error(
                    line,
                    $"'{key}' "
                        + (
                            items.Length == 0 ? "is an empty list."
                            : pair.Key.DotKeys.ChildrenCount > 0 ? "is a dotted key. Use a section."
                            : "is given twice."
                        )
                );
            }

            bool flat = items.All(item => item is not ArraySyntax),
                listed = ListKeys.Contains(key) || key == "coefficients";
            bool single = flat && listed && (key != "coefficients" || items.All(item => item is not StringValueSyntax));
            string[][] values = single
                ?
                [
                    [.. items.Select(item => Text(item, line))],
                ]
                : [.. items.Select(item => (listed ? Items(item) : [item]).Select(part => Text(part, line)).ToArray())];
            entries.Add(
                values.DistinctBy(value => string.Join('\0', value)).Count() == values.Length
                    ? new(key, line, values)
                    : throw Error(line, $"'{key}' lists a value twice.")
            );
        }

        return entries;
    }

    private static ValueSyntax[] Items(ValueSyntax value) =>
        value is ArraySyntax array ? [.. array.Items.Select(item => item.Value!)] : [value];

    private string Text(ValueSyntax value, int line) =>
        value switch
        {
            StringValueSyntax text => text.Value!,
            IntegerValueSyntax whole => whole.Value.ToString(CultureInfo.InvariantCulture),
            FloatValueSyntax number => number.Value.ToString(CultureInfo.InvariantCulture),
            BooleanValueSyntax truth => truth.Value ? "true" : "false",
            _ => throw Error(line, "a value must be a number, a text or a truth value, or a list of those."),
        };
}
