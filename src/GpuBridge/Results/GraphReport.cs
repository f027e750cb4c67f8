using GpuBridge.Graphs;
using OxyPlot;

namespace GpuBridge.Results;

/// <summary>A classification's part of the report.</summary>
internal static class GraphReport
{
    private const int MostDrawn = 6000,
        MostListed = 200,
        Shades = 8;

    public static void Add(Page page, ClassifyResult result)
    {
        page.Heading("Classes");
        foreach (string finding in Wording.Findings(result))
        {
            page.Text(finding);
        }

        if (result.HasDoubts)
        {
            page.Text(Wording.Doubts(result));
        }

        if (result.LabelCheck.Count > 0)
        {
            page.Table(Wording.DoubtHeader, LabelAdvisor.ToCheck(result.Nodes).Take(MostListed).Select(Wording.DoubtCells));
        }

        // A node has its likeliest class's colour, which fades to grey as that class's probability falls to chance.
        var chart = new Chart("second mode", "third mode", 1000, 560);
        var drawn = RunReport.Spread(result.Nodes.Count, MostDrawn).Select(node => result.Nodes[node]).ToList();
        double chance = 1.0 / result.Classes.Count;
        int Shade(NodeSummary node) => (int)Math.Round(Shades * (node.Probabilities[node.Label] - chance) / (1 - chance));
        foreach (var (index, name) in result.Classes.Index())
        {
            foreach (var shade in drawn.Where(node => node.Label == name).GroupBy(Shade))
            {
                chart.Dots(
                    shade.Select(node => node.Embedding),
                    OxyColor.Interpolate(OxyColor.FromRgb(215, 215, 215), Chart.Colour(index), (double)shade.Key / Shades),
                    3
                );
            }
        }

        foreach (var (index, name) in result.Classes.Index())
        {
            chart.Dots(
                result.Nodes.Where(node => node.Given == name).Take(MostDrawn / result.Classes.Count).Select(node => node.Embedding),
                Chart.Colour(index),
                5,
                name,
                outlined: true
            );
        }

        page.Figures(("The rows in their spectral embedding. Grey is uncertain, and diamonds are the given labels.", chart));
        page.Heading("The least certain rows");
        page.Text("The run's nodes.csv has every row.");
        page.Table(
            ["row", "given", "label", .. result.Classes],
            result.Nodes.OrderBy(node => node.Probabilities[node.Label]).Take(MostListed).Select(node => Wording.NodeCells(result, node))
        );
    }
}
