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
        int numbers = Math.Max(data.Predictors.Count, coupled ? 2 * data.Rows : 0);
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

    private List<string> Doubts => fit.Converged ? [] : ["The fit did not converge, so these figures cannot be trusted."];

    /// <summary>A prediction for every row of the file, which is empty for those that the data lack. Survival needs its hazards, and intervals their level.</summary>
    public Predictions Predict(double? level, int tableRows, List<string> warnings, Hazards? hazards)
    {
        InputException.Require(level is null or (> 0 and < 1), $"--level is {level}, but must lie between 0 and 1.");
        warnings.AddRange(Doubts);
        if (data.Rows < tableRows)
        {
            warnings.Add(Invariant($"{tableRows - data.Rows} of {tableRows} rows have missing predictors, and no prediction."));
        }

        SurvivalPoint[] unknown = [.. (hazards?.Times ?? []).Select(time => new SurvivalPoint(time, double.NaN, double.NaN, double.NaN))];
        Prediction[] predictions =
        [
            .. Enumerable
                .Range(1, tableRows)
                .Select(row => new Prediction(row, double.NaN, double.NaN, double.NaN, double.NaN, double.NaN) { Survival = unknown }),
        ];
        double[] means = [.. fit.Parameters.Take(data.Predictors.Count).Select(parameter => parameter.Mean)],
            middles = data.LinearPredictor(means);
        double tail = (1 - level ?? 0) / 2;
        bool discrete = family is { Support: not Support.Real };
        double[] Expected(double[] eta) => hazards?.Relative(eta) ?? (family is null ? [.. eta] : Array.ConvertAll(eta, family.Mean));

        // With the identity link, the mean follows from all the draws.
        double Mean(int i, double[]? expected = null) => discrete ? Blas.Mean(expected ?? Expected(LinearPredictor(i))) : middles[i];
        Prediction Predict(int i)
        {
            // Every row gets the same noise, so its prediction does not depend on its place in the file.
            double[] eta = LinearPredictor(i),
                expected = Expected(eta),
                simulated = family is { CanSimulate: true } ? Simulate(i, eta, 0) : [double.NaN];
            double mean = Mean(i, expected);
            Array.Sort(expected);
            Array.Sort(simulated);
            double New(double probability) =>
                discrete ? simulated[(int)Math.Ceiling(probability * simulated.Length) - 1] : Order.Quantile(simulated, probability);
            return new(
                data.Positions[i],
                mean,
                Order.Quantile(expected, tail),
                Order.Quantile(expected, 1 - tail),
                New(tail),
                New(1 - tail)
            )
            {
                Survival = hazards?.Curve(data, i, eta, tail) ?? [],
            };
        }

        Workers.For(
            data.Rows,
            fit.Threads,
            i =>
                predictions[data.Positions[i] - 1] = level is null ? predictions[data.Positions[i] - 1] with { Mean = Mean(i) } : Predict(i)
        );
        return new(predictions, level ?? double.NaN, warnings);
    }

    public LooResult Loo()
    {
        var points = new LooPoint[data.Rows];
        Workers.For(data.Rows, fit.Threads, i => points[i] = Psis.Point(data.Positions[i], LogLikelihood(i)));
        return LooResult.Of([.. points.OrderBy(point => point.Row)], draws.Count, Doubts);
    }

    /// <summary>What the i-th row adds to the log likelihood, for each draw.</summary>
    public double[] LogLikelihood(int i)
    {
        if (contributions is not null)
        {
            return Array.ConvertAll(contributions.Value, rows => rows[i]);
        }

        double[] eta = LinearPredictor(i);
        return Blas.Generate(eta.Length, s => data.LogLikelihood(family!, i, eta[s], draws.Dispersions[s]));
    }

    /// <summary>A new response of the i-th row, for each draw.</summary>
    public double[] Replicate(int i) => Simulate(i, LinearPredictor(i), i + 1);

    public double[] LinearPredictor(int i)
    {
        double[] eta = Blas.Generate(draws.Count, _ => data.Offset?[i] ?? 0);

        // In the columns' order, so that no bit depends on which of them are kept sparse.
        for (int at = nonzeros.Starts[i], k = 0; at < nonzeros.Starts[i + 1] || k < dense.Length;)
        {
            bool isDense = at == nonzeros.Starts[i + 1] || (k < dense.Length && dense[k] < sparse[nonzeros.Columns[at]]);
            int column = isDense ? dense[k++] : sparse[nonzeros.Columns[at]];
            Blas.Add(isDense ? data.Predictors[column].Values[i] : nonzeros.Values[at++], draws.Coefficients[column], eta);
        }

        return eta;
    }

    /// <summary>With trials, the share of successes.</summary>
    private double[] Simulate(int i, double[] eta, int stream)
    {
        var random = new SeededRandom((ulong)fit.Settings["seed"]!, HostStream.Prediction, stream);
        double trials = data.Trials?[i] ?? 1;
        return Blas.Generate(
            eta.Length,
            s =>
                trials > 1
                    ? Successes((int)trials, family!.Mean(eta[s]), random) / trials
                    : family!.Simulate(eta[s], draws.Dispersions[s], random)
        );
    }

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
