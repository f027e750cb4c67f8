using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>An effect, or a slope of one column, for each combination of some factors' levels.</summary>
/// <param name="Name">As in g, a:b or x|g.</param>
/// <param name="Factors">The grouping columns.</param>
/// <param name="Cells">The combinations that the fit's rows have, as places among those levels.</param>
/// <param name="Slope">The column that the effects multiply, if any.</param>
internal sealed record GroupTerm(string Name, Term[] Factors, int[][] Cells, string? Slope) : Expansion(Name)
{
    private const int MostCells = 100_000;

    public static GroupTerm Learn(RowReader reader, Column[] columns, Column? slope)
    {
        Term[] factors = Array.ConvertAll(columns, column => new Term(column.Name, column.Levels(reader.Rows), true));
        string name = (slope is null ? "" : slope.Name + "|") + string.Join(':', columns.Select(column => column.Name));
        int[][] cells =
        [
            .. CellsOf(reader, factors).DistinctBy(Key).Order(Comparer<int[]>.Create((a, b) => a.AsSpan().SequenceCompareTo(b))),
        ];
        InputException.Require(
            cells.Length is > 1 and <= MostCells,
            $"{reader.Table.Source}: --group {name} has {cells.Length} level{(cells.Length == 1 ? "" : "s")} in the rows used, but needs from 2 to {MostCells}."
        );
        InputException.Require(
            slope is null || reader.Numbers(slope.Name).AsSpan().ContainsAnyExcept(0),
            $"{reader.Table.Source}: column '{slope?.Name}' is zero in every row, so --group {name} has no slope to vary."
        );
        return new(name, factors, cells, slope?.Name);
    }

    public override string Pool() => $"var({Name})";

    public override IEnumerable<(string Column, bool Categorical)> Reads() =>
        [.. Factors.Select(factor => (factor.Column, true)), .. Slope is null ? [] : new[] { (Slope, false) }];

    public override string[] Names() =>
        Array.ConvertAll(Cells, cell => $"{Name}={string.Join(':', cell.Zip(Factors, (level, factor) => factor.Levels![level]))}");

    public override IEnumerable<Predictor> Predictors(RowReader reader)
    {
        var places = Cells.Index().ToDictionary(cell => Key(cell.Item), cell => cell.Index);
        var rows = CellsOf(reader, Factors)
            .Index()
            .ToLookup(row => places.GetValueOrDefault(Key(row.Item), Cells.Length), row => row.Index);
        double[] values = Slope is null ? Blas.Generate(reader.Rows.Length, _ => 1) : reader.Numbers(Slope);
        if (rows[Cells.Length].ToArray() is [var first, ..] unseen)
        {
            string level = string.Join(':', Factors.Select(factor => reader.Find(factor.Column).Level(reader.Rows[first])));
            reader.Warnings.Add(
                Invariant(
                    $"{unseen.Length} of {values.Length} rows have a level of '{Name}' that the fit never saw, such as '{Tables.Cells.Shortened(level)}'. Its effect is drawn from the prior."
                )
            );
        }

        return Enumerable
            .Range(0, Cells.Length + 1)
            .Select(cell => new Predictor("", [.. rows[cell].Select(i => values[i])], true)
            {
                Rows = [.. rows[cell]],
                Spread = 0,
                Pool = Pool(),
                IsUnseen = cell == Cells.Length,
            });
    }

    private static string Key(int[] cell) => string.Join(' ', cell);

    private static IEnumerable<int[]> CellsOf(RowReader reader, Term[] factors)
    {
        int[][] levels = Array.ConvertAll(factors, factor => reader.OpenLevels(factor.Column, factor.Levels!));
        return Enumerable.Range(0, reader.Rows.Length).Select(i => Array.ConvertAll(levels, own => own[i]));
    }
}
