using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge.Graphs;

/// <summary>
/// Turns a table's columns into centred coordinates between which distances are taken. Every row stays a node, so a missing value takes a
/// neutral place.
/// </summary>
internal static class Features
{
    public static double[][] Of(Table table, Column[] columns, ClassifyOptions options, List<string> warnings)
    {
        var declared = ColumnChoice.Declared(table, options.Categorical, columns);
        int[] rows = [.. Enumerable.Range(0, table.Rows)];
        var features = new List<double[]>();
        var constant = new List<string>();
        long filled = 0;
        foreach (var column in columns)
        {
            bool categorical = Term.IsCategorical(table, column, declared.Contains(column));
            string[]? levels = categorical ? Term.LevelsOf(table, column, rows, declared.Contains(column)) : null;
            warnings.AddRange(
                levels is null
                    ? ColumnChoice.Counters(options.Predictors is null ? [column] : [])
                    : Term.Doubts(column, levels, rows, declared.Contains(column))
            );
            InputException.Require(
                (double)rows.Length * (features.Count + (levels?.Length ?? 1)) < Math.Min(Table.MostCells, Memory.Available / 32),
                $"{table.Source}: the features up to column '{column.Name}' do not fit in memory."
            );
            double[][] own = levels is null ? [Numbers(column)] : Corners(column, levels);
            double variance = own.Sum(values => Blas.Variance(values));
            InputException.Require(
                double.IsFinite(variance),
                $"{table.Source}: column '{column.Name}' has numbers too large to take distances between."
            );
            if (!Array.Exists(own, values => values.Min() < values.Max()))
            {
                constant.Add(column.Name);
                continue;
            }

            filled += categorical ? 0 : table.Rows - column.NumberCount;
            Array.ForEach(
                own,
                values => Blas.Affine<double>(values, -Blas.Mean(values), options.Standardize ? 1 / Math.Sqrt(variance) : 1)
            );
            features.AddRange(own);
        }

        InputException.Require(
            features.Count > 0,
            $"{table.Source}: no feature column varies, so there are no distances to build a graph from. Give --edges."
        );
        warnings.AddRange(constant.Count == 0 ? [] : [$"Constant columns were left out: {Table.Listed(constant)}."]);
        warnings.AddRange(filled == 0 ? [] : [Invariant($"{filled} missing numbers were set to their columns' means.")]);
        return [.. features];
    }

    /// <summary>The different rows among the features, and for each row which of them it is.</summary>
    public static (double[][] Points, int[] PointOf) Distinct(double[][] features)
    {
        var equal = EqualityComparer<int>.Create(
            (a, b) => Array.TrueForAll(features, values => values[a] == values[b]),
            row => features.Aggregate(0, (hash, values) => HashCode.Combine(hash, values[row]))
        );
        var points = new OrderedDictionary<int, int>(equal);
        int[] pointOf =
        [
            .. Enumerable.Range(0, features[0].Length).Select(row => points.TryAdd(row, points.Count) ? points.Count - 1 : points[row]),
        ];
        return (
            points.Count == pointOf.Length
                ? features
                : Array.ConvertAll(features, values => points.Keys.Select(row => values[row]).ToArray()),
            pointOf
        );
    }

    private static double[] Numbers(Column column)
    {
        double[] values = column.Numbers.ToArray(),
            present = Array.FindAll(values, double.IsFinite);
        double mean = present.Length == 0 ? 0 : Math.Clamp(Blas.Mean(present), present.Min(), present.Max());
        return Array.ConvertAll(values, value => double.IsNaN(value) ? mean : value);
    }

    /// <summary>Levels are the corners of a regular simplex of side 2, and a missing value is its centre. So y, n and missing are 1, −1 and 0.
    /// A lone level is a tick box, and stands apart from the blank.</summary>
    private static double[][] Corners(Column column, string[] levels) =>
        levels.Length == 2
            ? [Blas.Generate(column.Count, row => column.Level(row) is { } label ? (label == levels[1] ? 1 : -1) : 0)]
            : Array.ConvertAll(
                levels,
                level =>
                    Blas.Generate(
                        column.Count,
                        row =>
                            Math.Sqrt(2)
                            * (
                                column.Level(row) is { } label ? (label == level ? 1 : 0)
                                : levels.Length == 1 ? 0
                                : 1.0 / levels.Length
                            )
                    )
            );
}
