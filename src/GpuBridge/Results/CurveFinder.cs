using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;

namespace GpuBridge.Results;

/// <summary>Makes a fit's curves from its coefficients' draws, and draws them.</summary>
internal static class CurveFinder
{
    /// <summary>Bands come from as many draws as take a second or two, within these bounds.</summary>
    private const int FewestDraws = 500,
        MostDraws = 8000;

    /// <summary>Only a report asks for other tails than those that the points are named for.</summary>
    public static Curve[] Find(FitResult fit, double low = 0.05, double high = 0.95)
    {
        var parts = fit.Model.Encoder.Expansions is null ? [] : fit.Model.Encoder.Parts();
        var classes = fit.FamilyModel is ClassFamily { Contrasts.Size: > 1 } own ? own : null;
        var means = fit.Means;
        IEnumerable<Curve> Of(Part part, Outline outline)
        {
            var line = outline.Line is var (column, _) ? Array.Find(parts, each => each.Term?.Column == column) : null;
            string[] names = [.. part.Names, .. line?.Names ?? []];
            double[][] basis = line is null
                ? outline.Basis
                : [.. outline.Basis, Array.ConvertAll(outline.X, x => x - outline.Line!.Value.Centre)];

            // An unpenalized column has no coefficient in the first class.
            string? Among(string name, int k) =>
                classes!.Coefficient(name, true, k)?.Name is { } found && means.ContainsKey(found) ? found : null;
            return classes?.Classes.Select(
                    (label, k) => Made($"{part.Expansion!.Name}[{label}]", Array.ConvertAll(names, name => Among(name, k)), basis, outline)
                ) ?? [Made(part.Expansion!.Name, names, basis, outline)];
        }

        Curve Made(string title, string?[] names, double[][] basis, Outline outline)
        {
            int most = (int)Math.Clamp(4e9 / names.Length / outline.X.Length, FewestDraws, MostDraws);
            var buffer = new float[fit.Chains * fit.Draws];
            int[] present = [.. Enumerable.Range(0, names.Length).Where(j => names[j] is not null)];
            double[][] draws = Array.ConvertAll(present, j => fit.Subsample(names[j]!, most, buffer));
            var points = new CurvePoint[outline.X.Length];
            Workers.For(
                points.Length,
                fit.Threads,
                i =>
                {
                    double[] values = Order.Sorted(Dense.Combine(draws, Array.ConvertAll(present, j => basis[j][i]), draws[0].Length));
                    points[i] = new(
                        outline.X[i],
                        outline.Columns?[i],
                        present.Sum(j => basis[j][i] * means[names[j]!]),
                        Order.Quantile(values, low),
                        Order.Quantile(values, high)
                    );
                }
            );
            return new(title, points);
        }

        return [.. parts.SelectMany(part => part.Expansion?.Outline() is { } outline ? Of(part, outline) : [])];
    }

    public static void Add(Page page, FitResult fit)
    {
        if (fit.Curves.Count == 0)
        {
            return;
        }

        var curves = fit.Level == RunResult.UsualLevel ? fit.Curves : Find(fit, (1 - fit.Level) / 2, (1 + fit.Level) / 2);
        static Chart Drawn(IReadOnlyList<CurvePoint> points, bool fused) =>
            new Chart(fused ? $"columns, from {points[0].Column} to {points[^1].Column}" : "value", fused ? "coefficient" : "effect")
                .Line([(points[0].X, 0), (points[^1].X, 0)], OxyPlot.OxyColors.Gray, 1)
                .Band(points.Select(own => (own.X, own.Q05, own.Q95)), Chart.Colour(0, 60))
                .Line(points.Select(own => (own.X, own.Mean)), Chart.Colour(0), 2);
        page.Heading("Curves");
        page.Text(
            $"Each is the posterior mean, in a band that holds {Wording.Percent(fit.Level)} at each point. Effects are on the scale of the linear predictor, about their mean."
        );
        page.Figures(curves.Select(curve => (curve.Name, Drawn(curve.Points, curve.Points[0].Column is not null))));
    }
}
