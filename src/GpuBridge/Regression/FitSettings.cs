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
    string[] Predictors,
    string[] Categorical,
    string[] Unpenalized,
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
        return new(
            encoder.Response,
            options.FamilyModel.Name,
            options.FamilyModel.Settings,
            encoder.Labels?[1],
            Columns(_ => true),
            Columns(term => term.Levels is not null),
            Columns(term => !term.Penalized),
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
    /// <summary>For a model of one bridge block, as options describe it.</summary>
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
