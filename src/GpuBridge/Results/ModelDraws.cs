using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;

namespace GpuBridge.Results;

/// <summary>Some draws of a regression: of each coefficient, in the order of its predictors, and of σ or the family's own parameter.</summary>
internal sealed record ModelDraws(double[][] Coefficients, double[] Dispersions)
{
    public int Count => Dispersions.Length;

    /// <summary>A subsample spread over the chains, whose draws are then nearly independent.</summary>
    public static ModelDraws Of(FitResult fit, RegressionData data, int most)
    {
        var buffer = new float[fit.Chains * fit.Draws];
        return Of(data, fit.FamilyModel, fit.Model.Sigma2, name => fit.Subsample(name, most, buffer));
    }

    /// <summary>From the draws of any parameter by its name. σ² is given if it was not sampled.</summary>
    public static ModelDraws Of(RegressionData data, FamilyModel? family, double? sigma2, Func<string, double[]> draws)
    {
        double[][] coefficients = [.. data.Predictors.Select(predictor => draws(predictor.Name))];
        return new(
            coefficients,
            family?.Parameter is { } own ? draws(own.Name)
                : family is { HasNoise: true } && sigma2 is null ? Array.ConvertAll(draws("sigma2"), Math.Sqrt)
                : Blas.Generate(coefficients[0].Length, _ => Math.Sqrt(sigma2 ?? 1))
        );
    }

    /// <summary>As many draws, within these bounds, as take a few seconds when each goes through all the data.</summary>
    public static int Affordable(RegressionData data, int fewest, int most) =>
        (int)Math.Clamp(4e9 / (data.Predictors.Sum(predictor => (double)predictor.Values.Length) + 200.0 * data.Rows), fewest, most);

    /// <summary>Every row's linear predictor under one draw.</summary>
    public double[] LinearPredictor(RegressionData data, int draw) =>
        data.LinearPredictor(Blas.Generate(Coefficients.Length, j => Coefficients[j][draw]));
}
