using System.Runtime.InteropServices;
using GpuBridge.Core;
using GpuBridge.Regression;
using GpuBridge.Tables;

namespace GpuBridge;

/// <summary>The correlation matrix of a structured prior, over the penalized coefficients.</summary>
public sealed class PriorCorrelation
{
    private const double Tolerance = 1e-6;

    private readonly double? neighbours;
    private readonly double[][] matrix = [];
    private readonly Table? table;

    private PriorCorrelation(double rho) => neighbours = rho;

    private PriorCorrelation(Table table, IReadOnlyList<Column> columns)
    {
        this.table = new Table(table.Source, columns, []);
        InputException.Require(
            columns.Count == table.Rows,
            $"{table.Source}: a correlation matrix is square, but this has {table.Rows} rows and {columns.Count} columns."
        );
        matrix = [.. columns.Select(column => this.table.Numbers(column.Name))];
        for (int i = 0; i < matrix.Length; i++)
        {
            for (int j = 0; j < matrix.Length; j++)
            {
                double entry = matrix[j][i];
                string? cause =
                    double.IsNaN(entry) ? "the entry is missing"
                    : i == j && Math.Abs(entry - 1) > Tolerance ? Invariant($"the diagonal entry is {entry}, not 1")
                    : Math.Abs(entry) > 1 + Tolerance ? Invariant($"{entry} is outside -1 to 1")
                    : j < i && Math.Abs(entry - matrix[i][j]) > Tolerance
                        ? Invariant($"the matrix is not symmetric: {entry} here, {matrix[i][j]} in row {j + 1}")
                    : null;
                InputException.Require(
                    cause is null,
                    $"{table.Source}, row {i + 1}, column {j + 1}: {cause}, so this is no correlation matrix."
                );
            }
        }

        double[][] lower = Dense.Cholesky(matrix);
        int failed = Enumerable.Range(0, lower.Length).FirstOrDefault(j => lower[j][j] < 1e-5, -1);
        InputException.Require(
            failed < 0,
            $"{table.Source}, row {failed + 1}: the matrix is not positive definite from this row on, so it is no correlation matrix of a proper prior."
        );
    }

    /// <summary>What the result's settings say of it.</summary>
    internal string Description => neighbours is { } rho ? Invariant($"ar1:{rho}") : "matrix:" + Fingerprint.Of(table!.Names, matrix)[..16];

    /// <summary>Correlation ρ^|i−j| between the i-th and the j-th penalized coefficient.</summary>
    public static PriorCorrelation Ar1(double rho)
    {
        InputException.Require(Math.Abs(rho) < 1, $"--prior-ar1 is {rho}, but must lie strictly between -1 and 1.");
        return new(rho);
    }

    /// <summary>A matrix given by its rows, in the order of the penalized coefficients.</summary>
    public static PriorCorrelation FromRows(IEnumerable<double[]> rows)
    {
        double[][] all = [.. rows];
        InputException.Require(
            all.Length > 0 && all.All(row => row.Length == all.Length),
            $"A correlation matrix is square: each of its {all.Length} rows needs {all.Length} entries."
        );
        var table = new Table(
            "The prior correlation",
            [.. Dense.Transpose(all, all.Length).Select((column, j) => Column.Of(Invariant($"V{j + 1}"), column))],
            []
        );
        return new(table, table.Columns);
    }

    /// <summary>Reads a matrix from any table file. If its header names the penalized predictors, its order is free.</summary>
    public static PriorCorrelation Read(string path)
    {
        var table = Table.Read(path, new ReadOptions { HeaderOptional = true });
        return new(table, table.Columns.Count == table.Rows + 1 && table.Columns[0].IsText ? [.. table.Columns.Skip(1)] : table.Columns);
    }

    /// <summary>The correlation among coefficients of these names.</summary>
    internal Correlation Among(string[] names)
    {
        InputException.Require(
            names.Length is > 0 and <= 5000,
            $"The structured prior takes 1 to 5000 penalized coefficients, and there are {names.Length}."
        );
        if (table is null)
        {
            return new(Description, neighbours, null);
        }

        InputException.Require(
            matrix.Length == names.Length,
            $"{table.Source} has {matrix.Length} rows, but there are {names.Length} penalized coefficients."
        );
        int[] order = Array.ConvertAll(names, name => table.Columns.ToList().IndexOf(table.TryFind(name)!));
        InputException.Require(
            order.All(at => at < 0) || order.All(at => at >= 0),
            $"{table.Source}: the header names some predictors, but not '{names[Math.Max(0, Array.IndexOf(order, -1))]}'."
        );
        order = order[0] < 0 ? [.. Enumerable.Range(0, names.Length)] : order;
        double[] entries = [.. order.SelectMany(i => order.Select(j => matrix[i][j]))];
        return new(Description, null, MemoryMarshal.AsBytes(entries.AsSpan()).ToArray());
    }
}
