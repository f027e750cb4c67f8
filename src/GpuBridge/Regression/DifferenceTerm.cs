using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>
/// Coefficients z whose differences Dz have the bridge prior. With z = D⁺u + Nv, where N spans what D does not see, the differences u are
/// ordinary penalized coefficients and v are unpenalized ones.
/// </summary>
internal abstract record DifferenceTerm(string Name) : Expansion(Name)
{
    public const int MostPoints = 4000,
        HighestOrder = 4;

    private double[][]? basis;

    /// <summary>The one unit of all differences: the root of their predictors' mean variance, given the unpenalized ones.</summary>
    public double Spread { get; init; }

    /// <summary>The columns of N that the fit's rows can tell from each other and from the intercept.</summary>
    public int[] Free { get; init; } = [];

    /// <summary>With <see cref="Spread"/> and <see cref="Free"/>. It also says how many columns of N were lost.</summary>
    public (DifferenceTerm Term, int Lost) Learnt(RowReader reader, bool hasConstant)
    {
        var (inverse, unseen) = Split();
        var (apply, rows) = (Operator(reader), reader.Rows.Length);
        double[][] columns = Array.ConvertAll(unseen, own => apply(own));
        List<double[]> span = hasConstant ? [Blas.Generate(rows, _ => 1 / Math.Sqrt(rows))] : [];
        double size = apply(Blas.Generate(inverse[0].Length, k => Math.Cos(k))).Max(Math.Abs) * Math.Sqrt(rows);
        bool Widens(int k)
        {
            double before = Math.Sqrt(Blas.Dot(columns[k], columns[k])),
                left = Dense.Orthogonalize(columns[k], span);
            bool widens = left > 10 * Basis.Dependence * Math.Max(before, size);
            span.AddRange(widens ? [Array.ConvertAll(columns[k], value => value / left)] : []);
            return widens;
        }

        int[] free = [.. Enumerable.Range(0, unseen.Length).Where(Widens)];
        double spread = Math.Sqrt(inverse.Average(own => Math.Pow(Dense.Orthogonalize(apply(own), span), 2)) / (rows - 1));
        InputException.Require(
            span.Count < rows && spread > 0,
            $"{reader.Table.Source}: the {rows} rows can say nothing of the differences in '{Name}'. Lower --order, or give more rows."
        );
        return (this with { Spread = spread, Free = free }, unseen.Length - free.Length);
    }

    public override string[] Names() => [.. DifferenceNames(), .. Free.Select(k => Invariant($"{Name}.{k}"))];

    public override IEnumerable<Predictor> Predictors(RowReader reader)
    {
        var apply = Operator(reader);
        return Vectors()
            .Select(
                (own, j) =>
                    j < Vectors().Length - Free.Length
                        ? new Predictor("", apply(own), true) { Spread = Spread }
                        : new("", apply(own), false)
            );
    }

    /// <summary>D⁺ and N for differences of some order at these points. Each but the first is divided by the mean gap that it spans.</summary>
    protected static (double[][] Inverse, double[][] Unseen) OfOrder(double[] points, int order)
    {
        double[] scaled = Array.ConvertAll(points, x => 2 * (x - points[0]) / (points[^1] - points[0]) - 1);
        double[][] powers = Dense.Orthonormalize(Enumerable.Range(0, order).Select(k => Array.ConvertAll(scaled, x => Math.Pow(x, k))));
        double[] Summed(int j)
        {
            double[] values = Blas.Generate(points.Length - order, i => i == j ? 1 : 0);
            for (int k = order - 1; k >= 0; k--)
            {
                var sums = new double[values.Length + 1];
                for (int i = 0; i < values.Length; i++)
                {
                    sums[i + 1] = sums[i] + values[i];
                }

                values = k == 0 ? sums : Blas.Generate(sums.Length, i => sums[i] * (points[i + k] - points[i]) / k);
            }

            Dense.Orthogonalize(values, powers);
            return values;
        }

        return ([.. Enumerable.Range(0, points.Length - order).Select(Summed)], Array.ConvertAll(powers, WithUnitMeanSquare));
    }

    protected static double[] WithUnitMeanSquare(double[] unit) => Array.ConvertAll(unit, value => value * Math.Sqrt(unit.Length));

    /// <summary>A difference is named after the point in its middle, or just after that.</summary>
    protected static IEnumerable<string> Middles(IEnumerable<string> points, int order) =>
        points.Skip((order + 1) / 2).SkipLast(order / 2).Select(point => $"diff({point})");

    /// <summary>The columns of D⁺, and then the free ones of N.</summary>
    protected double[][] Vectors() => basis ??= Split() is var (inverse, unseen) ? [.. inverse, .. Free.Select(k => unseen[k])] : [];

    /// <summary>The columns of D⁺ and of N.</summary>
    protected abstract (double[][] Inverse, double[][] Unseen) Split();

    /// <summary>The map from z to the rows' linear predictors.</summary>
    protected abstract Func<double[], double[]> Operator(RowReader reader);

    protected abstract IEnumerable<string> DifferenceNames();
}

/// <summary>z are the coefficients of some columns. D is a matrix by its rows, or else takes differences of an order along the columns.</summary>
internal sealed record FusedTerm(string[] Columns, int Order, SparseRow[]? Matrix) : DifferenceTerm("fused")
{
    private (int[] Independent, double[][] Inverse, double[][] Unseen)? parts;

    public override IEnumerable<(string Column, bool Categorical)> Reads() => Columns.Select(column => (column, false));

    public override IEnumerable<Predictor> Predictors(RowReader reader)
    {
        if (Matrix is null)
        {
            return base.Predictors(reader);
        }

        var (independent, inverse, _) = Parts(Matrix);
        SparseRow Combination(SparseRow row)
        {
            double[] shares = Array.ConvertAll(inverse, row.Dot);
            double least = Basis.Dependence * shares.Max(Math.Abs);
            int[] places = [.. Enumerable.Range(0, shares.Length).Where(j => Math.Abs(shares[j]) > least)];
            return new(places, Array.ConvertAll(places, j => shares[j]));
        }

        var columns = Loops.ByPlace(Enumerable.Range(0, Matrix.Length).Except(independent).Select(i => Combination(Matrix[i])));
        return base.Predictors(reader).Select((own, j) => own with { Loops = columns.GetValueOrDefault(j) });
    }

    public override Outline Outline() => new(Places(), Vectors()) { Columns = Columns };

    protected override (double[][] Inverse, double[][] Unseen) Split()
    {
        if (Matrix is null)
        {
            return OfOrder(Places(), Order);
        }

        var (_, inverse, unseen) = Parts(Matrix);
        return (inverse, Array.ConvertAll(unseen, WithUnitMeanSquare));
    }

    protected override Func<double[], double[]> Operator(RowReader reader)
    {
        double[][] x = Array.ConvertAll(Columns, column => reader.Lend(column).Values);
        return z => Dense.Combine(x, z, reader.Rows.Length);
    }

    protected override IEnumerable<string> DifferenceNames() =>
        Matrix is null ? Middles(Columns, Order) : Parts(Matrix).Independent.Select(i => Invariant($"diff({i + 1})"));

    private (int[] Independent, double[][] Inverse, double[][] Unseen) Parts(SparseRow[] matrix) =>
        parts ??= Differences.Split(matrix, Columns.Length);

    private double[] Places() => Blas.Generate(Columns.Length, k => k + 1);
}

/// <summary>z are a series' values at the distinct values of a column. Between and beyond those it stays level at order 1, and else goes straight.</summary>
internal sealed record TrendTerm(string Column, double[] Points, int Order) : DifferenceTerm($"trend({Column})")
{
    public override IEnumerable<(string Column, bool Categorical)> Reads() => [(Column, false)];

    public override Outline Outline() => new(Points, Vectors());

    protected override (double[][] Inverse, double[][] Unseen) Split() => OfOrder(Points, Order);

    protected override Func<double[], double[]> Operator(RowReader reader)
    {
        (int Left, double Share) Place(double x)
        {
            int found = Array.BinarySearch(Points, x),
                left = Math.Clamp(found >= 0 ? found : ~found - 1, 0, Points.Length - 2);
            double share = (x - Points[left]) / (Points[left + 1] - Points[left]);
            return (left, Order > 1 ? share : Math.Clamp(Math.Floor(share), 0, 1));
        }

        var places = Array.ConvertAll(reader.Numbers(Column), Place);
        return z => Array.ConvertAll(places, at => double.Lerp(z[at.Left], z[at.Left + 1], at.Share));
    }

    protected override IEnumerable<string> DifferenceNames() => Middles(Points.Select(x => Invariant($"{Column}={x}")), Order);
}
