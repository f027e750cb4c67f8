using GpuBridge.Batches;
using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;
using GpuBridge.Results;

namespace GpuBridge.Selecting;

/// <summary>Projection-predictive selection. In each fold the full model is refitted and the search is made again, so held-out rows choose nothing.</summary>
internal sealed class Selector
{
    private const int UsualSize = 20;

    /// <summary>A smaller loss of elpd is of no use, and its standard error is unreliable (Sivula, Magnusson, Matamoros and Vehtari).</summary>
    private const double NegligibleLoss = 4;

    /// <summary>A column this correlated with a variable would do as well.</summary>
    private const double NearCopy = 0.99;

    private readonly FitResult fit;
    private readonly SelectOptions options;
    private readonly RegressionData data;
    private readonly FamilyModel family;
    private readonly Projection projection;
    private readonly Variable[] candidates;
    private readonly double?[] spreads;
    private readonly int mostSize;
    private readonly ulong seed;

    public Selector(FitResult fit, SelectOptions options)
    {
        options.Check();
        (this.fit, this.options, projection, seed) = (fit, options, new(fit), (ulong)fit.Settings["seed"]!);
        (data, family, candidates) = (projection.Data, projection.Family, projection.Variables(options.Terms));
        spreads = new double?[data.Predictors.Count];
        InputException.Require(candidates.Length > 0, $"The fit has no predictor to select.");
        InputException.Require(
            !(options.Size > candidates.Length),
            $"--size is {options.Size}, but the fit has {candidates.Length} {(options.Terms ? "terms" : "predictors")} to choose from."
        );
        int Having(Func<double, bool> outcome) => data.Response.Where((y, i) => data.Weight(i) > 0 && outcome(y)).Count();
        InputException.Require(
            family.Support == Support.Real || (Having(y => y > 0) > 1 && (family.Support != Support.Binary || Having(y => y < 1) > 1)),
            $"Only one row has the response's rarer outcome, so a fold would lack it. Cross-validation needs at least two such rows."
        );
        mostSize = Math.Min(candidates.Length, Math.Max(options.MaxSize ?? Math.Min(UsualSize, data.Rows / 2), options.Size ?? 1));
    }

    public static int DrawsFor(RegressionData data) => ModelDraws.Affordable(data, 64, 400);

    public Selection Run(IProgress<RunProgress>? progress, CancellationToken cancellation)
    {
        var draws = ModelDraws.Of(fit, data, DrawsFor(data));
        Submodel[] path = [.. Submodel.Search(projection.Reference(data, draws), projection.Always, candidates, mostSize)];
        var (scores, orders, sound) = Validate(progress, cancellation);
        List<SelectionStep> steps = [];
        foreach (var (size, model) in path.Index())
        {
            var (difference, error) = Compare(scores[size], scores[^1]);
            steps.Add(
                new(
                    size,
                    size == 0 ? null : model.Entered[^1].Name,
                    scores[size].Sum(),
                    difference,
                    error,
                    size == 0 ? 1 : orders.Average(order => order.Take(size).Contains(model.Entered[^1]) ? 1.0 : 0)
                )
                {
                    Alternatives = model.Entered is [.., { Columns: [var only] }] ? Alternatives(only) : [],
                }
            );
        }

        // The yardstick is the best of all. Failing that it is the best submodel, unless larger ones promise to be better still.
        double[] bestSubmodel = scores[..^1].MaxBy(own => own.Sum())!;
        int? Smallest(double[] yardstick) =>
            steps
                .Find(step =>
                    Compare(scores[step.Size], yardstick) is var (difference, error) && -difference <= Math.Max(error, NegligibleLoss)
                )
                ?.Size;
        int? matching = Smallest(scores.MaxBy(own => own.Sum())!),
            suggested = matching ?? (bestSubmodel != scores[mostSize] || mostSize == candidates.Length ? Smallest(bestSubmodel) : null);
        int shown = options.Size ?? suggested ?? mostSize;
        string?[] warnings =
        [
            fit.Converged ? null : "The fit did not converge, so this selection cannot be trusted.",
            sound ? null : "The chains of some folds mixed slowly, so the cross-validated figures are rough.",
            matching is null
                ? Invariant(
                    $"No submodel of up to {mostSize} variables predicts as well as the full model.{(suggested is null ? " Raise --max-size." : "")}"
                )
                : null,
        ];
        return new(
            steps,
            suggested,
            shown,
            Coefficients(path[shown], draws),
            scores[^1].Sum(),
            orders.Length,
            [.. warnings.OfType<string>()]
        )
        {
            Predictor = Predictor(path[shown].Entered),
        };
    }

    private Func<Table, double, Predictions> Predictor(Variable[] variables)
    {
        var projected = new Lazy<Projected>(() => projection.Onto(variables));
        return (table, level) => fit.Predicted(table, null, level, projected.Value);
    }

    private string[] Alternatives(int variable)
    {
        var own = data.Predictors[variable];
        double[] centred = [.. own.Dense(data.Rows).Values];
        Blas.Affine<double>(centred, -Blas.Mean(centred), 1 / Math.Sqrt(own.Variance(data.Rows)) / (data.Rows - 1));
        var copies = candidates
            .Where(other => other.Columns is [_])
            .Select(other => other.Columns[0])
            .Where(j =>
                Math.Abs(data.Predictors[j].Dot(centred)) > NearCopy * (spreads[j] ??= Math.Sqrt(data.Predictors[j].Variance(data.Rows)))
            )
            .Select(j => data.Predictors[j].Name);
        var set = fit.Effects?.Sets.FirstOrDefault(each => each.Members.Contains(own.Name))?.Members ?? [];
        return [.. set.Union(copies).Where(name => name != own.Name)];
    }

    private static (double Difference, double Error) Compare(double[] scores, double[] others)
    {
        double[] differences = Blas.Generate(scores.Length, i => scores[i] - others[i]);
        return (differences.Sum(), Math.Sqrt(scores.Length * Blas.Variance(differences)));
    }

    /// <summary>Each row's held-out log likelihood at each size, and last under the full model; and each fold's order of entry.</summary>
    private (double[][] Scores, Variable[][] Orders, bool Sound) Validate(IProgress<RunProgress>? progress, CancellationToken cancellation)
    {
        var dealt = new Folds(data, options.Folds, seed);
        var (folds, foldOf, done) = (dealt.Count, dealt.Of, 0);
        double[][] etas = Dense.Zeros(mostSize + 2, data.Rows);
        var (parameters, seconds) = (Array.ConvertAll(etas, _ => new double[folds][]), new double[]?[folds]);
        var (orders, sound) = (new Variable[folds][], new bool[folds]);
        void Hold(int fold, RegressionData training, ModelDraws draws, bool enough)
        {
            sound[fold] = enough;
            var reference = projection.Reference(training, draws);
            int[] held = dealt.Held(fold);
            void Keep(int size, double[] eta)
            {
                // A partial likelihood compares rows of different folds, whose levels mean nothing.
                double level = family.HasLevel ? 0 : Blas.Mean(eta);
                parameters[size][fold] = size > mostSize ? reference.ParametersAt(held) : reference.Parameters(eta);
                Array.ForEach(held, i => etas[size][i] = eta[i] - level);
            }

            seconds[fold] = reference.Second;
            Keep(mostSize + 1, reference.Eta);
            foreach (var (size, model) in Submodel.Search(reference, projection.Always, candidates, mostSize).Index())
            {
                cancellation.ThrowIfCancellationRequested();
                Keep(size, model.Eta);
                orders[fold] = model.Entered;
            }

            progress?.Report(new("folds", Interlocked.Increment(ref done), folds));
        }

        Refit Without(int fold)
        {
            var training = dealt.Without(fold);
            return new(fit, training, SeededRandom.Derive(seed, 0, fold), (draws, run) => Hold(fold, training, draws, Refit.IsSound(run)));
        }

        new FitQueue(new RunOptions { Device = options.Device, Threads = options.Threads }.SelectHardware(), cancellation)
        {
            Chains = Refit.ChainsFor(fit),
            Say = note => progress?.Report(new("folds", 0, folds) { Note = note }),
        }.Run(Enumerable.Range(0, folds).Select(Without), folds, _ => { });
        double[] Scores(double[] eta, int size) =>
            family.Coupled(data.Outcomes)?.Scores(eta)
            ?? Blas.Generate(
                data.Rows,
                i => data.LogLikelihoods(family, i, new([eta[i]], seconds[foldOf[i]]?[i..(i + 1)], [parameters[size][foldOf[i]]]))[0]
            );
        return ([.. etas.Select(Scores)], orders, sound.All(own => own));
    }

    private SelectedCoefficient[] Coefficients(Submodel model, ModelDraws draws)
    {
        double[][] projected = projection.Each(model, draws, options.Threads ?? Environment.ProcessorCount, (_, own) => own.Coefficients);
        return
        [
            .. Dense
                .Transpose(projected, model.Members.Length)
                .Select(own => Order.Sorted(own))
                .Zip(
                    model.Members,
                    (own, j) =>
                        new SelectedCoefficient(
                            data.Predictors[j].Name,
                            Blas.Mean(own),
                            Math.Sqrt(Blas.Variance(own)),
                            Order.Quantile(own, 0.05),
                            Order.Quantile(own, 0.5),
                            Order.Quantile(own, 0.95)
                        )
                ),
        ];
    }
}
