using System.Text.Json;
using GpuBridge.Batches;
using GpuBridge.Core;
using GpuBridge.Options;

namespace GpuBridge.Api;

/// <summary>The JSON in which a program lists fits, each with a table and flags of its own. docs/many.md describes it.</summary>
internal sealed class FitList(string path)
{
    private static readonly OptionSpec<FitOptions>[] Keys = [.. OptionTables.Model, .. OptionTables.For<FitOptions>(OptionTables.Sampling)];

    private readonly Dictionary<string, (FitOptions, string)> models = [];

    /// <summary>Parses a file of format 1 that a program has written for us.</summary>
    public static T Read<T>(string path, Func<JsonElement, T> parse)
        where T : class
    {
        InputException.Require(File.Exists(path), $"{path}: there is no such file.");
        return StoredJson.Read(
            path,
            () =>
            {
                using var json = JsonDocument.Parse(File.ReadAllText(path));
                int format = json.RootElement.GetProperty("format_version").GetInt32();
                InputException.Require(format == 1, $"{path} has format version {format}, and this release reads 1. Update GpuBridge.");
                return parse(json.RootElement);
            }
        );
    }

    public static string Text(JsonElement value) => value.GetString() ?? throw new FormatException("A text is null.");

    public static string? Error(JsonElement entry) => entry.TryGetProperty("error", out var error) ? Text(error) : null;

    public T[] Entries<T>(Func<JsonElement, T> parse) =>
        Read<T[]>(path, root => [.. root.GetProperty("fits").EnumerateArray().Select(parse)]);

    public DataSet[] Sets() => Entries(entry => Set(entry, Text(entry.GetProperty("name"))));

    /// <summary>One that has an error in place of a table fails with it. Wrong flags are an error of the whole list.</summary>
    public DataSet Set(JsonElement entry, string name)
    {
        if (Error(entry) is { } error)
        {
            return new(name, () => throw new InputException(error), "");
        }

        string[] flags = [.. entry.GetProperty("flags").EnumerateArray().Select(Text)];
        string key = string.Join('\0', flags);
        var (options, response) = models[key] = models.TryGetValue(key, out var known) ? known : Model(flags);
        return new(name, Loader(entry.GetProperty("table")), response) { Options = options };
    }

    public Func<Table> Loader(JsonElement file)
    {
        string place = Path.Combine(Path.GetDirectoryName(path) ?? "", Text(file));
        InputException.Require(File.Exists(place), $"{path} lists {place}, and there is no such file.");
        return () => Table.Read(Path.GetFullPath(place));
    }

    private (FitOptions, string) Model(string[] flags)
    {
        var (options, response) = (new FitOptions(), default(string));
        foreach (string[] parts in flags.Select(flag => flag.Split('=', 2)))
        {
            if (parts is ["--response", var name])
            {
                response = name;
                continue;
            }

            var spec = Array.Find(Keys, key => "--" + key.Name == parts[0]);
            InputException.Require(spec is not null, $"There is no option '{parts[0]}' for one of many fits.");
            InputException.Require(spec!.Value is null == parts is [_], $"{parts[0]} takes {(spec.Value is null ? "no" : "a")} value.");
            options = spec.Set(options, parts.ElementAtOrDefault(1) ?? "true");
        }

        ManyFits.Check(options);
        return (options, response ?? throw new InputException($"{path}: a fit has no --response."));
    }
}
