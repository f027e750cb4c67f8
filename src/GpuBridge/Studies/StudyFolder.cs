using GpuBridge.Core;
using GpuBridge.Sampling;

namespace GpuBridge.Studies;

/// <summary>Sees that a study's folder holds this study and no other.</summary>
internal static class StudyFolder
{
    public const string ManifestFile = "study.json",
        ResultsFile = "results.csv",
        SummaryFile = "summary.csv",
        RanksFile = "ranks.csv",
        ChainsFile = "chains.csv",
        EstimatesFile = "estimates.csv",
        DifferencesFile = "differences.csv",
        LatexFile = "summary.tex";

    private static readonly string[] OwnFiles =
    [
        ResultsFile,
        SummaryFile,
        RanksFile,
        ChainsFile,
        EstimatesFile,
        DifferencesFile,
        LatexFile,
        RunFolder.ReportFile,
    ];

    /// <summary>
    /// Starts the folder, or checks it and adds what the study has gained. Shards may do so at the same moment: they write the same
    /// manifest. Returns the study with the numbers and seeds that its cells have there. An objection forbids any growth.
    /// </summary>
    public static Study Open(Study study, string folder, bool overwrite, string? objection = null)
    {
        AtomicFile.CreateFolder(folder, "--out");
        string file = Path.Combine(folder, ManifestFile),
            journal = Path.Combine(folder, Journal.Folder);
        InputException.Require(
            !File.Exists(Path.Combine(folder, RunFolder.ManifestFile)),
            $"{folder} holds a single run, not a study. Give another --out."
        );
        string[] stored =
        [
            .. Directory.Exists(journal) ? Directory.GetFiles(journal, "*.jsonl") : [],
            .. OwnFiles.Select(name => Path.Combine(folder, name)).Where(File.Exists),
        ];
        bool fresh = overwrite || !File.Exists(file);
        if (fresh)
        {
            InputException.Require(
                overwrite || stored.Length == 0,
                $"{folder} holds no study, but has a file {Path.GetFileName(stored.FirstOrDefault())} that one would replace. Give --overwrite, or another --out."
            );
            Array.ForEach(stored, File.Delete);
        }

        string[] keys = StudyManifest.Keys(study);
        var before = fresh ? new(StudyManifest.CurrentFormat, study.Seed, 0, []) : StudyManifest.Read(file, study);
        string? change =
            before is null || before.Cells.Select(cell => cell.Key).Except(keys).Any()
                ? "a value of the grid, the model or the data has changed or gone"
            : before.Seed != study.Seed ? Invariant($"its seed is {before.Seed}")
            : before.Replicates > study.Replicates ? Invariant($"it has {before.Replicates} replicates")
            : null;
        InputException.Require(
            change is null,
            $"{folder} holds another study: {change}. A study can gain replicates and values, but lose none. Give another --out, or --overwrite."
        );
        var after = Grown(before!, study, keys);
        if (after.Cells.Length > before!.Cells.Length || after.Replicates > before.Replicates)
        {
            InputException.Require(objection is null, $"{objection}");
            StoredJson.WriteSealed(file, after);
        }

        var numbers = after.Cells.Index().ToDictionary(each => each.Item.Key, each => each.Index);
        return study.With(
            study.Cells.Zip(
                keys,
                (cell, key) =>
                    cell with
                    {
                        Number = numbers[key],
                        SeedCell = after.Cells[numbers[key]].SeedCell,
                        DataStream = after.Cells[numbers[key]].DataStream,
                    }
            )
        );
    }

    /// <summary>A new cell shares the data and the seeds of the stored cells that it would share them with in a new folder.</summary>
    private static StudyManifest Grown(StudyManifest before, Study study, string[] keys)
    {
        var known = before.Cells.ToDictionary(cell => cell.Key);
        Dictionary<int, int> seeds = [],
            streams = [];
        int SeedOf(int i) => study.Cells[i].SeedCell ?? SeededRandom.NumberFor(keys[i]);
        foreach (int i in Enumerable.Range(0, keys.Length).Where(i => known.ContainsKey(keys[i])))
        {
            (seeds[SeedOf(i)], streams[study.Cells[i].DataStream]) = (known[keys[i]].SeedCell, known[keys[i]].DataStream);
        }

        var added = study.Cells.Select(
            (cell, i) =>
                new StoredCell(
                    keys[i],
                    seeds.GetValueOrDefault(SeedOf(i), SeedOf(i)),
                    streams.GetValueOrDefault(cell.DataStream, cell.DataStream),
                    cell.Labels.ToDictionary()
                )
        );
        return new(
            StudyManifest.CurrentFormat,
            study.Seed,
            study.Replicates,
            [.. before.Cells, .. added.Where(cell => !known.ContainsKey(cell.Key))]
        );
    }
}
