using GpuBridge.Studies;

namespace GpuBridge;

/// <summary>A mean over a cell's replicates, and its Monte Carlo standard error.</summary>
/// <param name="Value">The estimate.</param>
/// <param name="Mcse">Its standard error; NaN with a single replicate.</param>
public readonly record struct StudyFigure(double Value, double Mcse);

/// <summary>One cell's results over its replicates.</summary>
public sealed class CellSummary
{
    internal static readonly string[] Overall =
    [
        "not_converged",
        "bias",
        "rmse",
        "coverage90",
        "width90",
        "selected",
        "true_positive_rate",
        "false_positive_rate",
        "prediction_rmse",
        "energy",
        "min_ess",
        "divergences",
    ];

    internal static readonly string[] Apart = [.. Accuracy.Apart("bias", "rmse", "coverage90")];

    /// <summary>The figures of summary.csv, in its order.</summary>
    internal static readonly string[] Names = [.. Overall, .. Apart];

    private readonly Dictionary<string, Moments> moments = [];
    private readonly Dictionary<string, long[]> ranks = [];

    internal CellSummary(IReadOnlyDictionary<string, string> labels) => Labels = labels;

    /// <summary>The cell's place in the grid.</summary>
    public IReadOnlyDictionary<string, string> Labels { get; }

    /// <summary>Its fits, failed ones included.</summary>
    public int Fits { get; private set; }

    /// <summary>The fits that gave no result. They count as not converged, and have no other figures.</summary>
    public int Failed { get; private set; }

    /// <summary>The figures that apply to the cell, by their names in summary.csv. Fits that did not converge are included.</summary>
    public IReadOnlyDictionary<string, StudyFigure> Figures =>
        Names.Where(name => moments.ContainsKey(Squared(name))).ToDictionary(name => name, Figure);

    /// <summary>
    /// How often the truth had each rank among 19 draws: for <c>coefficients</c> together, and for each sampled hyperparameter.
    /// </summary>
    public IReadOnlyDictionary<string, IReadOnlyList<long>> Ranks =>
        ranks.ToDictionary(pair => pair.Key, pair => (IReadOnlyList<long>)pair.Value);

    /// <summary>The first replicate, whose chains the report of a file's study shows.</summary>
    internal FitRecord? First { get; private set; }

    internal string Title =>
        Labels.Count == 0 ? "the only cell" : string.Join(", ", Labels.Select(label => $"{label.Key} = {label.Value}"));

    /// <summary>The fits that did not converge, or failed.</summary>
    internal long Unsound => (long)Math.Round(Fits * moments["not_converged"].Mean);

    internal void Add(FitRecord record)
    {
        First ??= record;
        Fits++;
        Failed += record.Error is null ? 0 : 1;
        foreach (var (name, value) in record.Values.Append(new("not_converged", record.Converged ? 0 : 1)))
        {
            moments[name] = moments.GetValueOrDefault(name).With(value);
        }

        foreach (var (name, own) in record.Ranks)
        {
            long[] counts = ranks[name] = ranks.GetValueOrDefault(name) ?? new long[FitScorer.RankDraws + 1];
            Array.ForEach(own, rank => counts[rank]++);
        }
    }

    /// <summary>A fit has the square of a coefficients' error, whose root is taken after the mean.</summary>
    private static string Squared(string name) => name.StartsWith("rmse", StringComparison.Ordinal) ? name[1..] : name;

    private StudyFigure Figure(string name)
    {
        var (mean, error) = moments[Squared(name)].Figure;
        return Squared(name) == name ? new(mean, error) : new(Math.Sqrt(mean), mean > 0 ? error / (2 * Math.Sqrt(mean)) : error);
    }
}
