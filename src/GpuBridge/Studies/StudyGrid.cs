using System.Text.RegularExpressions;
using GpuBridge.Api;
using GpuBridge.Batches;
using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Families;
using GpuBridge.Options;
using GpuBridge.Regression;
using GpuBridge.Tables;
using GpuBridge.Transitions;

namespace GpuBridge.Studies;

/// <summary>Expands a study file into its cells, and checks each, so that every mistake names its line before any work starts.</summary>
internal sealed partial class StudyGrid
{
    private const int MostCells = 100_000;

    private readonly StudyFile file;
    private readonly IReadOnlyDictionary<string, string> given;
    private readonly List<StudyEntry> model;
    private int skipped;

    /// <summary>Reads a study. <paramref name="given"/> holds values for keys of the model, and files for named data sections.</summary>
    public StudyGrid(string path, IReadOnlyDictionary<string, string> given)
    {
        (file, this.given) = (new StudyFile(path), given);
        model = [.. file.Top, .. file.Model];
        InputException.Require(file.Data.Count > 0, $"{path} has no [data] section.");
        if (model.GroupBy(entry => entry.Key).FirstOrDefault(group => group.Count() > 1) is { } twice)
        {
            throw file.Error(twice.Last().Line, $"'{twice.Key}' is given twice.");
        }

        foreach (var (key, value) in given.Where(pair => !file.Data.Exists(section => NameOf(section.Entries) == pair.Key)))
        {
            InputException.Require(
                key is "seed" or "replicates" or "device" or "estimates" || ModelKeys.Any(spec => spec.Name == key.Replace('_', '-')),
                $"--set {key}: that is neither seed, replicates, an option of the model nor the name of a [[data]] section."
            );
            model.RemoveAll(entry => entry.Key == key.Replace('_', '-'));
            model.Add(
                new(
                    key.Replace('_', '-'),
                    0,
                    [
                        [value],
                    ]
                )
            );
        }

        Seed = Single("seed", OptionText.Seed, 1ul);
        Replicates = Single(
            "replicates",
            text => OptionText.Whole(text) is >= 1 and var count ? count : throw new InputException("there must be at least one."),
            1
        );
        Device = Single("device", Hardware.Spelled, "auto");
        KeepsEstimates = Single("estimates", OptionText.Truth, false);
        double size =
            model.Aggregate(1.0, (product, entry) => product * entry.Values.Length)
            * file.Data.Sum(section => section.Entries.Aggregate(1.0, (product, entry) => product * entry.Values.Length));
        InputException.Require(size <= MostCells, $"{path}: the grid has {size} cells, and the limit is {MostCells}.");

        foreach (var (line, entries) in file.Data)
        {
            foreach (var point in Points(entries))
            {
                AddCells(line, point);
            }
        }

        InputException.Require(Cells.Count > 0, $"{path}: no [[data]] section has a file. Give one with --set NAME=FILE.");
    }

    public ulong Seed { get; }

    public int Replicates { get; }

    public string Device { get; }

    public bool KeepsEstimates { get; }

    public List<StudyCell> Cells { get; } = [];

    public List<string> Notes { get; } = [];

    /// <summary>fit's options. A switch may also be set by its plain name, as in intercept = false.</summary>
    private static OptionSpec<FitOptions>[] ModelKeys { get; } =
        [
            .. OptionTables.Model,
            .. OptionTables.For<FitOptions>(OptionTables.Sampling),
            new("intercept", null, "", (o, s) => o with { Intercept = OptionText.Truth(s) }),
            new("standardize", null, "", (o, s) => o with { Standardize = OptionText.Truth(s) }),
        ];

    private static string? NameOf(List<StudyEntry> entries) => entries.Find(entry => entry.Key == "name")?.Values[0][0];

    /// <summary>Every combination of the entries' values, the first entry changing slowest.</summary>
    private static IEnumerable<(StudyEntry Entry, string[] Value)[]> Points(List<StudyEntry> entries) =>
        entries.Aggregate(
            (IEnumerable<(StudyEntry, string[])[]>)
                [
                    [],
                ],
            (points, entry) =>
                points.SelectMany(point => entry.Values.Select(value => ((StudyEntry, string[])[])[.. point, (entry, value)]))
        );

    [GeneratedRegex("(?<![\\w-])--")]
    private static partial Regex Dashes();

    /// <summary>Takes out a key that belongs to the study as a whole.</summary>
    private T Single<T>(string key, Func<string, T> parse, T otherwise)
    {
        if (model.Find(entry => entry.Key == key) is not { } entry)
        {
            return otherwise;
        }

        model.Remove(entry);
        return entry.IsAxis
            ? throw file.Error(entry.Line, $"{key} takes one value, not a list.")
            : Apply([(entry, entry.Values[0])], [new OptionSpec<T>(key, "", "", (_, text) => parse(text))], otherwise, "the study");
    }

    private T Apply<T>((StudyEntry Entry, string[] Value)[] point, OptionSpec<T>[] keys, T options, string section)
    {
        foreach (var (entry, value) in point)
        {
            var spec =
                Array.Find(keys, key => key.Name == entry.Key)
                ?? throw file.Error(
                    entry.Line,
                    $"there is no key '{entry.Key}' for {section}. There are: {string.Join(", ", keys.Select(key => key.Name))}."
                );
            options = At(
                [(entry, value)],
                entry.Line,
                () =>
                    value.Aggregate(
                        options,
                        (sofar, text) =>
                            spec.Set(
                                sofar,
                                entry.Key is "file" or "with" or "prior-correlation" or "differences" && entry.Line > 0
                                    ? file.Resolve(text)
                                    : text
                            )
                    )
            );
        }

        return options;
    }

    /// <summary>Runs a check, and gives its error the line of the first key that the message names.</summary>
    private T At<T>((StudyEntry Entry, string[] Value)[] point, int otherwise, Func<T> check)
    {
        try
        {
            return check();
        }
        catch (InputException error)
        {
            string cause = Dashes().Replace(error.Message, "");
            int line = point
                .Select(pair => (pair.Entry.Line, Match: Regex.Match(cause, $@"(?<![\w-]){Regex.Escape(pair.Entry.Key)}(?![\w-])")))
                .Where(pair => pair.Match.Success)
                .OrderBy(pair => pair.Match.Index)
                .Select(pair => pair.Line)
                .FirstOrDefault(otherwise);
            throw line == 0 ? new InputException($"--set: {cause}", error) : file.Error(line, cause);
        }
    }

    private void AddCells(int line, (StudyEntry Entry, string[] Value)[] point)
    {
        bool real = point.Any(pair => pair.Entry.Key is "file" or "response");
        var data = Apply(
            point,
            [DataSettings.NameKey, .. real ? DataSettings.FileKeys : DataSettings.GeneratorKeys],
            new DataSettings(),
            real ? "[data] from a file" : "generated [data]"
        );
        data = data.Name is not null && given.TryGetValue(data.Name, out string? path) ? data with { File = path } : data;
        if (real && data.File is null && data.Name is not null)
        {
            Notes.Add($"The data '{data.Name}' have no file, so their cells are left out. Give one with --set {data.Name}=FILE.");
            skipped++;
            return;
        }

        var table = !real
            ? null
            : At(
                point,
                line,
                () =>
                    data is { File: not null, Response: not null }
                        ? Preparation.Apply(Table.Read(data.File, data.Reading), data)
                        : throw new InputException("[data] needs both file and response.")
            );

        string identity = table is null
            ? Describe(point)
            : data.Response + table.Fingerprint() + string.Concat(data.Truth.Select(own => Invariant($"; {own.Key}={own.Value}")));
        foreach (var settings in Points(model))
        {
            var options = Apply(settings, ModelKeys, new FitOptions(), "[model]");
            options = At(settings, model.FirstOrDefault()?.Line ?? line, () => Checked(options, real ? null : data));
            var generate = At([.. point, .. settings], line, () => Source(table, data, options));
            var labels = point
                .Where(pair => pair.Entry.IsAxis && pair.Entry.Key != "name")
                .Select(pair => (Key: DataLabel(pair.Entry.Key), pair.Value))
                .Concat(settings.Where(pair => pair.Entry.IsAxis).Select(pair => (Key: pair.Entry.Key.Replace('-', '_'), pair.Value)));
            labels = file.Data.Count > 1 ? labels.Prepend(("data", [data.Name ?? Invariant($"line {line}")])) : labels;
            string seedKey = $"{Describe(point)}; {Describe([.. settings.Where(pair => pair.Entry.Key is not ("form" or "noise-form"))])}";
            Cells.Add(
                new(labels.ToDictionary(label => label.Key, label => string.Join(' ', label.Value)), options, generate)
                {
                    DataStream = SeededRandom.NumberFor(Describe(point)),
                    SeedCell = SeededRandom.NumberFor(seedKey),
                    SkippedBefore = skipped,
                    IsReal = real,
                    DataIdentity = identity,
                    BytesPerFit = real
                        ? double.PositiveInfinity
                        : QueuedFit.BytesOf(data.Rows + data.TestRows ?? 0, data.Columns ?? 0, options),
                }
            );
        }
    }

    private static FitOptions Checked(FitOptions options, DataSettings? generated)
    {
        options.Check();
        return generated is null ? options : Generator.WithDefaults(options, generated);
    }

    /// <summary>A cell's source of data, tried once so that a wrong column's name is an error now, not a failure of every fit.</summary>
    private Func<Random, SimulatedData> Source(Table? table, DataSettings data, FitOptions options)
    {
        if (table is not null)
        {
            List<string> notes = [.. table.Notes];
            var numbers = Encoder.Learn(table, data.Response!, options, notes).Data;
            Move.For(Model.Of(options, numbers), options);
            Accuracy.RequireAll(data.Truth.Keys, [.. numbers.Predictors.Select(predictor => predictor.Name)]);
            Notes.AddRange([.. notes.Select(note => $"{table.Source}: {note}").Except(Notes)]);
            return _ => new(table, data.Response!, data.Truth);
        }

        var generator = new Generator(data, options);
        var truth = data.Family ?? options.Family;
        InputException.Require(
            FamilyModel.For(truth).Support <= options.FamilyModel.Support
                && (options.FamilyModel.Support <= Support.Real || truth == options.Family),
            $"family {options.Family.ToString().ToLowerInvariant()} cannot be fitted to {truth.ToString().ToLowerInvariant()} data."
        );
        Move.For(Model.Of(options, Encoder.Learn(generator.Sketch(), "y", options, []).Data), options);
        return generator.Generate;
    }

    private static string Describe((StudyEntry Entry, string[] Value)[] point) =>
        string.Join("; ", point.Select(pair => $"{pair.Entry.Key} = {string.Join(' ', pair.Value)}").Order(StringComparer.Ordinal));

    /// <summary>A key that the model has too describes the truth.</summary>
    private static string DataLabel(string key) => (ModelKeys.Any(spec => spec.Name == key) ? "true_" : "") + key.Replace('-', '_');
}
