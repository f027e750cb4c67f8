using GpuBridge.Core;
using GpuBridge.Regression;
using GpuBridge.Tables;

namespace GpuBridge;

/// <summary>A matrix D, for the bridge prior on Dz, where z are the coefficients of <see cref="FitOptions.Fused"/>.</summary>
public sealed class Differences
{
    private const int MostColumns = 2000;

    private readonly Table table;
    private readonly SparseRow[] rows;

    /// <summary>From a table with a row for each difference, and a column for each coefficient. Where it has the fused columns' names, its order is free.</summary>
    public Differences(Table matrix)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        table = matrix;
        InputException.Require(
            table.Columns.Count <= MostColumns,
            $"{table.Source}: a matrix of differences may have {MostColumns} columns, and this one has {table.Columns.Count}."
        );
        double[][] columns = [.. table.Names.Select(table.Numbers)];
        foreach (var (column, values) in table.Columns.Zip(columns))
        {
            int gap = Array.FindIndex(values, value => !(Math.Abs(value) <= 1e100));
            InputException.Require(
                gap < 0,
                $"{table.Place(Math.Max(gap, 0), column)}: every entry of the matrix must be a number within 1e100."
            );
        }

        SparseRow Row(int i)
        {
            int[] places = [.. Enumerable.Range(0, columns.Length).Where(j => columns[j][i] != 0)];
            return new(places, Array.ConvertAll(places, j => columns[j][i]));
        }

        rows = [.. Enumerable.Range(0, table.Rows).Select(Row)];
        int empty = Array.FindIndex(rows, row => !row.Values.Any(value => Math.Abs(value) > 1e-100));
        InputException.Require(empty < 0, $"{table.Source}, row {empty + 1}: the row is zero, so it is no difference.");
        HasLoops = Split(rows, columns.Length).Independent.Length < rows.Length;
    }

    /// <summary>What the result's settings say of it.</summary>
    internal string Description => "matrix:" + table.Fingerprint()[..16];

    /// <summary>Whether some rows are combinations of the others.</summary>
    internal bool HasLoops { get; }

    internal IReadOnlyList<string> Names => table.Names;

    /// <summary>Reads it from any table file, which may be in Matrix Market's format.</summary>
    public static Differences Read(string path) => new(Table.Read(path, new ReadOptions { HeaderOptional = true }));

    /// <summary>The rows that are no combination of those before them; the columns of their pseudo-inverse; and an orthonormal basis of what no row sees.</summary>
    internal static (int[] Independent, double[][] Inverse, double[][] Unseen) Split(SparseRow[] all, int width)
    {
        List<double[]> span = [];
        bool Widens(double[] vector, double least)
        {
            double before = Math.Sqrt(Blas.Dot(vector, vector)),
                left = Dense.Orthogonalize(vector, span);
            span.AddRange(left > least * before ? [Array.ConvertAll(vector, value => value / left)] : []);
            return left > least * before;
        }

        int[] independent =
        [
            .. Enumerable.Range(0, all.Length).Where(i => span.Count < width && Widens(all[i].Dense(width), Basis.Dependence)),
        ];
        var rows = Array.ConvertAll(independent, i => all[i]);

        // D = LQ with a triangular L, so the inverse Q′L⁻¹ comes from the last column back.
        double[][] inverse = [.. span.Select(own => (double[])[.. own])];
        for (int j = rows.Length - 1; j >= 0; j--)
        {
            for (int i = j + 1; i < rows.Length; i++)
            {
                Blas.Add(-rows[i].Dot(span[j]), inverse[i], inverse[j]);
            }

            Blas.Scale(inverse[j], 1 / rows[j].Dot(span[j]));
        }

        // While any direction is missing, some axis has a share of at least 1/width in what is.
        for (int k = 0; span.Count < width; k = (k + 1) % width)
        {
            Widens(Blas.Generate(width, j => j == k ? 1 : 0), 0.5 / Math.Sqrt(width));
        }

        return (independent, inverse, [.. span.Skip(rows.Length)]);
    }

    /// <summary>Its rows, for coefficients of these columns.</summary>
    internal SparseRow[] Among(string[] names)
    {
        InputException.Require(
            names.Length == table.Columns.Count,
            $"{table.Source} has {table.Columns.Count} columns, but --fused names {names.Length}."
        );
        int[] places = [.. table.Names.Select(name => Array.IndexOf(names, name))];
        return places.Contains(-1)
            ? rows
            : Array.ConvertAll(rows, row => row with { Places = Array.ConvertAll(row.Places, j => places[j]) });
    }
}
