using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>
/// What a natural cubic spline of a column has beyond a straight line. The sum of its coefficients' squares is proportional to ∫f″², and over the
/// fit's rows its predictors are orthogonal, with mean squares that sum to one.
/// </summary>
/// <param name="Name">As in s(x).</param>
/// <param name="Column">The column.</param>
/// <param name="Knots">Quantiles of its distinct values, from the least to the greatest.</param>
/// <param name="Mean">Its mean.</param>
/// <param name="Weights">Each predictor as a combination of 1, x and the <see cref="Bend"/> of each inner knot.</param>
internal sealed record SmoothTerm(string Name, string Column, double[] Knots, double Mean, double[][] Weights) : Expansion(Name)
{
    private const int MostKnots = 20,
        Points = 101;

    public static SmoothTerm Learn(RowReader reader, Column column)
    {
        double[] x = reader.Numbers(column.Name),
            distinct = [.. x.Distinct().Order()];
        int count = Math.Min(MostKnots, distinct.Length);
        InputException.Require(
            count >= 3,
            $"{reader.Table.Source}: column '{column.Name}' has {count} different values, and --smooth needs at least 3."
        );
        double[] knots = [.. Blas.Generate(count, k => Order.Quantile(distinct, k / (count - 1.0))).Distinct()];
        var plain = new SmoothTerm($"s({column.Name})", column.Name, knots, Blas.Mean(x), []);
        double[][] raw = plain.Raw(x),
            line = Dense.Cholesky(Dense.Gram(raw[..2])),
            roughness = Dense.Cholesky(plain.Roughness());

        // Second derivatives of L′⁻¹u have the roughness u′u. The line that fits best is then taken off.
        double[] Detrended(int k)
        {
            double[] bends = Dense.SolveUpper(roughness, Blas.Generate(roughness.Length, j => j == k ? 1 : 0)),
                fitted = Dense.Solve(line, Dense.Dots(raw[..2], Dense.Combine(raw[2..], bends, x.Length)));
            return [-fitted[0], -fitted[1], .. bends];
        }

        double[][] weights = [.. Enumerable.Range(0, roughness.Length).Select(Detrended)];
        var (squares, directions) = Dense.Eigen(Dense.Gram(Array.ConvertAll(weights, own => Dense.Combine(raw, own, x.Length))));
        InputException.Require(
            squares.Sum() > 0,
            $"{reader.Table.Source}: the values of column '{column.Name}' are too unevenly spread for --smooth. Take their logarithms or ranks."
        );
        double[][] turned = [.. Enumerable.Reverse(directions).Select(own => Dense.Combine(weights, own, knots.Length))];
        Array.ForEach(turned, own => Blas.Scale(own, Math.Sqrt(x.Length / squares.Sum())));
        return plain with { Weights = turned };
    }

    public override string Pool() => $"var({Name})";

    public override IEnumerable<(string Column, bool Categorical)> Reads() => [(Column, false)];

    public override string[] Names() => [.. Weights.Select((_, k) => Invariant($"{Name}.{k + 1}"))];

    public override IEnumerable<Predictor> Predictors(RowReader reader) =>
        At(reader.Numbers(Column)).Select(values => new Predictor("", values, true) { Spread = 0, Pool = Pool() });

    public override Outline Outline()
    {
        double[] x = Blas.Generate(Points, k => double.Lerp(Knots[0], Knots[^1], k / (Points - 1.0)));
        return new(x, At(x)) { Line = (Column, Mean) };
    }

    /// <summary>The function that is zero up to a, and whose second derivative rises evenly to one at b and falls to zero at c.</summary>
    private static double Bend(double x, double a, double b, double c) =>
        x < b
            ? Math.Pow(Math.Max(x - a, 0), 3) / (6 * (b - a))
            : (c - a) / 2 * (x - (a + b + c) / 3) + Math.Pow(Math.Max(c - x, 0), 3) / (6 * (c - b));

    private double Scaled(double x) => (x - Mean) / (Knots[^1] - Knots[0]);

    private double[][] At(double[] x)
    {
        double[][] raw = Raw(x);
        return Array.ConvertAll(Weights, own => Dense.Combine(raw, own, x.Length));
    }

    private double[][] Raw(double[] x)
    {
        double[] scaled = Array.ConvertAll(x, Scaled),
            knots = Array.ConvertAll(Knots, Scaled);
        return
        [
            Blas.Generate(x.Length, _ => 1),
            scaled,
            .. Enumerable
                .Range(0, knots.Length - 2)
                .Select(k => Array.ConvertAll(scaled, own => Bend(own, knots[k], knots[k + 1], knots[k + 2]))),
        ];
    }

    /// <summary>∫f″² as a quadratic form in the second derivatives at the inner knots.</summary>
    private double[][] Roughness()
    {
        double[] knots = Array.ConvertAll(Knots, Scaled);
        double Entry(int i, int j) =>
            Math.Abs(i - j) switch
            {
                0 => (knots[i + 2] - knots[i]) / 3,
                1 => (knots[Math.Max(i, j) + 1] - knots[Math.Max(i, j)]) / 6,
                _ => 0,
            };
        return [.. Enumerable.Range(0, knots.Length - 2).Select(i => Blas.Generate(knots.Length - 2, j => Entry(i, j)))];
    }
}
