using GpuBridge.Core;

namespace GpuBridge.Regression;

/// <summary>A column of the design matrix.</summary>
internal sealed record Predictor(string Name, double[] Values, bool Penalized);

/// <summary>A regression's numbers, on the user's scale. The intercept, if there is one, is a predictor like the others.</summary>
internal sealed record RegressionData(
    IReadOnlyList<Predictor> Predictors,
    double[] Response,
    double[]? Weights = null,
    double[]? Offset = null
)
{
    public int Rows => Response.Length;

    public double TotalWeight { get; } = Weights?.Sum() ?? Response.Length;

    /// <summary>Where the data came from, for messages.</summary>
    public string Source { get; init; } = "The data";

    /// <summary>Each row's number in its file, from 1.</summary>
    public int[] Positions { get; init; } = [];

    public static Predictor Intercept(int rows) => new("intercept", Blas.Generate(rows, _ => 1), false);

    [MethodImpl(Inline)]
    public double Weight(int row) => Weights is null ? 1 : Weights[row];

    /// <summary>The values times the weights.</summary>
    public double[] Weighted(double[] values) => Weights is null ? values : Blas.Times(values, Weights);
}
