using System.Text.Json;
using GpuBridge.Core;

namespace GpuBridge;

/// <summary>One point of a <see cref="Curve"/>.</summary>
/// <param name="X">The column's value; or for fused coefficients, the column's place among them, from 1.</param>
/// <param name="Column">For fused coefficients, the column's name; else null.</param>
/// <param name="Mean">The curve's posterior mean there.</param>
/// <param name="Q05">Its 5% quantile.</param>
/// <param name="Q95">Its 95% quantile.</param>
public sealed record CurvePoint(double X, string? Column, double Mean, double Q05, double Q95);

/// <summary>What a smooth or a trend adds to the linear predictor, or the fused coefficients along their columns.</summary>
/// <param name="Name">The term's name, and in a multinomial model its class.</param>
/// <param name="Points">Its points, in order.</param>
public sealed record Curve(string Name, IReadOnlyList<CurvePoint> Points)
{
    internal static Curve Read(JsonElement json) =>
        new(
            json.GetProperty("name").GetString()!,
            [
                .. json.GetProperty("points")
                    .EnumerateArray()
                    .Select(own => new CurvePoint(
                        own.Number("x"),
                        own.GetProperty("column").GetString(),
                        own.Number("mean"),
                        own.Number("q05"),
                        own.Number("q95")
                    )),
            ]
        );

    internal Dictionary<string, object?> Json() =>
        new()
        {
            ["name"] = Name,
            ["points"] = Points.Select(own => new Dictionary<string, object?>
            {
                ["x"] = own.X,
                ["column"] = own.Column,
                ["mean"] = own.Mean,
                ["q05"] = own.Q05,
                ["q95"] = own.Q95,
            }),
        };
}
