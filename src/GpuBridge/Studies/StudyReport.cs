using GpuBridge.Results;

namespace GpuBridge.Studies;

/// <summary>A study's <c>report.html</c>.</summary>
internal static class StudyReport
{
    private const int MostHistograms = 60,
        MostPlotted = 100;

    public static string Render(Study study, CellSummary[] cells, StudyTable[] tables)
    {
        var page = new Page("GpuBridge study");
        long unsound = cells.Sum(cell => cell.Unsound);
        page.Verdict(
            unsound == 0,
            unsound == 0
                ? Invariant($"All {study.Fits} fits converged")
                : Invariant(
                    $"{unsound} of {study.Fits} fits did not converge{(cells.Sum(cell => cell.Failed) is > 0 and var failed ? $", of which {failed} failed" : "")}"
                ),
            unsound == 0
                ? Invariant($"{cells.Length} cells of {study.Replicates} replicates; seed {study.Seed}.")
                : "Their figures are included below, so read those cells with care. results.csv gives each fit's reason, and what to try.",
            [
                .. study.Warnings,
                .. cells
                    .Where(cell => cell.Unsound > 0)
                    .OrderByDescending(cell => cell.Unsound)
                    .Take(8)
                    .Select(cell => Invariant($"{cell.Title}: {cell.Unsound} of {cell.Fits}")),
            ]
        );
        ChainReport.Add(page, [.. cells.Where(cell => cell.First!.Chains.Length > 0)]);
        foreach (var table in tables)
        {
            page.Heading(table.Title);
            page.Text(table.Caption);
            page.Table(table.Header, table.Rows);
        }

        AddComparison(page, [.. cells.Take(MostPlotted)]);
        AddRanks(page, cells);
        return page.ToString();
    }

    private static void AddComparison(Page page, CellSummary[] all)
    {
        CellSummary[] Having(string name) => Array.FindAll(all, cell => cell.Figures.ContainsKey(name));
        Chart Plot(string name)
        {
            var cells = Having(name);
            var figures = cells.Select(cell => cell.Figures[name]).ToList();
            return new Chart(name, "", 1000, 70 + 22 * cells.Length)
                .WithRows([.. cells.Select(cell => cell.Title)])
                .Line(
                    figures.SelectMany((f, row) => new[] { (f.Value - 2 * f.Mcse, row), (f.Value + 2 * f.Mcse, row), (double.NaN, 0.0) }),
                    Chart.Colour(0),
                    2
                )
                .Dots(figures.Select((f, row) => (f.Value, (double)row)), Chart.Colour(0), 4);
        }

        List<(string, Chart)> charts = [];
        if (Having("coverage90").Length is > 0 and var rows)
        {
            charts.Add(
                (
                    "Coverage of 90% intervals, with two standard errors",
                    Plot("coverage90").Line([(0.9, -1), (0.9, rows)], Chart.Colour(1), 1)
                )
            );
        }

        if (Having("rmse").Length > 0)
        {
            page.Figures([.. charts, ("Root mean square error of the coefficients, with two standard errors", Plot("rmse"))]);
        }
    }

    private static void AddRanks(Page page, CellSummary[] cells)
    {
        var histograms = cells
            .SelectMany(cell => cell.Ranks.Select(group => (Caption: $"{cell.Title}: {group.Key}", Counts: group.Value)))
            .ToList();
        if (histograms.Count == 0)
        {
            return;
        }

        page.Heading("Calibration");
        page.Text(
            "The truth's rank among 19 posterior draws. Where the truth comes from the fitted prior, each histogram should be flat, with about 19 in 20 bars between the lines."
        );
        page.Text(histograms.Count > MostHistograms ? Invariant($"These are the first {MostHistograms}; ranks.csv has all.") : "");
        page.Figures(
            histograms
                .Take(MostHistograms)
                .Select(histogram =>
                {
                    int bins = histogram.Counts.Count;
                    double expected = (double)histogram.Counts.Sum() / bins,
                        margin = 1.96 * Math.Sqrt(expected * (1 - 1.0 / bins));
                    return (
                        histogram.Caption,
                        new Chart("rank", "count", 500, 190)
                            .Bars(-0.5, 1, [.. histogram.Counts.Select(count => (double)count)], Chart.Colour(0, 150))
                            .Line(
                                [
                                    (-0.5, expected - margin),
                                    (bins - 0.5, expected - margin),
                                    (double.NaN, 0),
                                    (-0.5, expected + margin),
                                    (bins - 0.5, expected + margin),
                                ],
                                Chart.Colour(1),
                                1
                            )
                    );
                })
        );
    }
}
