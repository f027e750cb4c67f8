using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Families;
using GpuBridge.Options;
using GpuBridge.Regression;
using GpuBridge.Releases;
using GpuBridge.Results;
using GpuBridge.Tables;

namespace GpuBridge;

/// <summary>A fitted regression.</summary>
public sealed class FitResult : RunResult
{
    internal const string Kind = "fit";

    private readonly FittedModel? model;

    internal FitResult(Summary summary, DrawStore draws, IReadOnlyList<Quantity> quantities, FittedModel? model, string[] moves)
        : base(summary, draws, quantities) => (this.model, Moves) = (model, moves);

    /// <summary>
    /// Leave-one-out cross-validation by Pareto-smoothed importance sampling, if <see cref="FitOptions.Loo"/> asked for it.
    /// </summary>
    public LooResult? Loo { get; internal set; }

    /// <summary>K-fold cross-validation, if <see cref="FitOptions.Kfold"/> asked for it.</summary>
    public KfoldResult? Kfold { get; internal set; }

    /// <summary>Which columns matter, and how surely. Null for a model of your own, and for a run that an earlier release stored.</summary>
    public Effects? Effects { get; internal set; }

    /// <summary>The curves of its smooths, trends and fused coefficients.</summary>
    public IReadOnlyList<Curve> Curves { get; internal set; } = [];

    /// <summary>Opens a finished regression from its folder.</summary>
    public static new FitResult Open(string folder)
    {
        var result = RunResult.Open(folder);
        if (result is not FitResult)
        {
            result.Dispose();
        }

        return result as FitResult ?? throw new InputException($"{folder} holds a classification, not a regression.");
    }

    /// <summary>Posterior means and predictive intervals for the rows of a table, encoded as the fit's own were.</summary>
    /// <param name="table">New rows, with the fit's predictors and offset. The response is not needed.</param>
    /// <param name="level">The probability of the intervals.</param>
    public Predictions Predict(Table table, double level = 0.9) => Predicted(table, null, level);

    /// <summary>As <see cref="Predict"/>, but far faster, because every interval is left as NaN, and there are no survival curves.</summary>
    public Predictions PredictMeans(Table table) => Predicted(table, [], null);

    /// <summary>For survival times: as <see cref="Predict"/>, with survival curves at these times.</summary>
    public Predictions PredictSurvival(Table table, IEnumerable<double> times, double level = 0.9) => Predicted(table, [.. times], level);

    /// <summary>For the Cox family: Harrell's C on the complete rows of a table, which has their outcomes. NaN if no two can be compared.</summary>
    public double Concordance(Table table)
    {
        ArgumentNullException.ThrowIfNull(table);
        return Hazards.Concordance(this, table);
    }

    /// <summary>
    /// Draws for each row, as [class][row][draw], with one class unless there is a figure for each. A row that lacks a value has NaN. The same
    /// count always takes the same draws of the fit.
    /// </summary>
    /// <param name="table">New rows; or null for the fit's own.</param>
    /// <param name="quantity">What to draw.</param>
    /// <param name="count">How many draws, if the fit has so many.</param>
    /// <param name="groups">Whether group effects count.</param>
    /// <param name="seed">The seed of new responses; by default the fit's.</param>
    public double[][][] PredictDraws(
        Table? table,
        RowQuantity quantity,
        int count = RowFigures.UsualDraws,
        bool groups = true,
        ulong? seed = null
    ) => new RowFigures(this, table, quantity == RowQuantity.LogLik, groups).Draws(quantity, count, seed);

    /// <summary>Each fitted response less its prediction, as [class][row]. Survival times get martingale residuals.</summary>
    public double[][] Residuals() => new RowFigures(this, null, withResponse: true).Residuals().Columns;

    /// <summary>The table for a paper, if <see cref="FitOptions.Level"/> asked for it.</summary>
    internal PaperTable? Paper { get; set; }

    internal List<string> Doubts => Converged ? [] : ["The fit did not converge, so these figures cannot be trusted."];

    /// <summary>The rows that were fitted, for one who cannot do without them.</summary>
    internal RegressionData RequireData() =>
        Data?.Invoke()
        ?? throw new InputException(
            HasRows
                ? "This run does not hold its data. Repeat the fit's command with --resume, which adds them."
                : "A model of your own g(z) has no rows."
        );

    /// <summary>Gets the rows that were fitted. Null for a model of your own, and for a run that does not hold them.</summary>
    internal Func<RegressionData>? Data { get; init; }

    /// <summary>
    /// Each coefficient that has a predictor which varies, with that predictor's standard deviation; 1 for a model of your own.
    /// </summary>
    internal IEnumerable<(ParameterSummary Parameter, double Spread)> Coefficients =>
        model is null
            ? Parameters
                .SkipLast(1 + ((string[])["q", "tau2"]).Count(name => Equals(Settings[name], "sample")))
                .Select(parameter => (parameter, 1.0))
            : Parameters.Zip(model.Spreads).Where(pair => pair.Second > 0 && !IsSecond(pair.First.Name));

    /// <summary>The coefficients of group effects and smooths, which come last.</summary>
    internal IEnumerable<ParameterSummary> Pooled =>
        model is null
            ? []
            : Parameters
                .Take(model.Spreads.Length)
                .TakeLast(model.Record.Pooled.Where(block => !IsSecond(block.Name)).Sum(block => block.Count));

    /// <summary>Each parameter's posterior mean.</summary>
    internal Dictionary<string, double> Means =>
        field ??= Parameters.DistinctBy(own => own.Name).ToDictionary(own => own.Name, own => own.Mean);

    /// <summary>The names of the transitions that sampled it.</summary>
    internal string[] Moves { get; }

    /// <summary>Reasons not to trust its cross-validations.</summary>
    internal string[] ValidationWarnings => [.. Loo?.Warnings ?? [], .. Kfold?.Warnings ?? []];

    internal bool HasRows => model is not null;

    internal override bool HasDivergences => true;

    internal FittedModel Model => model ?? throw new InputException("A model of your own g(z) has no rows to predict.");

    /// <summary>The family; for a stored run with the user's own likelihood, null, because code is not stored.</summary>
    internal FamilyModel? FamilyModel => Model.Record.Outcome.Likelihood;

    /// <summary>Whether a name belongs to the second linear predictor of a likelihood in text.</summary>
    internal bool IsSecond(string name) =>
        Model.Record.Outcome is { Text: not null, Predictors: > 1 } && name.StartsWith(TextFamily.SecondPrefix, StringComparison.Ordinal);

    /// <summary>The rows' linear predictors at the posterior mean, where an unseen level adds nothing.</summary>
    internal double[] MeanPredictor(RegressionData data) =>
        data.LinearPredictor([.. data.Predictors.Select(own => own.IsUnseen || IsSecond(own.Name) ? 0 : Means[own.Name])]);

    /// <summary>With intervals if there is a level. A submodel's take the place of its own draws.</summary>
    internal Predictions Predicted(Table table, double[]? times, double? level, Projected? submodel = null)
    {
        ArgumentNullException.ThrowIfNull(table);
        InputException.Require(
            times is null || level is null || Hazards.Apply(this) || FamilyModel is TextFamily { IsCensored: true },
            $"--times applies to the cox, weibull and lognormal families only."
        );
        var (encoder, rows) = (Model.Encoder with { Wanted = submodel?.Predictors }, Door.NewRows(table, Model.Encoder));
        List<string> warnings = [.. rows.Notes];
        var data = encoder.Encode(rows, encoder.CompleteRows(rows, withResponse: false), FamilyModel, warnings, withResponse: false);
        var drawn = submodel?.Draws ?? Hazards.Draws(this);
        var hazards = Hazards.Of(this, times, warnings, drawn);
        var predictive = new Predictive(this, data, drawn?.Invoke(data));
        return new Predicting(this, data, predictive, hazards) { IsWhole = submodel is null, Times = Hazards.Checked(times ?? []) }.Predict(
            level,
            rows.RowsInFile(),
            warnings
        );
    }

    private protected override void WriteOwn(System.Text.Json.Utf8JsonWriter writer)
    {
        if (Effects is not null)
        {
            writer.Member("effects", Effects.Json());
        }

        if (Curves.Count > 0)
        {
            writer.Member("curves", Curves.Select(curve => curve.Json()));
        }

        if (Paper is not null)
        {
            writer.Member("table", Paper.Json());
        }

        if (Loo is not null)
        {
            writer.Member("loo", Loo.Json());
        }

        if (Kfold is not null)
        {
            writer.Member("kfold", Kfold.Json());
        }
    }
}
