using GpuBridge.Core;

namespace GpuBridge;

/// <summary>One row's part in leave-one-out cross-validation.</summary>
/// <param name="Row">The row's number in the table, from 1.</param>
/// <param name="Elpd">The log predictive density of the row, given the others.</param>
/// <param name="PLoo">How much lower that is than with the row included.</param>
/// <param name="ParetoK">The tail shape of its importance ratios. The row's figures are unreliable above min(0.7, 1 − 1/log₁₀ draws).</param>
public sealed record LooPoint(int Row, double Elpd, double PLoo, double ParetoK);

/// <summary>Leave-one-out cross-validation of a fit.</summary>
public sealed class LooResult
{
    private LooResult(IReadOnlyList<LooPoint> points, int highParetoK, IReadOnlyList<string> warnings)
    {
        (Points, HighParetoK, Warnings) = (points, highParetoK, warnings);
        (Elpd, ElpdSe) = Total(points.Select(point => point.Elpd));
    }

    /// <summary>The expected log predictive density, summed over rows. Higher is better.</summary>
    public double Elpd { get; }

    /// <summary>The standard error of <see cref="Elpd"/>, from its spread over rows.</summary>
    public double ElpdSe { get; }

    /// <summary>The effective number of parameters.</summary>
    public double PLoo => Points.Sum(point => point.PLoo);

    /// <summary>How many rows have a Pareto k that is too high to trust.</summary>
    public int HighParetoK { get; }

    /// <summary>The figures of each row.</summary>
    public IReadOnlyList<LooPoint> Points { get; }

    /// <summary>Reasons not to trust the figures.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>This fit's <see cref="Elpd"/> less another's on the same rows, and the standard error of that difference.</summary>
    public (double Difference, double Se) Minus(LooResult other)
    {
        ArgumentNullException.ThrowIfNull(other);
        InputException.Require(
            Points.Select(point => point.Row).SequenceEqual(other.Points.Select(point => point.Row)),
            $"The two fits used different rows, so they cannot be compared."
        );
        return Total(Points.Zip(other.Points, (a, b) => a.Elpd - b.Elpd));
    }

    internal static LooResult Of(IReadOnlyList<LooPoint> points, int draws, List<string> warnings)
    {
        double limit = Math.Min(0.7, 1 - 1 / Math.Log10(draws));
        var high = points.Where(point => !(point.ParetoK <= limit)).OrderByDescending(point => point.ParetoK).ToList();
        string rows = string.Join(", ", high.Take(5).Select(point => point.Row));
        return new(
            points,
            high.Count,
            high.Count == 0
                ? warnings
                :
                [
                    .. warnings,
                    Invariant(
                        $"Pareto k is above {limit:0.##} for {high.Count} of {points.Count} rows (worst first: {rows}), so LOO is unreliable. Check those rows, or compare on held-out data with predict."
                    ),
                ]
        );
    }

    internal static LooResult Read(System.Text.Json.JsonElement json) =>
        new(
            [
                .. json.GetProperty("points")
                    .EnumerateArray()
                    .Select(p => new LooPoint((int)p.Number("row"), p.Number("elpd_loo"), p.Number("p_loo"), p.Number("pareto_k"))),
            ],
            (int)json.Number("high_pareto_k"),
            json.Strings("warnings")
        );

    internal Dictionary<string, object?> Json() =>
        new()
        {
            ["elpd_loo"] = Elpd,
            ["se_elpd_loo"] = ElpdSe,
            ["p_loo"] = PLoo,
            ["high_pareto_k"] = HighParetoK,
            ["points"] = Points.Select(point => new Dictionary<string, object?>
            {
                ["row"] = point.Row,
                ["elpd_loo"] = point.Elpd,
                ["p_loo"] = point.PLoo,
                ["pareto_k"] = point.ParetoK,
            }),
            ["warnings"] = Warnings,
        };

    internal static (double Sum, double Se) Total(IEnumerable<double> values)
    {
        double[] all = [.. values];
        return (all.Sum(), Math.Sqrt(all.Length * Blas.Variance(all)));
    }
}
