using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;

namespace GpuBridge.Results;

/// <summary>
/// A fit's draws applied to the rows of a table. It uses a subsample of draws spread over the chains, which are then nearly independent.
/// </summary>
internal sealed class Predictive
{
    public const int MostDraws = 8192;

    private readonly FitResult fit;
    private readonly FamilyModel? family;
    private readonly RegressionData data;
    private readonly double[][] coefficients;
    private readonly double[] dispersions;

    public Predictive(FitResult fit, RegressionData data, Func<string, double[]>? draws = null)
    {
        (this.fit, this.data, family) = (fit, data, fit.FamilyModel);
        var buffer = new float[fit.Chains * fit.Draws];
        draws ??= name => fit.Subsample(name, MostDraws, buffer);
        coefficients = [.. data.Predictors.Select(predictor => draws(predictor.Name))];
        dispersions =
            family?.Parameter is { } own ? draws(own.Name)
            : family is { HasNoise: true } && fit.Model.Sigma2 is null ? Array.ConvertAll(draws("sigma2"), Math.Sqrt)
            : Blas.Generate(coefficients[0].Length, _ => Math.Sqrt(fit.Model.Sigma2 ?? 1));
    }

    private List<string> Doubts => fit.Converged ? [] : ["The fit did not converge, so these figures cannot be trusted."];

    /// <summary>A prediction for every row of the file, which is empty for those that the data lack.</summary>
    public Predictions Predict(double level, int tableRows, List<string> warnings)
    {
        InputException.Require(level is > 0 and < 1, $"--level is {level}, but must lie between 0 and 1.");
        warnings.AddRange(Doubts);
        if (data.Rows < tableRows)
        {
            warnings.Add(Invariant($"{tableRows - data.Rows} of {tableRows} rows have missing predictors, and no prediction."));
        }

        var predictions = Enumerable
            .Range(1, tableRows)
            .Select(row => new Prediction(row, double.NaN, double.NaN, double.NaN, double.NaN, double.NaN))
            .ToArray();
        double[] means = [.. fit.Parameters.Take(coefficients.Length).Select(parameter => parameter.Mean)];
        Workers.For(
            data.Rows,
            Environment.ProcessorCount,
            i =>
            {
                // Every row gets the same noise, so its prediction does not depend on its place in the file.
                var random = new SeededRandom((ulong)fit.Settings["seed"]!, HostStream.Prediction);
                double[] eta = LinearPredictor(i),
                    expected = family is null ? eta : Array.ConvertAll(eta, family.Mean);
                double[] simulated = family is { CanSimulate: true }
                    ? Blas.Generate(eta.Length, s => family.Simulate(eta[s], dispersions[s], random))
                    : [double.NaN];
                bool discrete = family is { Support: not Support.Real };

                // With the identity link, the mean follows from all the draws.
                double mean = discrete ? Blas.Mean(expected) : Blas.Dot(means, Row(i)) + (data.Offset?[i] ?? 0);
                Array.Sort(expected);
                Array.Sort(simulated);
                double New(double probability) =>
                    discrete ? simulated[(int)Math.Ceiling(probability * simulated.Length) - 1] : Order.Quantile(simulated, probability);
                double tail = (1 - level) / 2;
                predictions[data.Positions[i] - 1] = new(
                    data.Positions[i],
                    mean,
                    Order.Quantile(expected, tail),
                    Order.Quantile(expected, 1 - tail),
                    New(tail),
                    New(1 - tail)
                );
            }
        );
        return new(predictions, level, warnings);
    }

    public LooResult Loo(int threads)
    {
        var points = new LooPoint[data.Rows];
        Workers.For(data.Rows, threads, i => points[i] = Psis.Point(data.Positions[i], LogLikelihood(i)));
        return LooResult.Of(points, dispersions.Length, Doubts);
    }

    /// <summary>The weighted log likelihood of the i-th complete row, for each draw.</summary>
    public double[] LogLikelihood(int i)
    {
        double[] eta = LinearPredictor(i);
        return Blas.Generate(eta.Length, s => data.Weight(i) * family!.LogDensity(data.Response[i], eta[s], dispersions[s]));
    }

    /// <summary>A new response of the i-th row, for each draw.</summary>
    public double[] Replicate(int i)
    {
        var random = new SeededRandom((ulong)fit.Settings["seed"]!, HostStream.Prediction, i + 1);
        double[] eta = LinearPredictor(i);
        return Blas.Generate(eta.Length, s => family!.Simulate(eta[s], dispersions[s], random));
    }

    private double[] Row(int i) => Blas.Generate(coefficients.Length, j => data.Predictors[j].Values[i]);

    private double[] LinearPredictor(int i)
    {
        double[] eta = Dense.Combine(coefficients, Row(i), dispersions.Length);
        Blas.Affine<double>(eta, data.Offset?[i] ?? 0, 1);
        return eta;
    }
}
