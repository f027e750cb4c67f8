using GpuBridge.Core;

namespace GpuBridge.Tables;

/// <summary>Reads the columns that a model names, at some rows of a table.</summary>
internal sealed class RowReader(Table table, int[] rows, char decimalMark, List<string> warnings)
{
    private const double Largest = 1e100;

    private readonly bool whole = rows.SequenceEqual(Enumerable.Range(0, table.Rows));

    public Table Table => table;

    public int[] Rows => rows;

    public List<string> Warnings => warnings;

    public RowReader At(int[] others) => new(table, others, decimalMark, warnings);

    public Column Find(string name) => table.Find(name, "the model uses it");

    /// <summary>Each row's place among these levels.</summary>
    public double[] Levels(string name, string[] levels) =>
        Array.ConvertAll(new LevelMatcher(levels, decimalMark).Match(table, Find(name), rows, warnings), level => (double)level);

    /// <summary>The same, with −1 for a level that is not among them.</summary>
    public int[] OpenLevels(string name, string[] levels) =>
        new LevelMatcher(levels, decimalMark).Match(table, Find(name), rows, warnings, open: true);

    /// <summary>As <see cref="Numbers"/>, but where the rows are the table's own it lends the column's array.</summary>
    public (double[] Values, bool Borrowed) Lend(string name) =>
        whole && Find(name) is { Nonzeros: null, Problem: null } column && column.NumberCount == rows.Length && AreModest(column.Numbers)
            ? (column.SharedNumbers, true)
            : (Numbers(name), false);

    /// <summary>A predictor that the fit had as 0 and 1 may come as FALSE and TRUE.</summary>
    [MethodImpl(Optimized)]
    public double[] Numbers(string name, Func<double, string?>? objection = null)
    {
        var column = Find(name);
        if (
            objection is null
            && column is { NumberCount: 0, TextCount: > 0 }
            && Array.TrueForAll(rows, row => Cells.IsLogical(column.Level(row)!))
        )
        {
            return Array.ConvertAll(rows, row => LevelMatcher.Truth(column.Level(row)!)!.Value);
        }

        table.RequireNumeric(column, column.IsText && objection is not null ? " For a response of two labels, use --family logistic." : "");
        var all = column.Numbers;
        var values = Memory.Uninitialized<double>(rows.Length);
        for (int i = 0; i < rows.Length; i++)
        {
            values[i] = all[rows[i]];
            if ((!(Math.Abs(values[i]) <= Largest) ? "numbers must lie within 1e100" : objection?.Invoke(values[i])) is { } cause)
            {
                throw new InputException($"{table.Place(rows[i], column)}: the value is {column.Spelling(rows[i])}, but {cause}.");
            }
        }

        return values;
    }

    [MethodImpl(Optimized)]
    private static bool AreModest(ReadOnlySpan<double> values)
    {
        foreach (double value in values)
        {
            if (!(Math.Abs(value) <= Largest))
            {
                return false;
            }
        }

        return true;
    }
}
