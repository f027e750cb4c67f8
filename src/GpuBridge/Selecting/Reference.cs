using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;
using GpuBridge.Results;

namespace GpuBridge.Selecting;

/// <summary>
/// What the full model predicts for each row, as data that a submodel is fitted to. That fit is the submodel nearest to it in
/// Kullback-Leibler divergence (Piironen, Paasiniemi and Vehtari 2020). For a likelihood in text it is the one whose linear
/// predictor is nearest (Catalina, Bürkner and Vehtari 2021).
/// </summary>
internal sealed class Reference
{
    private const int MostRows = 500;

    /// <summary>The means of the family's own parameters, or σ's root mean square.</summary>
    private readonly double[] parameters;

    /// <summary>The posterior variance of each row's linear predictor.</summary>
    private readonly double[] variances;

    /// <summary>From the mean prediction of some of the draws. What some predictors add to it becomes part of the offset.</summary>
    public Reference(RegressionData data, FamilyModel family, ModelDraws draws, IReadOnlyList<int> chosen, int[] kept)
    {
        (Data, Family, Given) = (data, family, [.. data.Offset ?? new double[data.Rows]]);
        Array.ForEach(kept, j => data.Predictors[j].AddTo(chosen.Average(s => draws.Coefficients[j][s]), Given));
        double[] means = new double[data.Rows],
            squares = new double[data.Rows],
            first = draws.LinearPredictor(data, chosen[0]);
        bool linear = IsLinear || family.IsCoupled;
        foreach (int s in chosen)
        {
            double[] eta = draws.LinearPredictor(data, s);
            Blas.Add(1.0 / chosen.Count, linear ? eta : Array.ConvertAll(eta, family.Mean), means);
            Blas.Add(1.0 / chosen.Count, Blas.Generate(data.Rows, i => (eta[i] - first[i]) * (eta[i] - first[i])), squares);
        }

        Eta = linear ? means : Array.ConvertAll(means, family.Link);
        double Mean(int k) =>
            family.HasNoise
                ? Math.Sqrt(chosen.Average(s => Math.Pow(draws.Parameters[s][k], 2)))
                : chosen.Average(s => draws.Parameters[s][k]);
        parameters = Blas.Generate(draws.Parameters[0].Length, Mean);
        Second =
            family.Predictors == 1
                ? null
                : (data with { Offset = null }).LinearPredictor(
                    Blas.Generate(data.Predictors.Count, j => chosen.Average(s => draws.Coefficients[data.Predictors.Count + j][s]))
                );
        variances = Blas.Generate(data.Rows, i => squares[i] - Math.Pow(means[i] - first[i], 2));
        (Loss, Offset) = Working(means);
    }

    public RegressionData Data { get; }

    public FamilyModel Family { get; }

    /// <summary>The part of every submodel's linear predictor that is not fitted.</summary>
    public double[] Given { get; }

    /// <summary>The linear predictor that gives its mean.</summary>
    public double[] Eta { get; }

    /// <summary>What a submodel minimizes, at its own linear predictor plus this offset.</summary>
    public RowLoss Loss { get; }

    public double[] Offset { get; }

    /// <summary>The mean of a second linear predictor, which every submodel takes over.</summary>
    public double[]? Second { get; }

    private bool IsLinear => Family.Support == Support.Real || Family is TextFamily;

    /// <summary>A submodel's σ takes up what it leaves unexplained. So do a text's parameters, which are fitted to the rows again.</summary>
    public double[] Parameters(double[] eta)
    {
        if (Family is not TextFamily { Parameters: not [] } text)
        {
            return Widened(
                Data.Weighted(Blas.Generate(eta.Length, i => variances[i] + Math.Pow(eta[i] - Eta[i], 2))).Sum() / Data.TotalWeight
            );
        }

        double[] stacked = Second is null ? eta : Blas.Generate(2 * eta.Length, n => (n % 2 == 0 ? eta : Second)[n / 2]);
        return NullFit.Given(text, text.Stacked(Data.Outcomes)?.Outcomes ?? Data.Outcomes, stacked, parameters, MostRows).Values;
    }

    /// <summary>The full model's own for rows that it has not seen, about which it knows far less in wide data than about the others.</summary>
    public double[] ParametersAt(int[] rows) => Widened(rows.Average(i => variances[i]));

    private double[] Widened(double variance) => Family.HasNoise ? [Math.Sqrt(parameters[0] * parameters[0] + variance)] : parameters;

    /// <summary>Least squares for a real response.  A coupled loss has independent rows that stand in for it.</summary>
    private (RowLoss, double[]) Working(double[] means)
    {
        RowLoss Of(Outcomes outcomes) =>
            new(Family, Family.Parameters is [] ? Family.Pointwise(0) : Family.Pointwise(0).WithFirst(parameters[0]), outcomes);
        if (Family.Coupled(Data.Outcomes) is not { } coupled)
        {
            return (IsLinear ? new Squares(Family, new(means, Data.Weights)) : Of(new(means, Data.Weights)), Given);
        }

        var (rows, offsets) = coupled.Uncoupled(Eta);
        return (Of(rows), Blas.Generate(Data.Rows, i => offsets[i] + Given[i]));
    }

    private sealed class Squares(FamilyModel family, Outcomes outcomes) : RowLoss(family, PointwiseLikelihood.Of<GaussianLoss>(), outcomes)
    {
        public override double[] Losses(double[] eta) =>
            Blas.Generate(eta.Length, i => 0.5 * Outcomes.Weight(i) * Math.Pow(eta[i] - Outcomes.Response[i], 2));

        public override double[] Slopes(double[] eta) =>
            Blas.Generate(eta.Length, i => Outcomes.Weight(i) * (eta[i] - Outcomes.Response[i]));

        public override double[] Curvatures(double[] eta) => Blas.Generate(eta.Length, Outcomes.Weight);
    }
}
