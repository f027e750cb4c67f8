using static GpuBridge.Results.Wording;

namespace GpuBridge.Studies;

/// <summary>What the terminal and the report of a study share.</summary>
internal static class StudyWording
{
    /// <summary>A study's cells, with the figures that any of them has.</summary>
    public static (string[] Header, IEnumerable<string[]> Rows) Table(Study study, IReadOnlyList<CellSummary> cells)
    {
        var figures = cells.Select(cell => cell.Figures).ToList();
        string[] axes = study.Axes,
            names = [.. CellSummary.Names.Where(name => figures.Exists(own => own.ContainsKey(name)))];
        static string Figure(StudyFigure figure) =>
            figure.Mcse > 0
                ? $"{Beside(figure.Value, 10 * figure.Mcse)} ({Number(figure.Mcse, figure.Mcse < 100 ? "G2" : "0")})"
                : Number(figure.Value, "0.###");
        return (
            ["cell", .. axes, "failed", .. names],
            cells.Select(
                (cell, i) =>
                    (string[])
                        [
                            Invariant($"{i}"),
                            .. axes.Select(axis => cell.Labels.GetValueOrDefault(axis, "")),
                            Invariant($"{cell.Failed}"),
                            .. names.Select(name => figures[i].TryGetValue(name, out var figure) ? Figure(figure) : ""),
                        ]
            )
        );
    }
}
