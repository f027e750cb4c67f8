using System.Text.Json;
using GpuBridge.Core;

namespace GpuBridge;

/// <summary>One row's part in K-fold cross-validation.</summary>
/// <param name="Row">The row's number in the table, from 1.</param>
/// <param name="Fold">The fold that held it out, from 1.</param>
/// <param name="Elpd">Its log predictive density, given the other folds.</param>
public sealed record KfoldPoint(int Row, int Fold, double Elpd);

/// <summary>K-fold cross-validation of a fit, by fitting again without each fold.</summary>
public sealed class KfoldResult
{
    internal KfoldResult(IReadOnlyList<KfoldPoint> points, IReadOnlyList<string> warnings)
    {
        (Points, Warnings) = (points, warnings);
        (Elpd, ElpdSe) = LooResult.Total(points.Select(point => point.Elpd));
    }

    /// <summary>The held-out log predictive density, summed over rows. Higher is better.</summary>
    public double Elpd { get; }

    /// <summary>The standard error of <see cref="Elpd"/>, from its spread over rows.</summary>
    public double ElpdSe { get; }

    /// <summary>The figures of each row.</summary>
    public IReadOnlyList<KfoldPoint> Points { get; }

    /// <summary>The folds whose fits failed or did not converge.</summary>
    public IReadOnlyList<string> Warnings { get; }

    internal int Folds => Points.Max(point => point.Fold);

    internal static KfoldResult Read(JsonElement json) =>
        new(
            [
                .. json.GetProperty("points")
                    .EnumerateArray()
                    .Select(point => new KfoldPoint((int)point.Number("row"), (int)point.Number("fold"), point.Number("elpd_kfold"))),
            ],
            json.Strings("warnings")
        );

    internal Dictionary<string, object?> Json() =>
        new()
        {
            ["elpd_kfold"] = Elpd,
            ["se_elpd_kfold"] = ElpdSe,
            ["folds"] = Folds,
            ["points"] = Points.Select(point => new Dictionary<string, object?>
            {
                ["row"] = point.Row,
                ["fold"] = point.Fold,
                ["elpd_kfold"] = point.Elpd,
            }),
            ["warnings"] = Warnings,
        };
}
