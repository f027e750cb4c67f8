namespace GpuBridge.Results;

/// <summary>What the terminal and the report say of a fit's <see cref="Effects"/>.</summary>
internal static class EffectWording
{
    private const double Likely = 0.5;

    public static string[] Header => ["column", "p_effect", "p_positive"];

    public static string Lead(Effects effects) =>
        $"p_effect is the probability that one standard deviation of a column changes the linear predictor by more than {Wording.Number(effects.Threshold)}.";

    /// <summary>The columns that more likely than not have an effect, the surest first; and a sentence on those that are left out.</summary>
    public static (string[][] Rows, string Others) Table(Effects effects, int most)
    {
        Effect[] likely = [.. effects.Coefficients.Where(own => own.Probability > Likely).OrderByDescending(own => own.Probability)];
        return (
            [
                .. likely
                    .Take(most)
                    .Select(own => (string[])[own.Name, Wording.Number(own.Probability, "0.00"), Wording.Number(own.Positive, "0.00")]),
            ],
            likely.Length > most ? Invariant($"{likely.Length - most} more columns have a p_effect above {Likely}.")
            : likely.Length == effects.Coefficients.Count ? ""
            : Invariant($"No {(likely.Length > 0 ? "other " : "")}column has a p_effect above {Likely}.")
        );
    }

    /// <summary>A sentence for each set of several columns.</summary>
    public static IEnumerable<string> Sets(Effects effects, int most)
    {
        EffectSet[] shared = [.. effects.Sets.Where(own => own.Members.Count > 1)];
        return shared
            .Take(most)
            .Select(own =>
                Invariant(
                    $"With probability {own.Probability:0.00} one of these {own.Members.Count} like columns has an effect: {GpuBridge.Table.Listed(own.Members)}."
                )
            )
            .Concat(shared.Length > most ? [Invariant($"There are {shared.Length - most} more such sets.")] : []);
    }

    /// <summary>For each column, the probability of its set if it leads one, and else its own.</summary>
    public static double[] Heights(Effects effects)
    {
        var leads = effects.Sets.ToDictionary(own => own.Members[0], own => own.Probability);
        return [.. effects.Coefficients.Select(own => leads.GetValueOrDefault(own.Name, own.Probability))];
    }
}
