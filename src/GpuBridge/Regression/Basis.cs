using GpuBridge.Core;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>
/// The design in the coordinates that the sampler uses. Unpenalized columns U are made orthonormal, U = QR. Penalized ones are scaled and
/// projected off them, X = X̃ + QC, which centres them when there is an intercept. Then η = X̃z + Qa with a = Cz + Rγ. The priors on γ
/// are flat, so the posterior is unchanged. Where they are not, nothing is projected but off the intercept. A sparse column stays as it is,
/// and its part of C is applied in every product. So does a borrowed column of a design that is too large to factor, with its scale.
/// Where the loss sees only <see cref="Contrasts"/>, they are all that the design's columns hold, and weights on the rows stand for their W.
/// </summary>
internal sealed class Basis
{
    /// <summary>A column is a combination of others if they leave no more than this share of its length.</summary>
    public const double Dependence = 1e-10;

    private readonly double[][] triangle,
        projections;
    private double[][]? gram;
    private ByRows? byRows;

    /// <summary>Takes over the predictors' arrays, and changes those that are not borrowed.</summary>
    public Basis(RegressionData data, bool standardize, bool flat = true, FamilyModel? family = null, bool unfactored = false)
    {
        (Data, Design, TotalWeight) = (data, Design.Of(data, standardize) with { Unfactored = unfactored }, data.TotalWeight);
        Contrasts = family?.Contrasts ?? new(1);
        bool borrows = unfactored && !IsSparse && family is { HasLevel: true };
        Order =
        [
            .. data.Predictors.Where(predictor => predictor.Penalized).Select(predictor => borrows ? predictor : predictor.Owned()),
            .. data.Predictors.Where(predictor => !predictor.Penalized).Select(predictor => predictor.Dense(data.Rows).Owned()),
        ];
        Penalized = Order.Count(predictor => predictor.Penalized);
        Scales = Blas.Generate(Count, j => standardize && Order[j].SpreadOver(data.Rows) is > 0 and var spread ? spread : 1);
        Free = [.. Order[Penalized..].Select(predictor => predictor.Values)];
        Projected =
            flat ? Unpenalized
            : data.HasIntercept ? 1
            : 0;
        var (weighted, outcomes) = (new List<double[]>(), data.Outcomes);
        triangle = Dense.Zeros(Unpenalized, Unpenalized);
        for (int k = 0; k < Unpenalized; k++)
        {
            double before = Length(Free[k]);
            family?.Centre(outcomes, Free[k]);
            Project(Free[k], weighted).CopyTo(triangle[k], 0);
            triangle[k][k] = Length(Free[k]);
            InputException.Require(
                triangle[k][k] > Dependence * before,
                $"{data.Source}: the unpenalized column '{Order[Penalized + k].Name}' is a combination of the ones before it{(family is { HasLevel: false } ? " and the strata" : "")}, so its flat prior has no posterior. Drop it, or penalize it."
            );
            Blas.Scale(Free[k], 1 / triangle[k][k]);
            if (k < Projected)
            {
                weighted.Add(data.Weighted(Free[k]));
            }
        }

        projections = Dense.Zeros(Penalized, Unpenalized);
        for (int j = 0; j < Penalized; j++)
        {
            Blas.Scale(Order[j].Borrowed ? [] : Order[j].Values, 1 / Scales[j]);
            if (IsProjected(j))
            {
                family?.Centre(outcomes, Order[j].Values);
            }

            (IsProjected(j) ? Project(Order[j].Values, weighted) : [.. weighted.Select(column => Factor(j) * Order[j].Dot(column))]).CopyTo(
                projections[j],
                0
            );
        }

        Columns = IsSparse || borrows ? [] : [.. Order.Select(predictor => predictor.Values)];
    }

    public RegressionData Data { get; }

    public double TotalWeight { get; }

    public Contrasts Contrasts { get; }

    /// <summary>The predictors, penalized ones first.</summary>
    public Predictor[] Order { get; }

    /// <summary>X̃, then Q; nothing if the design is sparse or borrowed.</summary>
    public double[][] Columns { get; }

    /// <summary>Q.</summary>
    public double[][] Free { get; }

    /// <summary>How many of Q's columns the others are orthogonal to.</summary>
    public int Projected { get; }

    /// <summary>The unit in which each column has its prior. The penalized ones were divided by it.</summary>
    public double[] Scales { get; }

    public int Count => Order.Length;

    public int Penalized { get; }

    public int Unpenalized => Count - Penalized;

    public Design Design { get; }

    public bool IsSparse => Design.Sparse;

    public bool IsImplicit => Design.IsImplicit;

    public bool IsWide => Count > Data.Rows;

    /// <summary>The columns' weighted inner products.</summary>
    public double[][] Gram => gram ??= Products(Data.Weights);

    /// <summary>The stored columns, by rows.</summary>
    public ByRows ByRows => byRows ??= ByRows.Of(Order, Data.Rows);

    /// <summary>The multiples of Q's columns that stored column j has yet to lose, if any.</summary>
    public double[] Pending(int j) => IsProjected(j) ? [] : projections[j];

    /// <summary>What turns coordinate j into a coefficient in the unit of its prior, where that prior is proper.</summary>
    public double PriorFactor(int j) => j < Penalized ? 1 : Scales[j] / triangle[j - Penalized][j - Penalized];

    /// <summary>γ, from z followed by a.</summary>
    public double[] UnpenalizedCoefficients(ReadOnlySpan<double> coordinates)
    {
        double[] rest = coordinates[Penalized..].ToArray();
        Blas.Add(-1, Dense.Combine(projections, coordinates, Unpenalized), rest);
        return Dense.SolveUpper(triangle, rest);
    }

    /// <summary>The column of the linear map <see cref="UnpenalizedCoefficients"/> for one coordinate.</summary>
    public double[] UnpenalizedEffect(int j) =>
        Dense.SolveUpper(
            triangle,
            Blas.Generate(
                Unpenalized,
                k =>
                    j < Penalized ? -projections[j][k]
                    : j - Penalized == k ? 1
                    : 0
            )
        );

    /// <summary>One of the design's columns, which the caller must not change.</summary>
    public double[] Column(int j)
    {
        if (IsProjected(j))
        {
            return Order[j].Values;
        }

        double[] values = Dense.Combine(Free, Array.ConvertAll(Pending(j), part => -part), Data.Rows);
        Order[j].AddTo(Factor(j), values);
        return Contrasts.Balanced(values);
    }

    /// <summary>The design times the first coordinates.</summary>
    public double[] Combine(ReadOnlySpan<double> coordinates)
    {
        double[] sum = new double[Data.Rows],
            pending = new double[Unpenalized];
        for (int j = 0; j < coordinates.Length; j++)
        {
            Order[j].AddTo(Factor(j) * coordinates[j], sum);
            Blas.Add(coordinates[j], Pending(j), pending);
        }

        Blas.Add(-1, Columns is [] ? Dense.Combine(Free, pending, Data.Rows) : [], sum);
        return Contrasts.Balanced(sum);
    }

    /// <summary>The inner product of each of the design's columns with x.</summary>
    public double[] Dots(double[] x)
    {
        x = Contrasts.Size > 1 ? Contrasts.Balanced([.. x]) : x;
        return Centred(Blas.Generate(Count, j => Factor(j) * Order[j].Dot(x)));
    }

    /// <summary>All inner products of the design's columns, with these weights on the rows.</summary>
    [MethodImpl(Optimized)]
    public double[][] Products(double[]? weights)
    {
        if (!IsSparse)
        {
            return Dense.Gram(Columns, weights);
        }

        var (starts, columns, values) = ByRows;
        var products = Dense.Zeros(Count, Count);
        for (int i = 0; i < Data.Rows; i++)
        {
            for (int a = starts[i]; a < starts[i + 1]; a++)
            {
                var (row, value) = (products[columns[a]], values[a] * (weights?[i] ?? 1));
                for (int b = starts[i]; b < starts[i + 1]; b++)
                {
                    row[columns[b]] += value * values[b];
                }
            }
        }

        if (Contrasts.Size > 1)
        {
            TakeOffShifts(products, weights!);
        }

        return Array.ConvertAll(Dense.Transpose(Array.ConvertAll(products, Centred), Count), Centred);
    }

    /// <summary>The diagonal of <see cref="Gram"/>.</summary>
    public double[] Squares() => Squares(Blas.Generate(Data.Rows, Data.Weight));

    /// <summary>The diagonal of <see cref="Products"/>.</summary>
    public double[] Squares(double[] weights)
    {
        double[][] weighted = Array.ConvertAll(Free, column => Contrasts.Weighed(column, weights)),
            inner = Contrasts.Gram(Free, weights);

        // A penalized column has only one row in each run.
        double[] diagonal = Contrasts.Diagonal(weights);
        return Blas.Generate(
            Count,
            j =>
            {
                double[] pending = Pending(j);
                double own = j >= Penalized ? inner[j - Penalized][j - Penalized] : Factor(j) * Factor(j) * Order[j].Squares(diagonal);
                return pending is []
                    ? own
                    : own
                        - 2 * Blas.Dot(pending, Blas.Generate(Unpenalized, k => Factor(j) * Order[j].Dot(weighted[k])))
                        + Blas.Dot(pending, Dense.Dots(inner, pending));
            }
        );
    }

    /// <summary>The linear predictor, offset included.</summary>
    public double[] LinearPredictor(ReadOnlySpan<double> coordinates)
    {
        double[] eta = Combine(coordinates);
        Blas.Add(1, Data.Offset, eta);
        return eta;
    }

    /// <summary>A response less its fit by the unpenalized columns, in place.</summary>
    public double[] Residual(double[] residual)
    {
        Project(residual, [.. Free[..Projected].Select(Data.Weighted)]);
        return residual;
    }

    /// <summary>Whether stored column j is the design's.</summary>
    private bool IsProjected(int j) => Order[j] is { Rows: null, Borrowed: false };

    /// <summary>What it has yet to be multiplied by.</summary>
    private double Factor(int j) => Order[j].Borrowed ? 1 / Scales[j] : 1;

    /// <summary>Turns products with the stored columns into those with the design's, in place.</summary>
    private double[] Centred(double[] products)
    {
        for (int j = 0; j < Penalized; j++)
        {
            products[j] -= Blas.Dot(Pending(j), products.AsSpan(Penalized, Pending(j).Length));
        }

        return products;
    }

    /// <summary>Takes each run's cc′/Σc from products under diag(c).</summary>
    private void TakeOffShifts(double[][] products, double[] weights)
    {
        const int Runs = 1024;
        var (starts, columns, values) = ByRows;
        foreach (var chunk in Contrasts.Totals(weights).Index().Where(run => run.Item > 0).Chunk(Runs))
        {
            var sums = Dense.Zeros(Count, chunk.Length);
            foreach (var (k, (run, total)) in chunk.Index())
            {
                for (int i = run * Contrasts.Size; i < (run + 1) * Contrasts.Size; i++)
                {
                    double factor = weights[i] / Math.Sqrt(total);
                    for (int at = starts[i]; at < starts[i + 1]; at++)
                    {
                        sums[columns[at]][k] += factor * values[at];
                    }
                }
            }

            Array.ForEach([.. products.Zip(Dense.Gram(sums))], rows => Blas.Add(-1, rows.Second, rows.First));
        }
    }

    private double Length(double[] column) => Math.Sqrt(Blas.Dot(column, Data.Weighted(column)));

    /// <summary>Removes a column's parts along the first columns of Q, twice for accuracy, and returns them.</summary>
    private double[] Project(double[] column, List<double[]> weighted)
    {
        var parts = new double[weighted.Count];
        foreach (int k in Enumerable.Range(0, parts.Length).Concat(Enumerable.Range(0, parts.Length)))
        {
            double part = Blas.Dot(weighted[k], column);
            Blas.Add(-part, Free[k], column);
            parts[k] += part;
        }

        return parts;
    }
}
