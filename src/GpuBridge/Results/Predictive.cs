using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;

namespace GpuBridge.Results;

/// <summary>A fit's draws applied to some rows.</summary>
internal sealed class Predictive
{
    public const int MostDraws = 8192;

    /// <summary>Fewer draws serve where the coefficients' would pass this many numbers, but never fewer than the second.</summary>
    private const int MostNumbers = 1 << 24,
        FewestDraws = 1024;

    private readonly FitResult fit;
    private readonly FamilyModel? family;
    private readonly RegressionData data;
    private readonly ModelDraws draws;
    private readonly int[] dense,
        sparse;
    private readonly ByRows nonzeros;
    private readonly Lazy<double[][]>? contributions;

    public Predictive(FitResult fit, RegressionData data, ModelDraws? given = null)
    {
        (this.fit, this.data, family) = (fit, data, fit.FamilyModel);

        // The terms of a coupled loss are found for all rows at once, and kept.
        bool coupled = family is { IsCoupled: true };
        int numbers = Math.Max(data.Predictors.Count * fit.Model.Record.Outcome.Predictors, coupled ? 2 * data.Rows : 0);
        draws = given ?? ModelDraws.Of(fit, data, Math.Clamp(MostNumbers / numbers, FewestDraws, MostDraws));
        var bySparsity = Enumerable.Range(0, data.Predictors.Count).ToLookup(j => data.Predictors[j].Rows is not null);
        (dense, sparse) = ([.. bySparsity[false]], [.. bySparsity[true]]);
        nonzeros = ByRows.Of(Array.ConvertAll(sparse, j => data.Predictors[j]), data.Rows);
        contributions = !coupled
            ? null
            : new(() =>
            {
                var (loss, byDraw) = (family!.Coupled(data.Outcomes)!, new double[draws.Count][]);
                Workers.For(draws.Count, fit.Threads, s => byDraw[s] = loss.Contributions(draws.LinearPredictor(data, s)));
                return byDraw;
            });
    }

    /// <summary>That of new responses, if it is not the fit's.</summary>
    public ulong? Seed { get; init; }

    public LooResult Loo()
    {
        var points = new LooPoint[data.Rows];
        Workers.For(data.Rows, fit.Threads, i => points[i] = Psis.Point(data.Positions[i], LogLikelihood(i)));
        return LooResult.Of([.. points.OrderBy(point => point.Row)], draws.Count, fit.Doubts);
    }

    /// <summary>What the i-th row adds to the log likelihood, for each draw.</summary>
    public double[] LogLikelihood(int i)
    {
        if (contributions is not null)
        {
            return Array.ConvertAll(contributions.Value, rows => rows[i]);
        }

        if (family is ClassFamily classes)
        {
            return Array.ConvertAll(
                LinearPredictors(i, classes),
                own => data.Weight(i) * classes.LogProbabilities(own)[(int)data.Response[i]]
            );
        }

        return data.LogLikelihoods(family!, i, Row(i));
    }

    /// <summary>For a response that is no class.</summary>
    public RowDraws Row(int i) => new(LinearPredictor(i), family?.Predictors > 1 ? LinearPredictor(i, 1) : null, draws.Parameters);

    /// <summary>A new response of the i-th row, for each draw.</summary>
    public double[] Replicate(int i) =>
        family is ClassFamily classes && Noise(i + 1) is var random
            ? Array.ConvertAll(LinearPredictors(i, classes), own => classes.Simulate(own, random))
            : Simulate(i, LinearPredictor(i), i + 1);

    /// <summary>The i-th row's probabilities, as [class][draw].</summary>
    public double[][] Probabilities(int i, ClassFamily classes) =>
        Dense.Transpose(
            Array.ConvertAll(LinearPredictors(i, classes), own => Array.ConvertAll(classes.LogProbabilities(own), Math.Exp)),
            classes.Classes.Length
        );

    public double[] LinearPredictor(int i, int predictor = 0)
    {
        double offset = family?.Coefficient("offset", true, predictor) is null && predictor > 0 ? 0 : data.Offset?[i] ?? 0;
        double[] eta = Blas.Generate(draws.Count, _ => offset);

        // In the columns' order, so that no bit depends on which of them are kept sparse.
        for (int at = nonzeros.Starts[i], k = 0; at < nonzeros.Starts[i + 1] || k < dense.Length;)
        {
            bool isDense = at == nonzeros.Starts[i + 1] || (k < dense.Length && dense[k] < sparse[nonzeros.Columns[at]]);
            int column = isDense ? dense[k++] : sparse[nonzeros.Columns[at]];
            Blas.Add(
                isDense ? data.Predictors[column].Values[i] : nonzeros.Values[at++],
                draws.Coefficients[predictor * data.Predictors.Count + column],
                eta
            );
        }

        return eta;
    }

    /// <summary>With trials, the share of successes.</summary>
    public double[] Simulate(int i, double[] eta, int stream)
    {
        var random = Noise(stream);
        double trials = data.Trials?[i] ?? 1;
        return Blas.Generate(
            eta.Length,
            s =>
                trials > 1
                    ? Successes((int)trials, Math.Clamp(family!.Mean(eta[s]), 0, 1), random) / trials
                    : family!.Simulate(eta[s], draws.Parameters[s], random)
        );
    }

    private SeededRandom Noise(int stream) => new(Seed ?? (ulong)fit.Settings["seed"]!, HostStream.Prediction, stream);

    /// <summary>As [draw][predictor].</summary>
    private double[][] LinearPredictors(int i, ClassFamily classes) =>
        Dense.Transpose([.. Enumerable.Range(0, classes.Predictors).Select(k => LinearPredictor(i, k))], draws.Count);

    /// <summary>A binomial number. The middle one of many uniform numbers is a beta variable, and leaves half of them to be counted.</summary>
    private static int Successes(int trials, double probability, Random random)
    {
        if (trials <= 16)
        {
            return Enumerable.Range(0, trials).Count(_ => random.NextDouble() < probability);
        }

        int rank = trials / 2;
        double middle = MathNet.Numerics.Distributions.Beta.Sample(random, rank, trials + 1 - rank);
        return middle < probability
            ? rank + Successes(trials - rank, (probability - middle) / (1 - middle), random)
            : Successes(rank - 1, probability / middle, random);
    }
}
