using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge;

/// <summary>The prediction for one row. The figures are NaN if the row lacks a predictor.</summary>
/// <param name="Row">The row's number in the table, from 1.</param>
/// <param name="Mean">The posterior mean of the expected response; of the linear predictor, for a likelihood of your own.</param>
/// <param name="MeanLower">The lower end of the interval for the expected response.</param>
/// <param name="MeanUpper">Its upper end.</param>
/// <param name="Lower">The lower end of the predictive interval, for a new observation.</param>
/// <param name="Upper">Its upper end.</param>
public sealed record Prediction(int Row, double Mean, double MeanLower, double MeanUpper, double Lower, double Upper)
{
    /// <summary>For the Cox family, the survival curve; else empty. The mean is then the hazard relative to the fit's mean row.</summary>
    public IReadOnlyList<SurvivalPoint> Survival { get; init; } = [];

    /// <summary>For the multinomial and ordinal families, each class's probability, in place of the other figures; else empty.</summary>
    public IReadOnlyList<ClassProbability> Classes { get; init; } = [];

    /// <summary>The likeliest of <see cref="Classes"/>, or null.</summary>
    public string? Label => Classes.Where(own => own.Mean >= 0).MaxBy(own => own.Mean)?.Label;
}

/// <summary>The probability of one class.</summary>
/// <param name="Label">The class.</param>
/// <param name="Mean">Its posterior mean.</param>
/// <param name="Lower">The lower end of its interval.</param>
/// <param name="Upper">The upper end.</param>
public sealed record ClassProbability(string Label, double Mean, double Lower, double Upper);

/// <summary>The probability of no event up to a time.</summary>
/// <param name="Time">The time.</param>
/// <param name="Mean">Its posterior mean.</param>
/// <param name="Lower">The lower end of its interval.</param>
/// <param name="Upper">The upper end.</param>
public sealed record SurvivalPoint(double Time, double Mean, double Lower, double Upper);

/// <summary>Predictions for every row of a table, in its order.</summary>
public sealed class Predictions
{
    internal Predictions(IReadOnlyList<Prediction> rows, double level, IReadOnlyList<string> warnings) =>
        (Rows, Level, Warnings) = (rows, level, warnings);

    /// <summary>One prediction for each row.</summary>
    public IReadOnlyList<Prediction> Rows { get; }

    /// <summary>The probability of the intervals.</summary>
    public double Level { get; }

    /// <summary>What the reader should know, such as rows with missing predictors.</summary>
    public IReadOnlyList<string> Warnings { get; }

    private string[] Header =>
        Rows is [{ Classes: [_, ..] classes }, ..]
            ? ["row", "label", .. ((string[])["p", "lower", "upper"]).SelectMany(figure => classes.Select(own => $"{figure}[{own.Label}]"))]
            :
            [
                "row",
                "mean",
                "mean_lower",
                "mean_upper",
                "lower",
                "upper",
                .. Rows.Take(1)
                    .SelectMany(row => row.Survival)
                    .SelectMany(point => ((string[])["", "_lower", "_upper"]).Select(end => Invariant($"survival_{point.Time}{end}"))),
            ];

    /// <summary>Writes them as CSV, with NA where a figure is missing.</summary>
    public void WriteCsv(TextWriter writer) => CsvText.Write(writer, Header, Rows.Select(Cells));

    /// <summary>The object that <c>predict --json</c> prints.</summary>
    public string ToJson() =>
        JsonText.Of(
            new Dictionary<string, object?>
            {
                ["level"] = Level,
                ["predictions"] = Rows.Select(row => Header.Zip(Cells(row)).ToDictionary()),
                ["warnings"] = Warnings,
            }
        );

    private static object?[] Cells(Prediction row) =>
        row.Classes is [_, ..] classes
            ?
            [
                row.Row,
                row.Label,
                .. classes.Select(own => own.Mean),
                .. classes.Select(own => own.Lower),
                .. classes.Select(own => own.Upper),
            ]
            :
            [
                row.Row,
                row.Mean,
                row.MeanLower,
                row.MeanUpper,
                row.Lower,
                row.Upper,
                .. row.Survival.SelectMany(point => new object[] { point.Mean, point.Lower, point.Upper }),
            ];
}
