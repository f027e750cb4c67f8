using System.Text.Json;
using GpuBridge.Core;

namespace GpuBridge;

/// <summary>How surely one coefficient matters.</summary>
/// <param name="Name">Its name in the fit.</param>
/// <param name="Probability">The posterior probability that its size passes <see cref="Effects.Threshold"/>.</param>
/// <param name="Positive">The posterior probability that it is above zero.</param>
public sealed record Effect(string Name, double Probability, double Positive);

/// <summary>Columns that stand in for each other, at least one of which very probably has an effect. It may be a single column.</summary>
/// <param name="Members">Their names, the likeliest first.</param>
/// <param name="Probability">The posterior probability that one or more of them passes the threshold: at least 0.95.</param>
/// <param name="Correlation">The smallest absolute correlation between two of them: at least 0.5.</param>
public sealed record EffectSet(IReadOnlyList<string> Members, double Probability, double Correlation);

/// <summary>Which columns of a regression matter, and how surely.</summary>
public sealed class Effects
{
    internal Effects(double threshold, IReadOnlyList<Effect> coefficients, IReadOnlyList<EffectSet> sets) =>
        (Threshold, Coefficients, Sets) = (threshold, coefficients, sets);

    /// <summary>The size from which an effect counts: a change in the linear predictor for one standard deviation of a column.</summary>
    public double Threshold { get; }

    /// <summary>Every coefficient but the intercept, in the order of the columns.</summary>
    public IReadOnlyList<Effect> Coefficients { get; }

    /// <summary>The sets, which share no column.</summary>
    public IReadOnlyList<EffectSet> Sets { get; }

    internal static Effects Read(JsonElement json) =>
        new(
            json.Number("threshold"),
            [
                .. json.GetProperty("coefficients")
                    .EnumerateArray()
                    .Select(own => new Effect(own.GetProperty("name").GetString()!, own.Number("p_effect"), own.Number("p_positive"))),
            ],
            [
                .. json.GetProperty("sets")
                    .EnumerateArray()
                    .Select(own => new EffectSet(own.Strings("members"), own.Number("probability"), own.Number("correlation"))),
            ]
        );

    internal Dictionary<string, object?> Json() =>
        new()
        {
            ["threshold"] = Threshold,
            ["coefficients"] = Coefficients.Select(own => new Dictionary<string, object?>
            {
                ["name"] = own.Name,
                ["p_effect"] = own.Probability,
                ["p_positive"] = own.Positive,
            }),
            ["sets"] = Sets.Select(own => new Dictionary<string, object?>
            {
                ["members"] = own.Members,
                ["probability"] = own.Probability,
                ["correlation"] = own.Correlation,
            }),
        };
}
