using GpuBridge.Core;

namespace GpuBridge.Regression;

/// <summary>
/// The design in the coordinates that the sampler uses. Unpenalized columns U are made orthonormal, U = QR. Penalized ones are scaled and
/// projected off them, X = X̃ + QC, which centres them when there is an intercept. Then η = X̃z + Qa with a = Cz + Rγ. The priors on γ
/// are flat, so the posterior is unchanged.
/// </summary>
internal sealed class Basis
{
    private readonly double[][] triangle,
        projections;
    private double[][]? gram;

    /// <summary>Takes over the predictors' arrays, and changes them.</summary>
    public Basis(RegressionData data, bool standardize)
    {
        Data = data;
        Order = [.. data.Predictors.Where(predictor => predictor.Penalized), .. data.Predictors.Where(predictor => !predictor.Penalized)];
        Columns = [.. Order.Select(predictor => predictor.Values)];
        Penalized = Order.Count(predictor => predictor.Penalized);
        Scales = Blas.Generate(Penalized, j => standardize ? Math.Sqrt(Blas.Variance(Columns[j])) : 1);

        var weighted = new List<double[]>();
        triangle = Dense.Zeros(Unpenalized, Unpenalized);
        for (int k = 0; k < Unpenalized; k++)
        {
            double[] column = Columns[Penalized + k];
            double before = Length(column);
            Project(column, weighted).CopyTo(triangle[k], 0);
            triangle[k][k] = Length(column);
            InputException.Require(
                triangle[k][k] > 1e-10 * before,
                $"{data.Source}: the unpenalized column '{Order[Penalized + k].Name}' is a combination of the ones before it, so its flat prior has no posterior. Drop it, or penalize it."
            );
            Blas.Scale(column, 1 / triangle[k][k]);
            weighted.Add(data.Weighted(column));
        }

        projections = new double[Penalized][];
        for (int j = 0; j < Penalized; j++)
        {
            Blas.Scale(Columns[j], 1 / Scales[j]);
            projections[j] = Project(Columns[j], weighted);
        }
    }

    public RegressionData Data { get; }

    /// <summary>The predictors, penalized ones first.</summary>
    public Predictor[] Order { get; }

    /// <summary>X̃, then Q.</summary>
    public double[][] Columns { get; }

    /// <summary>What each penalized column was divided by.</summary>
    public double[] Scales { get; }

    public int Penalized { get; }

    public int Unpenalized => Columns.Length - Penalized;

    public bool IsWide => Columns.Length > Data.Rows;

    /// <summary>The columns' weighted inner products.</summary>
    public double[][] Gram => gram ??= Dense.Gram(Columns, Data.Weights);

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

    /// <summary>The linear predictor, offset included.</summary>
    public double[] LinearPredictor(ReadOnlySpan<double> coordinates)
    {
        double[] eta = Dense.Combine(Columns, coordinates, Data.Rows);
        Blas.Add(1, Data.Offset, eta);
        return eta;
    }

    /// <summary>The response less the offset and less its fit by the unpenalized columns.</summary>
    public double[] Residual()
    {
        double[] residual = [.. Data.Response];
        Blas.Add(-1, Data.Offset, residual);
        Project(residual, [.. Columns[Penalized..].Select(Data.Weighted)]);
        return residual;
    }

    private double Length(double[] column) => Math.Sqrt(Blas.Dot(column, Data.Weighted(column)));

    /// <summary>Removes a column's parts along the first columns of Q, twice for accuracy, and returns them.</summary>
    private double[] Project(double[] column, List<double[]> weighted)
    {
        var parts = new double[weighted.Count];
        for (int pass = 0; pass < 2 * parts.Length; pass++)
        {
            int k = pass % parts.Length;
            double part = Blas.Dot(weighted[k], column);
            Blas.Add(-part, Columns[Penalized + k], column);
            parts[k] += part;
        }

        return parts;
    }
}
