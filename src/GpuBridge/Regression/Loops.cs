using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Regression;

/// <summary>
/// Rows of a matrix of differences that are combinations of the others, as where a graph's edges close loops. The independent rows are the
/// coefficients u, and these add the factor exp(−λΣ|Cu|^q). The whole penalty has degree q in u, so the coefficients' own normalizer still
/// holds for every λ. It does not hold for every q.
/// </summary>
internal static class Loops
{
    /// <summary>The multiply-adds that a row's two powers cost.</summary>
    private const double RowWork = 60;

    /// <summary>C by rows, from the penalized predictors' parts in it; null if they have none.</summary>
    public static SparseRow[]? Of(IEnumerable<Predictor> penalized) =>
        ByPlace(penalized.Select(own => own.Loops ?? new([], []))) is { Count: > 0 } rows ? [.. rows.Values] : null;

    public static double Work(SparseRow[]? rows) => rows?.Sum(row => RowWork + 2 * SparseModel.NonzeroWork * row.Places.Length) ?? 0;

    public static Entry Declare(Packer packer, BridgeBlock block, Slot coefficients)
    {
        if (block.Loops is not { } rows)
        {
            return default;
        }

        var (pulls, columns) = (packer.Scratch(rows.Length), ByPlace(rows));
        double smoothing = Cusp.Smoothing(ExponentialPower.WithVariance(block.Shape.Value, 1), rows.Length, roughness: 0.1);
        return packer.Entries(
            new LoopLayout
            {
                Count = rows.Length,
                ByRow = packer.Sums(rows, j => coefficients + j),
                ByColumn = packer.Sums(
                    [.. Enumerable.Range(0, block.Count).Select(j => columns.GetValueOrDefault(j, new([], [])))],
                    i => pulls + i
                ),
                Pulls = pulls,
                Smoothing = packer.Constant(smoothing * smoothing),
            }
        );
    }

    /// <summary>The rows of the transpose that are not zero.</summary>
    public static SortedDictionary<int, SparseRow> ByPlace(IEnumerable<SparseRow> rows) =>
        new(
            rows.SelectMany((row, i) => row.Places.Zip(row.Values, (place, value) => (Place: place, Row: i, Value: value)))
                .GroupBy(own => own.Place)
                .ToDictionary(own => own.Key, own => new SparseRow([.. own.Select(each => each.Row)], [.. own.Select(each => each.Value)]))
        );
}
