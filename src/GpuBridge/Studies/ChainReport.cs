using System.Globalization;
using GpuBridge.Results;

namespace GpuBridge.Studies;

/// <summary>
/// The figures that compare single chains across q and form, for a study of real data. Any other axes make separate panels.
/// </summary>
internal static class ChainReport
{
    private const int MostPanels = 12;

    public static void Add(Page page, CellSummary[] cells)
    {
        string Panel(CellSummary cell) =>
            string.Join(", ", cell.Labels.Where(label => label.Key is not ("q" or "form")).Select(label => $"{label.Key} = {label.Value}"));
        foreach (var panel in cells.GroupBy(Panel).Take(MostPanels))
        {
            var forms = panel.GroupBy(cell => cell.Labels.GetValueOrDefault("form")).ToList();
            Chart Plot(string y, bool log, Func<FitRecord, IEnumerable<double>> values)
            {
                var chart = new Chart("q", y, 500, 280, log);
                foreach (var (index, form) in forms.Index())
                {
                    // The forms stand a little apart, so that none hides another.
                    double shift = 0.025 * (index - (forms.Count - 1) / 2.0);
                    chart.Dots(
                        form.SelectMany(cell => values(cell.First!).Select(value => (Q(cell) + shift, value))),
                        Chart.Colour(index, 170),
                        2.5,
                        form.Key
                    );
                }

                return chart;
            }

            bool positive = panel.All(cell => cell.First!.Chains.All(chain => chain.Energy > 0));
            page.Heading(panel.Key.Length == 0 ? "Single chains" : $"Single chains: {panel.Key}");
            page.Figures(
                ("Mean energy by chain", Plot("mean energy", positive, fit => fit.Chains.Select(chain => chain.Energy))),
                ("Smallest bulk ESS by chain", Plot("ESS", true, fit => fit.Chains.Select(chain => chain.MinEss))),
                (
                    "Time by chain: chains run in step, so each has an equal share",
                    Plot("seconds", true, fit => [fit.Values["seconds"] / fit.Values["chains"]])
                ),
                ("Divergences by chain", Plot("divergences", false, fit => fit.Chains.Select(chain => (double)chain.Divergences)))
            );
            page.Figures(forms.Select((form, index) => Densities(form.MinBy(Q)!, index)));
        }
    }

    /// <summary>Zero if q is no axis, or is learned.</summary>
    private static double Q(CellSummary cell) =>
        double.TryParse(cell.Labels.GetValueOrDefault("q"), CultureInfo.InvariantCulture, out double q) ? q : 0;

    private static (string, Chart) Densities(CellSummary cell, int colour)
    {
        var chart = new Chart("energy", "", 500, 200).WithoutYLabels();
        foreach (var chain in cell.First!.Chains)
        {
            chart.Line(chain.Density.Chunk(2).Select(point => ((double)point[0], (double)point[1])), Chart.Colour(colour, 150), 1);
        }

        return ($"The energy's density by chain: {cell.Title}", chart);
    }
}
