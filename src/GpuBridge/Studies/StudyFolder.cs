using System.Text.Json;
using GpuBridge.Core;
using GpuBridge.Sampling;

namespace GpuBridge.Studies;

/// <summary>Sees that a study's folder holds this study and no other.</summary>
internal static class StudyFolder
{
    public const int CurrentFormat = 1;
    public const string ManifestFile = "study.json",
        ResultsFile = "results.csv",
        SummaryFile = "summary.csv",
        RanksFile = "ranks.csv",
        ChainsFile = "chains.csv";

    private static readonly string[] OwnFiles = [ResultsFile, SummaryFile, RanksFile, ChainsFile, RunFolder.ReportFile];

    /// <summary>Starts the folder, or checks it. Shards may do so at the same moment: they write the same manifest.</summary>
    public static void Open(Study study, string folder, bool overwrite)
    {
        AtomicFile.CreateFolder(folder, "--out");
        string manifest = Path.Combine(folder, ManifestFile),
            journal = Path.Combine(folder, Journal.Folder),
            identity = Identity(study);
        InputException.Require(
            !File.Exists(Path.Combine(folder, RunFolder.ManifestFile)),
            $"{folder} holds a single run, not a study. Give another --out."
        );
        string[] Stored() =>
            [
                .. Directory.Exists(journal) ? Directory.GetFiles(journal, "*.jsonl") : [],
                .. OwnFiles.Select(name => Path.Combine(folder, name)).Where(File.Exists),
            ];
        string[] stored = Stored();
        if (!overwrite && File.Exists(manifest))
        {
            using var json = StoredJson.Read(manifest, () => JsonDocument.Parse(File.ReadAllBytes(manifest)));
            string format = StoredJson.Read(manifest, () => json.RootElement.GetProperty("format_version").ToString());
            InputException.Require(
                format == Invariant($"{CurrentFormat}"),
                $"{manifest} has format version {format}, and this release reads {CurrentFormat}. Update GpuBridge."
            );
            InputException.Require(
                StoredJson.Read(manifest, () => json.RootElement.GetProperty("identity").GetString()) == identity,
                $"{folder} holds another study: the grid, the seed, the replicates or the data have changed. Give another --out, or --overwrite."
            );
            return;
        }

        InputException.Require(
            overwrite || stored.Length == 0,
            $"{folder} holds no study, but has a file {Path.GetFileName(stored.FirstOrDefault())} that one would replace. Give --overwrite, or another --out."
        );
        Array.ForEach(stored, File.Delete);
        AtomicFile.WriteText(
            manifest,
            JsonText.Of(
                [
                    new("format_version", CurrentFormat),
                    new("identity", identity),
                    new("seed", study.Seed),
                    new("replicates", study.Replicates),
                    new("cells", study.Cells.Select(cell => cell.Labels.ToDictionary())),
                ]
            ) + "\n"
        );
    }

    /// <summary>
    /// A hash of all that decides the results. Only options that differ from their defaults count, so a later release's new options do
    /// not change it.
    /// </summary>
    private static string Identity(Study study) =>
        Fingerprint.Of(
            [
                Invariant($"{study.Seed} {study.Replicates}"),
                .. study.Cells.SelectMany(cell =>
                    (string[])
                        [
                            JsonText.Of(Changed(cell.Options)),
                            cell.DataIdentity,
                            .. cell.Labels.Select(label => $"{label.Key}={label.Value}"),
                        ]
                ),
            ],
            []
        );

    private static IEnumerable<KeyValuePair<string, object?>> Changed(FitOptions options) =>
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
                        PointwiseLikelihood likelihood => likelihood.Description,
                        var other => other,
                    }
                )
            );
}
