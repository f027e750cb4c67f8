using GpuBridge.Core;
using GpuBridge.Results;

namespace GpuBridge;

/// <summary>How variables are selected. Every property has the command-line flag of the same name.</summary>
public sealed record SelectOptions
{
    /// <summary>The largest submodel that is searched: 20 variables by default, or half the rows if that is fewer.</summary>
    public int? MaxSize { get; init; }

    /// <summary>The size of the submodel whose coefficients are given; the suggested one by default.</summary>
    public int? Size { get; init; }

    /// <summary>Whether a variable is a whole term, such as a category with all its levels. An interaction then enters after its parts.</summary>
    public bool Terms { get; init; }

    /// <summary>The folds of the cross-validation.</summary>
    public int Folds { get; init; } = 10;

    /// <summary>Where the folds are fitted, as for <see cref="RunOptions.Device"/>.</summary>
    public string Device { get; init; } = "auto";

    /// <summary>CPU threads; all cores by default.</summary>
    public int? Threads { get; init; }

    internal void Check()
    {
        InputException.Require(MaxSize is null or (>= 1 and <= 1000), $"--max-size is {MaxSize}, but must be from 1 to 1000.");
        InputException.Require(Size is null or (>= 0 and <= 1000), $"--size is {Size}, but must be from 0 to 1000.");
        InputException.Require(Folds >= 2, $"--folds is {Folds}, but must be at least 2.");
        InputException.Require(Threads is null or >= 1, $"--threads is {Threads}, but must be at least 1.");
    }
}

/// <summary>One size of submodel.</summary>
/// <param name="Size">Its variables, beside those that every submodel has.</param>
/// <param name="Variable">The one that enters at this size; null at size zero.</param>
/// <param name="Elpd">The cross-validated log predictive density of submodels of this size.</param>
/// <param name="ElpdDifference">That, less the full model's.</param>
/// <param name="DifferenceSe">The standard error of the difference.</param>
/// <param name="FoldShare">The share of the folds in which the variable has entered by this size.</param>
public sealed record SelectionStep(int Size, string? Variable, double Elpd, double ElpdDifference, double DifferenceSe, double FoldShare)
{
    /// <summary>The variables that could stand in for this one: the rest of its <see cref="EffectSet"/>, and near copies of its column.</summary>
    public IReadOnlyList<string> Alternatives { get; init; } = [];

    /// <inheritdoc/>
    public bool Equals(SelectionStep? other) =>
        other is not null
        && (Size, Variable, Elpd, ElpdDifference, DifferenceSe, FoldShare).Equals(
            (other.Size, other.Variable, other.Elpd, other.ElpdDifference, other.DifferenceSe, other.FoldShare)
        );

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Size, Variable, Elpd);
}

/// <summary>A coefficient of a submodel, from the full posterior's projected draws.</summary>
/// <param name="Name">Its name in the fit.</param>
/// <param name="Mean">Its mean.</param>
/// <param name="Sd">Its standard deviation.</param>
/// <param name="Q05">Its 5% quantile.</param>
/// <param name="Q50">Its median.</param>
/// <param name="Q95">Its 95% quantile.</param>
public sealed record SelectedCoefficient(string Name, double Mean, double Sd, double Q05, double Q50, double Q95);

/// <summary>The variables that matter to a fit's predictions, in order.</summary>
public sealed class Selection
{
    private readonly double fullElpd;
    private readonly int folds;

    internal Selection(
        IReadOnlyList<SelectionStep> steps,
        int? suggested,
        int size,
        IReadOnlyList<SelectedCoefficient> coefficients,
        double fullElpd,
        int folds,
        IReadOnlyList<string> warnings
    ) =>
        (Steps, SuggestedSize, Size, Coefficients, this.fullElpd, this.folds, Warnings) = (
            steps,
            suggested,
            size,
            coefficients,
            fullElpd,
            folds,
            warnings
        );

    /// <summary>Every size from zero up.</summary>
    public IReadOnlyList<SelectionStep> Steps { get; }

    /// <summary>The smallest size whose elpd is within 4, or one standard error, of the best model's. If only the full model is that good, the best
    /// submodel is the yardstick; and if that is the largest one searched, this is null.</summary>
    public int? SuggestedSize { get; }

    /// <summary>The size that <see cref="Coefficients"/> are of.</summary>
    public int Size { get; }

    /// <summary>That submodel's coefficients, on the data's own scale.</summary>
    public IReadOnlyList<SelectedCoefficient> Coefficients { get; }

    /// <summary>What the reader should know.</summary>
    public IReadOnlyList<string> Warnings { get; }

    internal Func<Table, double, Predictions>? Predictor { get; init; }

    internal string Verdict =>
        (
            SuggestedSize is { } size
                ? Invariant($"Suggested size: {size}, the smallest that predicts about as well as any other")
                : "No size is suggested"
        ) + Invariant($" ({folds} folds; the full model's elpd is {fullElpd:0.0}).");

    /// <summary>A sentence for each variable that has any.</summary>
    internal IEnumerable<string> Alternatives =>
        Steps
            .Where(step => step.Alternatives.Count > 0)
            .Select(step => $"In place of '{step.Variable}' the data would as soon have {Table.Listed(step.Alternatives)}.");

    internal (string[] Header, IEnumerable<string[]> Rows) StepTable =>
        (
            ["variable", "size", "elpd_diff", "se_diff", "in_folds"],
            Steps.Select(step =>
                new[]
                {
                    step.Variable ?? "(none)",
                    Invariant($"{step.Size}"),
                    Wording.Number(step.ElpdDifference, "0.0"),
                    Wording.Number(step.DifferenceSe, "0.0"),
                    Wording.Number(step.FoldShare, "0%"),
                }
            )
        );

    internal (string[] Header, IEnumerable<string[]> Rows) CoefficientTable =>
        (
            ["parameter", "mean", "sd", "5%", "50%", "95%"],
            Coefficients.Select(own =>
                (string[])
                    [own.Name, .. new[] { own.Mean, own.Sd, own.Q05, own.Q50, own.Q95 }.Select(value => Wording.Beside(value, own.Sd))]
            )
        );

    /// <summary>As <see cref="FitResult.Predict"/>, by the submodel of <see cref="Size"/>. The table needs only its columns. The fit must not have been disposed of.</summary>
    public Predictions Predict(Table table, double level = 0.9) => Predictor!(table, level);

    /// <summary>The object that <c>select --json</c> prints.</summary>
    public string ToJson() =>
        JsonText.Of(
            [
                new(
                    "steps",
                    Steps.Select(step => new Dictionary<string, object?>
                    {
                        ["size"] = step.Size,
                        ["variable"] = step.Variable,
                        ["elpd"] = step.Elpd,
                        ["elpd_diff"] = step.ElpdDifference,
                        ["se_diff"] = step.DifferenceSe,
                        ["fold_share"] = step.FoldShare,
                        ["alternatives"] = step.Alternatives,
                    })
                ),
                new("full_elpd", fullElpd),
                new("folds", folds),
                new("suggested_size", SuggestedSize),
                new("size", Size),
                new(
                    "coefficients",
                    Coefficients.Select(own => new Dictionary<string, object?>
                    {
                        ["name"] = own.Name,
                        ["mean"] = own.Mean,
                        ["sd"] = own.Sd,
                        ["q05"] = own.Q05,
                        ["q50"] = own.Q50,
                        ["q95"] = own.Q95,
                    })
                ),
                new("warnings", Warnings),
            ]
        );

    /// <summary>Writes the plot and the tables: one HTML file that works offline.</summary>
    public void WriteReport(string path)
    {
        var page = new Page("GpuBridge selection");
        page.Verdict(Warnings.Count == 0, Invariant($"{Size} variables"), Verdict, Warnings);
        var chart = new Chart("elpd less the full model's", "", 1000, 60 + 22 * Steps.Count)
            .WithRows([.. Steps.Select(step => step.Variable is null ? "(none)" : Invariant($"{step.Size}. {step.Variable}"))])
            .Line([(0, -1), (0, Steps.Count)], OxyPlot.OxyColors.Gray, 1)
            .Line(
                Steps.SelectMany(step =>
                    new[]
                    {
                        (step.ElpdDifference - step.DifferenceSe, step.Size),
                        (step.ElpdDifference + step.DifferenceSe, step.Size),
                        (double.NaN, 0.0),
                    }
                ),
                Chart.Colour(0),
                2.5
            )
            .Dots(Steps.Select(step => (step.ElpdDifference, (double)step.Size)), Chart.Colour(0), 4)
            .Dots([(Steps[Size].ElpdDifference, Size)], Chart.Colour(1), 6);
        page.Figures(("The loss in cross-validated fit as variables enter, with one standard error", chart));
        page.Table(StepTable.Header, StepTable.Rows);
        Alternatives.ToList().ForEach(page.Text);
        page.Heading("The submodel's coefficients");
        page.Table(CoefficientTable.Header, CoefficientTable.Rows);
        AtomicFile.WriteText(path, page.ToString());
    }
}
