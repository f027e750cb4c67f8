using GpuBridge.Batches;
using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Families;
using GpuBridge.Regression;
using GpuBridge.Results;
using GpuBridge.Sampling;
using GpuBridge.Transitions;

namespace GpuBridge.Selecting;

/// <summary>K-fold cross-validation by fitting without each fold. What the options estimate from the data is estimated again.</summary>
internal static class CrossValidation
{
    public static KfoldResult Run(
        FitResult fit,
        FitOptions options,
        Hardware hardware,
        IProgress<RunProgress>? progress,
        CancellationToken cancellation
    )
    {
        // The folds do not follow the seed, so that any two models of the same rows share them.
        var data = fit.RequireData();
        var folds = new Folds(data, options.Kfold!.Value, 0);
        var (scores, doubts) = (Blas.Generate(data.Rows, _ => double.NaN), new string?[folds.Count]);
        Fold Without(int fold)
        {
            void Score(ModelDraws draws, ChainRun run)
            {
                var predictive = new Predictive(fit, data, draws);
                Array.ForEach(folds.Held(fold), i => scores[i] = Psis.LogMean(predictive.LogLikelihood(i)));
                doubts[fold] = run.Failures is []
                    ? null
                    : Invariant($"The fit without fold {fold + 1} did not converge, so K-fold's figures are rough. {run.Failures[0]}");
            }

            return new(fit, folds.Without(fold), SeededRandom.Derive((ulong)fit.Settings["seed"]!, 1, fold), Score, options)
            {
                Failed = error =>
                    doubts[fold] = Invariant($"The fit without fold {fold + 1} failed, so K-fold has no total. {error.Message}"),
            };
        }

        int done = 0;
        new FitQueue(hardware, cancellation) { Chains = QueuedFit.Light(options).Chains }.Run(
            Enumerable.Range(0, folds.Count).Select(Without),
            folds.Count,
            batch => progress?.Report(new("folds", Interlocked.Add(ref done, batch.Count), folds.Count))
        );
        return new(
            [.. scores.Select((score, i) => new KfoldPoint(data.Positions[i], folds.Of[i] + 1, score)).OrderBy(point => point.Row)],
            [.. doubts.OfType<string>()]
        );
    }

    private sealed class Fold : Refit
    {
        private readonly string[] moves;
        private readonly bool lacksClass;

        public Fold(FitResult fit, RegressionData data, ulong seed, Action<ModelDraws, ChainRun> use, FitOptions options)
            : base(fit, data, seed, use)
        {
            (moves, Options, WantedDraws) = (fit.Moves, Light(options with { Out = null }), ModelDraws.Affordable(data, 400, 4000));
            lacksClass = fit.FamilyModel is ClassFamily && data.Response.Except(data.Response.Where((_, i) => data.Weight(i) > 0)).Any();
        }

        public required Action<Exception> Failed { get; init; }

        public override FitOptions Options { get; }

        protected override int WantedDraws { get; }

        public override void Fail(Exception error) => Failed(error);

        protected override RegressionPosterior Prepare(CancellationToken cancellation) =>
            lacksClass ? throw new InputException("That fold holds every row of one class.") : base.Prepare(cancellation);

        protected override RegressionPosterior Build(RegressionData kept, ulong ownSeed) =>
            new MoveChoice(RegressionBuilder.Build(Model.Of(Options, kept), kept, Options.Form), Options).Given(ownSeed, moves);
    }
}
