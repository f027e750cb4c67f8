using System.Text.Json;
using GpuBridge.Core;

namespace GpuBridge.Studies;

/// <summary>A cell in a study's folder. Its place in the list is its number in the journal.</summary>
/// <param name="Key">A hash of its model and its data.</param>
/// <param name="SeedCell">What its fits' seeds follow from.</param>
/// <param name="DataStream">What its data follow from.</param>
/// <param name="Labels">Its labels when it was added, for people to read.</param>
internal sealed record StoredCell(string Key, int SeedCell, int DataStream, Dictionary<string, string> Labels);

/// <summary>A study's <c>study.json</c>. Cells are only ever added to it, so a fit keeps its number and its seed when the study grows.</summary>
internal sealed record StudyManifest(int FormatVersion, ulong Seed, int Replicates, StoredCell[] Cells)
{
    public const int CurrentFormat = 2;

    /// <summary>The stored manifest; null if it is of format 1, and this study does not contain its own.</summary>
    public static StudyManifest? Read(string file, Study study)
    {
        using var json = StoredJson.ReadSealed(file);
        string format = StoredJson.Read(file, () => json.RootElement.GetProperty("format_version").ToString());
        InputException.Require(
            format is "1" or "2",
            $"{file} has format version {format}, and this release reads up to {CurrentFormat}. Update GpuBridge."
        );
        return format == "1"
            ? StoredJson.Read(file, () => json.Deserialize<FormatOne>(StoredJson.Options)).Migrate(study)
            : StoredJson.Read(file, () => json.Deserialize<StudyManifest>(StoredJson.Options));
    }

    /// <summary>
    /// The keys of a study's cells. Only options that differ from their defaults count, so a later release's new options change none.
    /// Labels count only where nothing else tells of the data, since a key of a study file gets one when it becomes an axis.
    /// </summary>
    public static string[] Keys(Study study)
    {
        var seen = new Dictionary<string, int>();
        return
        [
            .. study
                .Cells.Select(cell =>
                    Fingerprint.Of(Identity(cell, cell.DataIdentity.Length == 0 ? cell.Labels : new Dictionary<string, string>()), [])[..32]
                )
                .Select(key => (seen[key] = seen.GetValueOrDefault(key) + 1) == 1 ? key : Invariant($"{key}-{seen[key]}")),
        ];
    }

    private static string[] Identity(StudyCell cell, IReadOnlyDictionary<string, string> labels) =>
        [JsonText.Of(Changed(cell.Options)), cell.DataIdentity, .. labels.Select(label => $"{label.Key}={label.Value}")];

    /// <summary>The options that differ from their defaults.</summary>
    public static IEnumerable<KeyValuePair<string, object?>> Changed(FitOptions options) =>
        typeof(FitOptions)
            .GetProperties()
            .Select(property => (property.Name, Value: property.GetValue(options), Default: property.GetValue(new FitOptions())))
            .Where(option => !Equals(option.Value, option.Default) && option.Value is not IReadOnlyList<string> { Count: 0 })
            .OrderBy(option => option.Name, StringComparer.Ordinal)
            .Select(option =>
                KeyValuePair.Create(
                    option.Name,
                    option.Value switch
                    {
                        PriorCorrelation correlation => correlation.Description,
                        Differences matrix => matrix.Description,
                        PointwiseLikelihood likelihood => likelihood.Description,
                        var other => other,
                    }
                )
            );

    /// <summary>Format 1 has one hash of the whole study, and its seeds follow from the cells' order.</summary>
    private sealed record FormatOne(string Identity, ulong Seed, int Replicates, Dictionary<string, string>[] Cells)
    {
        /// <summary>Finds the old cells by their labels, trying each value of the axes that they lacked.</summary>
        public StudyManifest? Migrate(Study study)
        {
            string[] keys = Keys(study),
                axes = [.. Cells.SelectMany(labels => labels.Keys).Distinct()];
            static string Text(IEnumerable<KeyValuePair<string, string>> labels) =>
                string.Join('\0', labels.Select(label => $"{label.Key}={label.Value}").Order(StringComparer.Ordinal));
            foreach (
                var slice in Enumerable
                    .Range(0, keys.Length)
                    .GroupBy(i => Text(study.Cells[i].Labels.Where(label => !axes.Contains(label.Key))))
            )
            {
                var waiting = slice
                    .GroupBy(i => Text(study.Cells[i].Labels.Where(label => axes.Contains(label.Key))))
                    .ToDictionary(group => group.Key, group => new Queue<int>(group));
                int[] found = Array.ConvertAll(
                    Cells,
                    labels => waiting.GetValueOrDefault(Text(labels)) is { Count: > 0 } queue ? queue.Dequeue() : -1
                );
                if (
                    !found.Contains(-1)
                    && Fingerprint.Of(
                        [
                            Invariant($"{Seed} {Replicates}"),
                            .. found.SelectMany((i, old) => StudyManifest.Identity(study.Cells[i], Cells[old])),
                        ],
                        []
                    ) == Identity
                )
                {
                    return new(1, Seed, Replicates, Placed(study, keys, found));
                }
            }

            return null;
        }

        /// <summary>A cell's seeds followed from the first cell that shared them, and its data from the count of data points before its own.</summary>
        private StoredCell[] Placed(Study study, string[] keys, int[] found)
        {
            Dictionary<int, int> firsts = [],
                points = [];
            StoredCell Place(int i, int old)
            {
                var cell = study.Cells[i];
                firsts.TryAdd(cell.SeedCell ?? ~old, old);
                points.TryAdd(cell.DataStream, points.Count + cell.SkippedBefore);
                return new(keys[i], firsts[cell.SeedCell ?? ~old], points[cell.DataStream], Cells[old]);
            }

            return [.. found.Select(Place)];
        }
    }
}
