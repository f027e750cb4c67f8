namespace GpuBridge.Results;

/// <summary>The part of a report that says which columns matter.</summary>
internal static class EffectReport
{
    private const int MostRows = 60,
        MostDots = 3000;

    public static void Add(Page page, Effects effects)
    {
        var sets = effects.Sets.Where(own => own.Members.Count > 1).ToList();
        var places = effects.Coefficients.Index().ToDictionary(own => own.Item.Name, own => (X: own.Index + 1.0, Y: own.Item.Probability));
        var chart = new Chart("column", "p_effect", 1000).Dots(
            places.Values.OrderByDescending(own => own.Y).Take(MostDots),
            Chart.Colour(0, 170)
        );
        (chart.X.Minimum, chart.X.Maximum, chart.Y.Minimum, chart.Y.Maximum) = (0.5, places.Count + 0.5, -0.04, 1.04);
        chart.X.MinimumMajorStep = 1;
        foreach (var set in sets.Take(MostRows))
        {
            var top = (places[set.Members[0]].X, set.Probability);
            chart
                .Line(set.Members.SelectMany(name => new[] { top, places[name] }), Chart.Colour(1, 90), 0.8)
                .Dots([top], Chart.Colour(1), 4, outlined: true);
        }

        var (rows, rest) = EffectWording.Table(effects, MostRows);
        page.Heading("What matters");
        page.Text(EffectWording.Lead(effects));
        page.Figures(("Along the columns" + (sets is [] ? "" : ". A diamond is a set of like columns, with lines to its members"), chart));
        if (rows is not [])
        {
            page.Table(EffectWording.Header, rows);
        }

        foreach (string sentence in EffectWording.Sets(effects, MostRows).Prepend(rest).Where(own => own != ""))
        {
            page.Text(sentence);
        }
    }
}
