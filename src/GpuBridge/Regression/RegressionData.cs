using GpuBridge.Core;
using GpuBridge.Families;
using MathNet.Numerics;

namespace GpuBridge.Regression;

/// <summary>A regression's numbers, on the user's scale. The intercept, if there is one, is a predictor like the others.</summary>
internal sealed record RegressionData(
    IReadOnlyList<Predictor> Predictors,
    double[] Response,
    double[]? Weights = null,
    double[]? Offset = null
)
{
    /// <summary>A matrix of up to this many cells, or with more than this share of nonzeros, is faster when it is dense.</summary>
    private const double SmallMatrix = 4e6,
        DenseShare = 0.2;

    public int Rows => Response.Length;

    public double TotalWeight => Weights?.Sum() ?? Response.Length;

    /// <summary>Where the data came from, for messages.</summary>
    public string Source { get; init; } = "The data";

    /// <summary>Each row's number in its file, from 1. <see cref="Stacking"/> keeps those of the rows that it began with.</summary>
    public int[] Positions { get; init; } = [];

    /// <summary>The response's classes, once they are stacked.</summary>
    public string[]? Classes { get; init; }

    /// <summary>See <see cref="Outcomes.Columns"/>.</summary>
    public OrderedDictionary<string, double[]> Columns { get; init; } = [];

    public double[]? Trials => Columns.GetValueOrDefault(Outcomes.Trials);

    /// <summary>The name of the offset's column, for messages.</summary>
    public string? OffsetName { get; init; }

    public bool HasIntercept => Predictors is [{ Name: "intercept" }, ..];

    public bool IsSparse => Predictors.Any(predictor => predictor.Rows is not null);

    public Outcomes Outcomes => new(Response, Weights) { Columns = Columns };

    /// <summary>All numbers, by which a stored run knows its input.</summary>
    public IEnumerable<double[]?> Numbers =>
        [
            Response,
            Weights,
            Offset,
            .. Predictors.Select(predictor => predictor.Values),
            .. Predictors.Select(predictor => predictor.Rows).OfType<int[]>().Select(rows => Array.ConvertAll(rows, row => (double)row)),
            .. Columns.Values,
        ];

    public static Predictor Intercept(int rows) => new("intercept", Blas.Generate(rows, _ => 1), false);

    [MethodImpl(Inline)]
    public double Weight(int row) => Weights is null ? 1 : Weights[row];

    /// <summary>The response less the offset.</summary>
    public double[] Bare() => Blas.Generate(Rows, i => Response[i] - (Offset?[i] ?? 0));

    public RowLoss Loss(FamilyModel family) => family.Loss(family.Pointwise(TotalWeight), Outcomes);

    /// <summary>The values times the weights.</summary>
    public double[] Weighted(double[] values) => Weights is null ? values : Blas.Times(values, Weights);

    /// <summary>The linear predictor, offset included.</summary>
    public double[] LinearPredictor(ReadOnlySpan<double> coefficients)
    {
        double[] eta = [.. Offset ?? new double[Rows]];
        for (int j = 0; j < coefficients.Length; j++)
        {
            Predictors[j].AddTo(coefficients[j], eta);
        }

        return eta;
    }

    /// <summary>A row's weighted log likelihood under each draw, normalized.</summary>
    public double[] LogLikelihoods(FamilyModel family, int row, RowDraws draws)
    {
        double orders = Trials is null ? 0 : LogOrders(row) / Trials[row];
        return Array.ConvertAll(family.LogDensities(Outcomes, row, draws), own => Weight(row) == 0 ? 0 : Weight(row) * (own + orders));
    }

    /// <summary>With dense predictors, if that is the faster way, or is asked for.</summary>
    public RegressionData Settled(bool dense = false)
    {
        double cells = (double)Rows * Predictors.Count;
        dense |= cells <= SmallMatrix || Predictors.Sum(predictor => (double)predictor.Values.Length) > DenseShare * cells;
        return dense ? this with { Predictors = [.. Predictors.Select(predictor => predictor.Dense(Rows))] } : this;
    }

    /// <summary>With predictors of its own, for one who changes them.</summary>
    public RegressionData Copy() =>
        this with
        {
            Predictors = [.. Predictors.Select(predictor => predictor.Borrowed ? predictor : predictor.Copy())],
        };

    /// <summary>Some ascending rows, with predictors of their own.</summary>
    public RegressionData Only(int[] rows)
    {
        int[] places = [.. Enumerable.Range(0, Rows).Select(row => Math.Max(Array.BinarySearch(rows, row), -1))];
        T[] Some<T>(T[] all) => all.Length == 0 ? all : Array.ConvertAll(rows, row => all[row]);
        Predictor Part(Predictor whole)
        {
            var (values, kept) = whole.Rows is null
                ? (Some(whole.Values), null)
                : new Tables.Nonzeros(whole.Rows, whole.Values).Among(places);
            return whole with { Values = values, Rows = kept, Borrowed = false };
        }

        return this with
        {
            Predictors = [.. Predictors.Select(Part)],
            Response = Some(Response),
            Weights = Weights is null ? null : Some(Weights),
            Offset = Offset is null ? null : Some(Offset),
            Positions = Some(Positions),
            Columns = new(Columns.Select(column => KeyValuePair.Create(column.Key, Some(column.Value)))),
        };
    }

    /// <summary>Without the unpenalized columns that are combinations of those before them, as the family's loss sees them.</summary>
    public RegressionData Independent(FamilyModel family)
    {
        double[] roots = Blas.Generate(Rows, i => Math.Sqrt(Weight(i)));
        List<double[]> span = [];
        bool Widens(Predictor predictor)
        {
            double[] column = [.. predictor.Dense(Rows).Values];
            double before = Math.Sqrt(Blas.Dot(column, Weighted(column)));
            family.Centre(Outcomes, column);
            column = Blas.Times(column, roots);
            double left = Dense.Orthogonalize(column, span);
            span.AddRange(left > Basis.Dependence * before ? [Array.ConvertAll(column, value => value / left)] : []);
            return left > Basis.Dependence * before;
        }

        return this with
        {
            Predictors = [.. Predictors.Where(predictor => predictor.Penalized || Widens(predictor))],
        };
    }

    /// <summary>The logarithm of the binomial coefficient.</summary>
    private double LogOrders(int row) => SpecialFunctions.BinomialLn((int)Trials![row], (int)Math.Round(Response[row] * Trials[row]));
}
