namespace GpuBridge.Studies;

/// <summary>A cell's figure less that of an earlier cell with the same data, over the replicates in which both have it.</summary>
internal sealed record PairedDifference(int Cell, int Versus, string Name, Moments Moments)
{
    /// <summary>Each cell is set beside the first so many with its data, so that the pairs grow no faster than the cells.</summary>
    private const int Baselines = 8;

    public static string[] Names { get; } =
        [
            "mse",
            "coverage90",
            "width90",
            "true_positive_rate",
            "false_positive_rate",
            "prediction_rmse",
            .. Accuracy.Apart("bias", "mse", "coverage90"),
        ];

    public static List<PairedDifference> Of(Study study, JournalIndex index)
    {
        List<PairedDifference> found = [];
        var groups = Enumerable.Range(0, study.Cells.Count).GroupBy(cell => study.Cells[cell].DataStream).Select(group => group.ToArray());
        foreach (int[] cells in groups.Where(cells => cells.Length > 1))
        {
            var sums = new Moments[cells.Length, Math.Min(cells.Length, Baselines), Names.Length];
            var fits = Enumerable.Range(0, study.Replicates).SelectMany(replicate => cells.Select(cell => (cell, replicate)));
            foreach (var records in index.Read(fits).Chunk(cells.Length))
            {
                foreach (var (i, j, k) in Places(cells.Length))
                {
                    if (
                        records[i].Values.TryGetValue(Names[k], out double own) && records[j].Values.TryGetValue(Names[k], out double other)
                    )
                    {
                        sums[i, j, k] = sums[i, j, k].With(own - other);
                    }
                }
            }

            found.AddRange(
                Places(cells.Length).Select(at => new PairedDifference(cells[at.I], cells[at.J], Names[at.K], sums[at.I, at.J, at.K]))
            );
        }

        return [.. found.Where(own => own.Moments.Count > 0)];
    }

    /// <summary>The labels in which the earlier cell differs.</summary>
    public string VersusLabel(Study study) =>
        string.Join(", ", study.Cells[Versus].Labels.Except(study.Cells[Cell].Labels).Select(label => $"{label.Key} = {label.Value}"));

    private static IEnumerable<(int I, int J, int K)> Places(int cells) =>
        from i in Enumerable.Range(0, cells)
        from j in Enumerable.Range(0, Math.Min(i, Baselines))
        from k in Enumerable.Range(0, Names.Length)
        select (i, j, k);
}
