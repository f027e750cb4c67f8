using GpuBridge.Core;

namespace GpuBridge.Regression;

/// <summary>A column of the design matrix. A sparse one has only the values of its <see cref="Rows"/>.</summary>
internal sealed record Predictor(string Name, double[] Values, bool Penalized)
{
    /// <summary>The rows that are not zero, in order; null if it has a value for every row.</summary>
    public int[]? Rows { get; init; }

    /// <summary>Whether its values are a table's own, and so must not be changed.</summary>
    public bool Borrowed { get; init; }

    /// <summary>What stands for its standard deviation, as the unit of its prior and of its effect. With zero it is not scaled, and is no effect.</summary>
    public double? Spread { get; init; }

    /// <summary>The name of the variance that it shares with the rest of its term, if that has a normal prior of its own.</summary>
    public string? Pool { get; init; }

    /// <summary>Whether it stands for levels that the fit never saw, and so has no coefficient but draws from the prior.</summary>
    public bool IsUnseen { get; init; }

    /// <summary>Its column of the matrix of <see cref="Regression.Loops"/>.</summary>
    public SparseRow? Loops { get; init; }

    public double SpreadOver(int rows) => Spread ?? Math.Sqrt(Variance(rows));

    /// <summary>With values that may be changed.</summary>
    public Predictor Owned() => Borrowed ? Copy() : this;

    public Predictor Copy() => this with { Values = [.. Values], Borrowed = false };

    [MethodImpl(Inline)]
    public int RowOf(int entry) => Rows is null ? entry : Rows[entry];

    [MethodImpl(Optimized)]
    public double Dot(ReadOnlySpan<double> x)
    {
        if (Rows is null)
        {
            return Blas.Dot(Values, x);
        }

        double sum = 0;
        for (int k = 0; k < Rows.Length; k++)
        {
            sum += Values[k] * x[Rows[k]];
        }

        return sum;
    }

    /// <summary>Σ weight · value².</summary>
    public double Squares(double[] weights) => (this with { Values = Blas.Times(Values, Values) }).Dot(weights);

    [MethodImpl(Optimized)]
    public void AddTo(double factor, Span<double> sum)
    {
        if (Rows is null)
        {
            Blas.Add(factor, Values, sum);
            return;
        }

        for (int k = 0; k < Rows.Length; k++)
        {
            sum[Rows[k]] += factor * Values[k];
        }
    }

    public double Variance(int rows)
    {
        if (Rows is null)
        {
            return Blas.Variance(Values);
        }

        double mean = Values.Sum() / rows;
        return (Values.Sum(value => Math.Pow(value - mean, 2)) + (rows - Values.Length) * mean * mean) / Math.Max(rows - 1, 1);
    }

    public Predictor Dense(int rows)
    {
        if (Rows is null)
        {
            return this;
        }

        var values = new double[rows];
        AddTo(1, values);
        return this with { Values = values, Rows = null };
    }
}

/// <summary>Predictors by rows: where each row's entries begin, and each entry's predictor and value.</summary>
internal sealed record ByRows(int[] Starts, int[] Columns, double[] Values)
{
    [MethodImpl(Optimized)]
    public static ByRows Of(IReadOnlyList<Predictor> predictors, int rows)
    {
        var starts = new int[rows + 1];
        foreach (var predictor in predictors)
        {
            for (int k = 0; k < predictor.Values.Length; k++)
            {
                starts[predictor.RowOf(k) + 1]++;
            }
        }

        for (int i = 0; i < rows; i++)
        {
            starts[i + 1] = checked(starts[i + 1] + starts[i]);
        }

        var (result, next) = (new ByRows(starts, new int[starts[rows]], new double[starts[rows]]), starts[..rows]);
        foreach (var (j, predictor) in predictors.Index())
        {
            for (int k = 0; k < predictor.Values.Length; k++)
            {
                int at = next[predictor.RowOf(k)]++;
                (result.Columns[at], result.Values[at]) = (j, predictor.Values[k]);
            }
        }

        return result;
    }
}

/// <summary>The nonzeros of a matrix's row.</summary>
internal sealed record SparseRow(int[] Places, double[] Values)
{
    public double Dot(double[] x) => Places.Zip(Values, (place, value) => value * x[place]).Sum();

    public double[] Dense(int length) =>
        new Predictor("", Values, false) { Rows = Places }
            .Dense(length)
            .Values;
}
