using GpuBridge.Families;
using GpuBridge.Options;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>The <c>settings</c> of a fit: of its table or of its own model, and of its prior.</summary>
internal sealed record FitSettings(TableSettings? Table, [property: Optional] string? Model, PriorSettings Prior) : Settings;

internal sealed record TableSettings(
    string Response,
    string Family,
    Settings? FamilyOptions,
    [property: Optional] string? Positive,
    [property: Optional] string[]? Classes,
    string[] Predictors,
    string[] Categorical,
    string[] Unpenalized,
    [property: Optional] bool? AllLevels,
    [property: Optional] string[]? Second,
    [property: Optional] string[]? SecondUnpenalized,
    [property: Optional] string[]? Groups,
    [property: Optional] string[]? Smooths,
    [property: Optional] string[]? Fused,
    [property: Optional] string[]? Trends,
    [property: Optional] int? Order,
    [property: Optional] string? Differences,
    [property: Optional] Imputation? Impute,
    string? Offset,
    string? Weights,
    [property: Optional] WeightKind? WeightKind,
    [property: Optional] string? Trials,
    [property: Optional] string? Event,
    [property: Optional] string? Strata,
    [property: Optional] string? Entry,
    bool Intercept,
    bool Standardize,
    int Rows,
    int RowsDropped
) : Settings
{
    public static TableSettings Of(FitOptions options, Encoder encoder, int rows, int dropped)
    {
        string[] Columns(Func<Term, bool> chosen) => [.. encoder.Terms.Where(chosen).Select(term => term.Column)];
        string[]? Named<T>(Func<T, IEnumerable<string>> names) =>
            encoder.Expansions?.OfType<T>().SelectMany(names).ToArray() is [_, ..] some ? some : null;
        bool classes = options.FamilyModel is ClassFamily;
        return new(
            encoder.Response,
            options.FamilyModel.Name,
            options.FamilyModel.Settings,
            classes ? null : encoder.Labels?[1],
            classes ? encoder.Labels : null,
            Columns(_ => true),
            Columns(term => term.Levels is not null),
            Columns(term => !term.Penalized),
            options.HasAllLevels ? true : null,
            Named<SecondTerm>(term => term.Terms.Select(own => own.Column)),
            Named<SecondTerm>(term => term.Terms.Where(own => !own.Penalized).Select(own => own.Column)),
            Named<GroupTerm>(term => [term.Name]),
            Named<SmoothTerm>(term => [term.Column]),
            Named<FusedTerm>(term => term.Columns),
            Named<TrendTerm>(term => [term.Column]),
            options.Trends.Count > 0 || options is { Fused.Count: > 0, Differences: null } ? options.Order ?? 1 : null,
            options.Differences?.Description,
            options.Impute,
            encoder.Offset,
            encoder.Weights,
            encoder.RelativeWeights ? GpuBridge.WeightKind.Relative : null,
            encoder.Trials,
            encoder.Event,
            encoder.Strata?.Column,
            encoder.Entry,
            encoder.Intercept,
            options.Standardize,
            rows,
            dropped
        );
    }
}

/// <summary>A hyperparameter's setting is its value, or "sample".</summary>
internal sealed record PriorSettings(
    [property: Optional] PriorKind? Prior,
    Setting Q,
    Setting? Tau2,
    double? Lambda,
    Setting? Sigma2,
    Interval? QPrior,
    HalfStudentT? TauPrior,
    HalfStudentT? SigmaPrior,
    [property: Optional] HalfStudentT? TermPrior,
    [property: Optional] double? Nonzero,
    [property: Optional] double? Slab,
    [property: Optional] double? InterceptSd,
    [property: Optional] double? UnpenalizedSd,
    string? PriorCorrelation,
    Form Form,
    bool Sweeps,
    [property: Optional] bool? Scales,
    [property: Optional] bool? Coordinates
) : Settings
{
    /// <summary>For a model that options describe.</summary>
    public static PriorSettings Of(FitOptions options, Model model, Form form, string[] moves)
    {
        static Setting Shown(Parameter own) => own.Known ?? Setting.Sample;
        var (block, noise) = (model.Bridges[0], model.Outcome.Noise);
        return new(
            options.Adapts ? PriorKind.Adaptive : null,
            Shown(block.Shape),
            options.Adapts ? null : (Setting?)Shown(block.Scale),
            block.Shape.IsSampled || block.Scale.IsSampled ? null : options.Lambda ?? block.Density.Lambda,
            noise is null ? null : (Setting?)Shown(noise),
            block.Shape.Range,
            block.Scale.Prior,
            noise?.Prior ?? block.Adaptive?.Total,
            model.Pooled.FirstOrDefault(own => own.Name != SecondTerm.Variance)?.Pooling!.Prior,
            options.Nonzero,
            block.Sd,
            model.Normal(Model.Intercept),
            model.Normal(Model.Unpenalized),
            block.Correlation?.Description,
            form,
            moves.Contains("sweeps"),
            moves.Contains("scales") ? true : null,
            moves.Contains("coordinates") ? true : null
        );
    }
}
