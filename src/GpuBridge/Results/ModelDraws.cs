using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;

namespace GpuBridge.Results;

/// <summary>Some draws of a regression: of each coefficient, in the order of its predictors, and for each draw σ or the family's own parameters.</summary>
/// <remarks>Where a row has several linear predictors, the coefficients of the first come first.</remarks>
internal sealed record ModelDraws(double[][] Coefficients, double[][] Parameters)
{
    public int Count => Parameters.Length;

    /// <summary>A subsample spread over the chains, whose draws are then nearly independent.</summary>
    public static ModelDraws Of(FitResult fit, RegressionData data, int most)
    {
        var buffer = new float[fit.Chains * fit.Draws];
        return Of(data, fit.FamilyModel, fit.Model.Sigma2, name => fit.Subsample(name, most, buffer));
    }

    /// <summary>From the draws of any parameter by its name. σ² is given if it was not sampled.</summary>
    public static ModelDraws Of(RegressionData data, FamilyModel? family, double? sigma2, Func<string, double[]> draws)
    {
        var (predictors, known) = (family?.Predictors ?? 1, new Dictionary<(int, string), double[]>());
        double[] Drawn(int j, string name)
        {
            var predictor = data.Predictors[j];
            var random = predictor.IsUnseen ? new SeededRandom(0, HostStream.Prediction, known.Count) : null;
            return known[(j, name)] =
                known.GetValueOrDefault((j, name))
                ?? (
                    random is null
                        ? draws(name)
                        : Array.ConvertAll(draws(predictor.Pool!), variance => Math.Sqrt(variance) * random.Normal())
                );
        }

        double[] Signed(int j, int k) =>
            (
                family is null ? (data.Predictors[j].Name, 1) : family.Coefficient(data.Predictors[j].Name, data.Predictors[j].Penalized, k)
            ) switch
            {
                (var name, > 0) => Drawn(j, name),
                (var name, _) => Array.ConvertAll(Drawn(j, name), value => -value),
                null => new double[Signed(j, (k + 1) % predictors).Length],
            };
        double[][] coefficients =
        [
            .. Enumerable.Range(0, predictors).SelectMany(k => Enumerable.Range(0, data.Predictors.Count).Select(j => Signed(j, k))),
        ];
        double[][] own =
            family?.Parameters is [_, ..] some ? Array.ConvertAll(some, each => draws(each.Name))
            : family is { HasNoise: true } && sigma2 is null ? [Array.ConvertAll(draws("sigma2"), Math.Sqrt)]
            : [Blas.Generate(coefficients[0].Length, _ => Math.Sqrt(sigma2 ?? 1))];
        return new(coefficients, Dense.Transpose(own, own[0].Length));
    }

    /// <summary>As many draws, within these bounds, as take a few seconds when each goes through all the data.</summary>
    public static int Affordable(RegressionData data, int fewest, int most) =>
        (int)Math.Clamp(4e9 / (data.Predictors.Sum(predictor => (double)predictor.Values.Length) + 200.0 * data.Rows), fewest, most);

    /// <summary>Every row's linear predictor under one draw.</summary>
    public double[] LinearPredictor(RegressionData data, int draw, int predictor = 0) =>
        data.LinearPredictor(Blas.Generate(data.Predictors.Count, j => Coefficients[predictor * data.Predictors.Count + j][draw]));
}

/// <summary>A submodel: the predictors that it needs, and its draws for any rows.</summary>
internal sealed record Projected(HashSet<string> Predictors, Func<RegressionData, ModelDraws> Draws);
