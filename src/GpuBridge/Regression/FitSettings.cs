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
    string? Offset,
    string? Weights,
    [property: Optional] WeightKind? WeightKind,
    [property: Optional] string? Trials,
    [property: Optional] string? Event,
    [property: Optional] string? Strata,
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
            encoder.Offset,
            encoder.Weights,
            encoder.RelativeWeights ? GpuBridge.WeightKind.Relative : null,
            encoder.Trials,
            encoder.Event,
            encoder.Strata?.Column,
            encoder.Intercept,
            options.Standardize,
            rows,
            dropped
        );
    }
}

/// <summary>A hyperparameter's setting is its value, or "sample".</summary>
internal sealed record PriorSettings(
    Setting Q,
    Setting Tau2,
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
    [property: Optional] bool? Scales
) : Settings
{
    public static PriorSettings Of(FitOptions options, Target target, bool sweeps)
    {
        var hyper = target.Hyper;
        Setting? sigma2 = hyper.SigmaPrior is null ? hyper.Sigma2 : Setting.Sample;
        return new(
            hyper.QPrior is null ? hyper.Q : Setting.Sample,
            hyper.TauPrior is null ? hyper.Tau2 : Setting.Sample,
            hyper is { QPrior: null, TauPrior: null } ? options.Lambda ?? ExponentialPower.WithVariance(hyper.Q, hyper.Tau2).Lambda : null,
            target.Likelihood.NoisePower > 0 ? sigma2 : null,
            hyper.QPrior,
            hyper.TauPrior,
            hyper.SigmaPrior,
            options.Nonzero,
            options.Slab,
            options.InterceptSd,
            options.UnpenalizedSd,
            options.PriorCorrelation?.Description,
            target.Form.Kind,
            sweeps,
            target.ForScales ? true : null
        );
    }
}
