using static GpuBridge.Results.Wording;

namespace GpuBridge.Studies;

/// <summary>A table for people to read, whose first columns are labels.</summary>
internal sealed record StudyTable(string Title, string Caption, int Labels, string[] Header, IEnumerable<string[]> Rows)
{
    /// <summary>More figures than this side by side would pass the page's margin.</summary>
    private const int Across = 4;

    public IEnumerable<string> Tex() =>
        Enumerable
            .Range(Labels, Header.Length - Labels)
            .Chunk(Across)
            .Select(figures =>
            {
                string[] Part(string[] cells) => [.. cells[..Labels], .. figures.Select(j => cells[j])];
                return Results.Latex.Table($"{Title}. {Caption}", Part(Header), Rows.Select(Part), Labels);
            });
}

/// <summary>The tables that the terminal, the report and the LaTeX of a study share. Each has only the figures that some cell has.</summary>
internal static class StudyWording
{
    public static StudyTable Table(Study study, IReadOnlyList<CellSummary> cells) =>
        ByCell(
            study,
            cells,
            CellSummary.Overall,
            "Cells",
            "Each figure is a mean over replicates, with its Monte Carlo standard error in brackets."
        );

    public static IEnumerable<StudyTable> All(Study study, IReadOnlyList<CellSummary> cells, List<PairedDifference> differences)
    {
        yield return Table(study, cells);
        if (cells.Any(cell => cell.Figures.ContainsKey("bias_zero")))
        {
            yield return ByCell(
                study,
                cells,
                CellSummary.Apart,
                "Zero and nonzero coefficients",
                "The bias of nonzero coefficients counts in the truth's direction, so shrinkage is negative."
            );
        }

        if (differences.Count > 0)
        {
            string[] names = [.. PairedDifference.Names.Intersect(differences.Select(own => own.Name))];
            yield return new(
                "Paired differences",
                "A cell's figure less that of another on the same data, with the Monte Carlo standard error of that difference in brackets.",
                study.Axes.Length + 2,
                ["cell", .. study.Axes, "less", .. names],
                differences
                    .GroupBy(own => (own.Cell, own.Versus))
                    .Select(pair =>
                        (string[])
                            [
                                .. Place(study, pair.Key.Cell),
                                pair.First().VersusLabel(study),
                                .. names.Select(name =>
                                    pair.FirstOrDefault(own => own.Name == name) is { } own ? Figure(own.Moments.Figure) : ""
                                ),
                            ]
                    )
            );
        }
    }

    private static StudyTable ByCell(Study study, IReadOnlyList<CellSummary> cells, string[] wanted, string title, string caption)
    {
        var figures = cells.Select(cell => cell.Figures).ToList();
        string[] names = [.. wanted.Where(name => figures.Exists(own => own.ContainsKey(name)))];
        return new(
            title,
            caption,
            study.Axes.Length + 1,
            ["cell", .. study.Axes, "failed", .. names],
            cells.Select(
                (cell, i) =>
                    (string[])
                        [
                            .. Place(study, i),
                            Invariant($"{cell.Failed}"),
                            .. names.Select(name => figures[i].TryGetValue(name, out var figure) ? Figure(figure) : ""),
                        ]
            )
        );
    }

    private static IEnumerable<string> Place(Study study, int cell) =>
        study.Axes.Select(axis => study.Cells[cell].Labels.GetValueOrDefault(axis, "")).Prepend(Invariant($"{cell}"));

    private static string Figure(StudyFigure figure) =>
        figure.Mcse > 0
            ? $"{Beside(figure.Value, 10 * figure.Mcse)} ({Number(figure.Mcse, figure.Mcse < 100 ? "G2" : "0")})"
            : Number(figure.Value, "0.###");
}
