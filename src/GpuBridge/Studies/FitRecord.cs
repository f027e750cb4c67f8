using System.Text.Json.Serialization;

namespace GpuBridge.Studies;

/// <summary>What a study keeps of one fit: a line of its journal.</summary>
internal sealed record FitRecord(int Cell, int Replicate, ulong Seed)
{
    /// <summary>The figures that a fit may have, in the order of the results' columns.</summary>
    public static readonly string[] Figures =
    [
        "bias",
        "mse",
        "coverage90",
        "width90",
        "selected",
        "true_positive_rate",
        "false_positive_rate",
        "prediction_rmse",
        "energy",
        "energy_mcse",
        "min_ess",
        "max_rhat",
        "divergences",
        "chains",
        "draws",
        "gradient_evaluations",
        "seconds",
    ];

    /// <summary>Why the fit failed, if it did.</summary>
    public string? Error { get; init; }

    public bool Converged { get; init; }

    /// <summary>Its failed checks and other warnings, if any.</summary>
    public string? Warning { get; init; }

    /// <summary>The <see cref="Figures"/> that apply to it.</summary>
    public Dictionary<string, double> Values { get; init; } = [];

    /// <summary>
    /// The truth's rank among <see cref="FitScorer.RankDraws"/> draws: of every coefficient, and of each sampled hyperparameter.
    /// </summary>
    public Dictionary<string, int[]> Ranks { get; init; } = [];

    /// <summary>Its estimates, if the study keeps them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public EstimateRecord[]? Estimates { get; init; }

    /// <summary>Some single chains of a fit to a file.</summary>
    public ChainRecord[] Chains { get; init; } = [];
}

/// <summary>
/// One chain by itself: its mean energy, its smallest bulk ESS, its divergences, and for a few chains the energy's density as (x, y)
/// pairs.
/// </summary>
internal sealed record ChainRecord(int Chain, double Energy, double MinEss, int Divergences, float[] Density);
