using GpuBridge.Core;
using GpuBridge.Sampling;
using GpuBridge.Tables;

namespace GpuBridge.Studies;

/// <summary>Merges a complete study's journal into its tables and its report.</summary>
internal static class StudyOutput
{
    public static CellSummary[] Write(Study study, string folder, JournalIndex index)
    {
        CellSummary[] cells = [.. study.Cells.Select(cell => new CellSummary(cell.Labels))];
        string[] axes = study.Axes;
        long withEstimates = 0;

        // The figures for zero and nonzero coefficients are columns only if some fit has them.
        bool isSplit = index.InOrder().Any(record => record.Values.ContainsKey("bias_zero") || record.Values.ContainsKey("bias_nonzero"));
        string[] apart = isSplit ? [.. Accuracy.Apart("bias", "mse", "coverage90")] : [],
            names = isSplit ? CellSummary.Names : CellSummary.Overall;
        IEnumerable<object?> Place(int cell) => axes.Select(axis => (object?)cells[cell].Labels.GetValueOrDefault(axis)).Prepend(cell);
        void Csv(string name, IEnumerable<string> header, IEnumerable<IEnumerable<object?>> rows) =>
            AtomicFile.WriteText(Path.Combine(folder, name), writer => CsvText.Write(writer, Distinct(["cell", .. axes], header), rows));

        Csv(
            StudyFolder.ResultsFile,
            ["replicate", "seed", "converged", "failed", .. FitRecord.Figures, .. apart, "message"],
            index
                .InOrder()
                .Select(record =>
                {
                    cells[record.Cell].Add(record);
                    withEstimates += record.Estimates is null ? 0 : 1;
                    return (object?[])
                        [
                            .. Place(record.Cell),
                            record.Replicate,
                            record.Seed,
                            record.Converged,
                            record.Error is not null,
                            .. FitRecord.Figures.Concat(apart).Select(name => (object)record.Values.GetValueOrDefault(name, double.NaN)),
                            record.Error ?? record.Warning ?? "",
                        ];
                })
        );
        Csv(
            StudyFolder.RanksFile,
            ["parameter", "rank", "count"],
            cells.SelectMany(
                (cell, i) =>
                    cell.Ranks.SelectMany(group => group.Value.Select((count, rank) => (object?[])[.. Place(i), group.Key, rank, count]))
            )
        );
        if (study.Cells.Any(cell => cell.IsReal))
        {
            Csv(
                StudyFolder.ChainsFile,
                ["replicate", "chain", "energy", "min_ess", "divergences"],
                index
                    .InOrder()
                    .SelectMany(record =>
                        record.Chains.Select(chain =>
                            (object?[])[.. Place(record.Cell), record.Replicate, chain.Chain, chain.Energy, chain.MinEss, chain.Divergences]
                        )
                    )
            );
        }

        Csv(
            StudyFolder.SummaryFile,
            ["fits", "failed", .. names.SelectMany(name => new[] { name, name + "_mcse" })],
            cells.Select(
                (cell, i) =>
                {
                    var figures = cell.Figures;
                    return (object?[])
                        [
                            .. Place(i),
                            cell.Fits,
                            cell.Failed,
                            .. names.SelectMany(name => figures.TryGetValue(name, out var f) ? [f.Value, f.Mcse] : new object?[2]),
                        ];
                }
            )
        );
        if (withEstimates > 0)
        {
            Csv(
                StudyFolder.EstimatesFile,
                ["replicate", "name", "truth", "estimate", "lower", "upper"],
                index
                    .InOrder()
                    .SelectMany(record =>
                        (record.Estimates ?? []).Select(own =>
                            (object?[])[.. Place(record.Cell), record.Replicate, own.Name, own.Truth, own.Estimate, own.Lower, own.Upper]
                        )
                    )
            );
        }

        var differences = PairedDifference.Of(study, index);
        Csv(
            StudyFolder.DifferencesFile,
            ["versus_cell", "versus", "figure", "pairs", "difference", "mcse"],
            differences.Select(own =>
                (object?[])
                    [
                        .. Place(own.Cell),
                        own.Versus,
                        own.VersusLabel(study),
                        own.Name,
                        own.Moments.Count,
                        own.Moments.Mean,
                        own.Moments.Figure.Mcse,
                    ]
            )
        );
        StudyTable[] tables = [.. StudyWording.All(study, cells, differences)];
        AtomicFile.WriteText(Path.Combine(folder, StudyFolder.LatexFile), string.Join('\n', tables.SelectMany(table => table.Tex())));
        AtomicFile.WriteText(Path.Combine(folder, RunFolder.ReportFile), StudyReport.Render(study, cells, tables));
        return cells;
    }

    /// <summary>An axis such as chains keeps its name, and the figure of the same name becomes chains_used.</summary>
    private static string[] Distinct(string[] first, IEnumerable<string> rest) =>
        [.. first, .. rest.Select(name => first.Contains(name) ? name + "_used" : name)];
}
