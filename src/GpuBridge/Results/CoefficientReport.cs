using GpuBridge.Regression;

namespace GpuBridge.Results;

/// <summary>The part of a report that a paper takes: the coefficients' figure and their table.</summary>
internal static class CoefficientReport
{
    private const int MostIntervals = 60,
        MostRows = 200;

    public static void Add(Page page, FitResult fit, RegressionData? data)
    {
        var table = PaperTable.Of(fit, data, MostRows);
        int count = fit.Coefficients.Count();
        page.Heading("Coefficients");
        if (table.Facts is { } facts)
        {
            page.Text(facts.Sentences);
        }

        if (count > 0)
        {
            page.Figures(Intervals(fit, Indicators(fit, data), table.Percent, count));
        }

        page.Text(
            (fit.HasRows ? "Each coefficient is for one unit of its column. " : "")
                + (table.Ratio is null ? "" : "A ratio is the posterior's median. ")
                + (count > MostRows ? Invariant($"These are the {MostRows} largest of {count}; export --format table has all.") : "")
        );
        page.Table(table.Header, table.Cells);
        page.Text(
            "gpubridge export saves this table with --format table or latex, and each figure with --format svg. --level sets the intervals."
        );
    }

    /// <summary>An indicator only goes from 0 to 1, so that is its effect. Any other column's is that of one standard deviation.</summary>
    private static (string, Chart) Intervals(FitResult fit, HashSet<string> indicators, string percent, int count)
    {
        var shown = fit
            .Coefficients.Select(own => (own.Parameter, Unit: indicators.Contains(own.Parameter.Name) ? 1 : own.Spread))
            .OrderByDescending(own => Math.Abs(own.Parameter.Mean * own.Unit))
            .Take(MostIntervals)
            .Select(own => (own.Parameter.Name, Effect: Central.Of(fit, own.Parameter).Through(value => value * own.Unit)))
            .ToList();
        var byKind = shown.Index().ToLookup(row => indicators.Contains(row.Item.Name));
        string axis =
            !fit.HasRows ? "value"
            : !byKind.Contains(true) ? "effect of one standard deviation of the predictor"
            : "effect";
        int width = 400 + 8 * Math.Min(shown.Max(row => row.Name.Length), 45);
        var chart = new Chart(axis, "", width, (byKind.Contains(true) ? 90 : 60) + 22 * shown.Count)
            .WithRows([.. shown.Select(row => row.Name)])
            .Line([(0, -1), (0, shown.Count)], OxyPlot.OxyColors.Gray, 1);
        foreach (var rows in byKind)
        {
            var colour = Chart.Colour(rows.Key ? 1 : 0);
            string? legend =
                rows.Key ? "of an indicator, from 0 to 1"
                : byKind.Contains(true) ? "of one sd"
                : null;
            chart
                .Line(
                    rows.SelectMany(row =>
                        new[] { (row.Item.Effect.Lower, row.Index), (row.Item.Effect.Upper, row.Index), (double.NaN, 0.0) }
                    ),
                    colour,
                    2.5
                )
                .Dots(rows.Select(row => (row.Item.Effect.Median, (double)row.Index)), colour, 4, legend);
        }

        return (
            shown.Count < count
                ? Invariant($"Medians and {percent} intervals of the {shown.Count} largest of {count}")
                : $"Medians and {percent} intervals, largest first",
            chart
        );
    }

    /// <summary>The coefficients of the columns that hold only 0 and 1.</summary>
    private static HashSet<string> Indicators(FitResult fit, RegressionData? data)
    {
        if (!fit.HasRows)
        {
            return [];
        }

        var columns =
            data?.Predictors.Where(own => own.Spread is null && !own.Values.AsSpan().ContainsAnyExcept(0, 1)).Select(own => own.Name)
            ?? fit.Model.Encoder.Parts().Where(part => part.Term?.Levels is not null).SelectMany(part => part.Names);
        return fit.FamilyModel is Families.ClassFamily family
            ?
            [
                .. columns.SelectMany(name =>
                    Enumerable.Range(0, family.Predictors).Select(k => family.Coefficient(name, true, k)!.Value.Name)
                ),
            ]
            : [.. columns];
    }
}
