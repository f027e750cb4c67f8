using GpuBridge.Api;
using GpuBridge.Batches;
using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;
using GpuBridge.Releases;
using GpuBridge.Results;
using GpuBridge.Sampling;
using GpuBridge.Selecting;
using GpuBridge.Tables;
using GpuBridge.Transitions;

namespace GpuBridge;

/// <summary>Fits models with the prior exp(−λΣ|z|^q).</summary>
public static class Bridge
{
    /// <summary>Fits a regression of one column of a table on the others.</summary>
    /// <param name="table">The data.</param>
    /// <param name="response">The name of the response's column.</param>
    /// <param name="options">The model and the run; the defaults if null.</param>
    /// <param name="progress">Told how far the run has come.</param>
    /// <param name="cancellation">Stops the run. A stored run can be resumed.</param>
    /// <exception cref="InputException">The data or the options cannot be used.</exception>
    public static FitResult Fit(
        Table table,
        string response,
        FitOptions? options = null,
        IProgress<RunProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(table);
        ArgumentNullException.ThrowIfNull(response);
        options ??= new FitOptions();
        options.Check();
        using var session = new Session(options);
        var (posterior, settings, model, used, names) = Prepare(session, table, response, options, cancellation);
        return Run(session, posterior, settings, options, names, (model, used), progress, cancellation);
    }

    /// <summary>Fits one model to many data sets, by default with 16 chains each and to an effective size of 400. One failure stops no other.</summary>
    /// <param name="sets">The data.</param>
    /// <param name="options">The model and the run; the defaults if null.</param>
    /// <param name="progress">Told of the fits that are done.</param>
    /// <param name="cancellation">Stops the fits.</param>
    public static IReadOnlyList<SetFit> FitEach(
        IEnumerable<DataSet> sets,
        FitOptions? options = null,
        IProgress<RunProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        List<SetFit> fits = [];
        new ManyFits(options ?? new(), progress, cancellation).Run([.. sets], fits.Add);
        return fits;
    }

    /// <summary>As <see cref="FitEach"/>, for imputations of one data set. Their posteriors are mixed, into one for each response.</summary>
    public static IReadOnlyList<SetFit> FitPooled(
        IEnumerable<DataSet> sets,
        FitOptions? options = null,
        IProgress<RunProgress>? progress = null,
        CancellationToken cancellation = default
    ) => new ManyFits(options ?? new(), progress, cancellation).Pool([.. sets]);

    /// <summary>All that comes before sampling, whose memory grows with the table and not with the chains.</summary>
    private static (RegressionPosterior, FitSettings, FittedModel, Table, string[]) Prepare(
        Session session,
        Table table,
        string response,
        FitOptions options,
        CancellationToken cancellation
    )
    {
        try
        {
            (table, var encoder, var data) = Door.Encode(session.Stored, table, response, options, session.Warnings);
            string[] names = [.. data.Predictors.Select(predictor => predictor.Name)];
            session.Identify([encoder.Response, .. names], data.Numbers);
            var family = options.FamilyModel;
            if (options.Likelihood is { } own)
            {
                CheckGradient(own, family, data);
            }

            double[] spreads = Blas.Generate(names.Length, j => data.Predictors[j].SpreadOver(data.Rows));
            var stored = session.Stored is { } run ? FittedModel.Of(run, options.Out!) : null;
            var asked = Model.Of(options, data);
            Move.For(asked, options);
            var problem = RegressionBuilder.Build(asked, data, options.Form, stored?.Record);
            var choice = new MoveChoice(problem, options);
            var posterior = stored is null
                ? choice.Measured(session.Seed, cancellation)
                : choice.Given(session.Seed, session.Stored!.Moves!);
            int rows = data.Positions.Length;
            var settings = new FitSettings(
                TableSettings.Of(options, encoder, rows, encoder.CountedRows(table).Length - rows + table.Placement.Dropped),
                null,
                Prior(options, posterior)
            );
            var model = new FittedModel(encoder, problem.Model, spreads);
            return (posterior, settings, model, table, names);
        }
        catch (OutOfMemoryException error)
        {
            throw TableFile.TooLarge(table.Source, error);
        }
    }

    /// <summary>Finds the order in which a fit's variables matter to its predictions, and how many are needed.</summary>
    /// <param name="fit">The full model. It is refitted, briefly, in each fold.</param>
    /// <param name="options">The search; the defaults if null.</param>
    /// <param name="progress">Told of each fold.</param>
    /// <param name="cancellation">Stops the search.</param>
    public static Selection Select(
        FitResult fit,
        SelectOptions? options = null,
        IProgress<RunProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(fit);
        return new Selector(fit, options ?? new()).Run(progress, cancellation);
    }

    /// <summary>Fits the same regression with several shapes q, and compares the fits by leave-one-out cross-validation.</summary>
    /// <param name="table">The data.</param>
    /// <param name="response">The name of the response's column.</param>
    /// <param name="shapes">The values of q. Each fit is stored in its own folder under <see cref="RunOptions.Out"/>, if that is set.</param>
    /// <param name="options">The rest of the model, and the run; the defaults if null.</param>
    /// <param name="progress">Told how far each run has come.</param>
    /// <param name="cancellation">Stops the runs.</param>
    /// <exception cref="InputException">The data or the options cannot be used.</exception>
    public static Comparison Compare(
        Table table,
        string response,
        IEnumerable<Setting> shapes,
        FitOptions? options = null,
        IProgress<RunProgress>? progress = null,
        CancellationToken cancellation = default
    ) => Comparison.Run([.. shapes], options ?? new FitOptions(), each => Fit(table, response, each, progress, cancellation));

    /// <summary>
    /// Samples exp(−g(z) − λΣ|z_j|^q) for a g of your own. Of the options, those of the prior and of the run apply; τ² is sampled by
    /// default.
    /// </summary>
    /// <param name="model">g, with its sizes and data. Its gradient is checked first.</param>
    /// <param name="options">The prior and the run; the defaults if null.</param>
    /// <param name="progress">Told how far the run has come.</param>
    /// <param name="cancellation">Stops the run. A stored run can be resumed.</param>
    /// <exception cref="InputException">The gradient is wrong, or the options cannot be used.</exception>
    public static FitResult Sample(
        SmoothModel model,
        FitOptions? options = null,
        IProgress<RunProgress>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(model);
        options ??= new FitOptions();
        InputException.Require(
            !options.Adapts,
            $"--prior adaptive needs a regression's columns, which a model of your own g(z) does not have."
        );
        InputException.Require(
            options is { Pools: false, Fused.Count: 0, Trends.Count: 0, Differences: null },
            $"Groups, smooths and differences need a regression's columns, which a model of your own g(z) does not have."
        );
        InputException.Require(options.Kfold is null, $"--kfold needs rows, which a model of your own g(z) does not have.");
        InputException.Require(options.FamilyModel.Text is null, $"A model of your own g(z) takes the place of --loss and --family.");
        if (options is { Tau2: null, Lambda: null, Flat: false })
        {
            options = options with { Tau2 = Setting.Sample };
        }

        options.Check();
        using var session = new Session(options);
        session.Identify([model.TypeName, .. model.Names], model.Numbers);
        var posterior = new MoveChoice(model.Build(options), options).Guessed(session.Seed);
        var settings = new FitSettings(null, model.TypeName, Prior(options, posterior));
        return Run(session, posterior, settings, options, model.Names, null, progress, cancellation);
    }

    private static FitResult Run(
        Session session,
        RegressionPosterior posterior,
        FitSettings settings,
        FitOptions options,
        string[] names,
        (FittedModel Model, Table Table)? regression,
        IProgress<RunProgress>? progress,
        CancellationToken cancellation
    )
    {
        session.Warnings.AddRange(posterior.Target.Problem.Warnings);
        var request = new RunRequest(FitResult.Kind, posterior, settings)
        {
            NeedsDouble = posterior.NeedsDouble,
            Model = regression?.Model,
        };
        return session.Run(request, Conclude, progress, cancellation);

        // The kernels keep the penalized coefficients first; users see the file's order.
        FitResult Conclude(ChainRun run, Summary summary)
        {
            var byName = summary.Parameters.Take(names.Length).ToDictionary(parameter => parameter.Name);
            var ordered = summary with { Parameters = [.. names.Select(name => byName[name]), .. summary.Parameters.Skip(names.Length)] };
            var result = new FitResult(ordered, run.Draws, posterior.Quantities, regression?.Model, posterior.MoveNames)
            {
                Threads = session.Hardware.Settings.Threads,

                // The builder has changed the numbers that it was given, so they are encoded again when they are wanted.
                Data = regression is var ((encoder, _, _), table)
                    ? () => encoder.Encode(table, encoder.CompleteRows(table, withResponse: true), options.FamilyModel, []).Settled()
                    : null,
            };
            if (posterior.Target.Problem.Approximation is { } approximation)
            {
                result.Effects = new EffectFinder(result, approximation).Find(options.Threshold);
                result.Curves = CurveFinder.Find(result);
                if (Sparsity.Warning(approximation, own => own.Known ?? result[own.Name].Q50) is { } doubt)
                {
                    result.Warn(doubt);
                }
            }

            if (options.Level is { } level)
            {
                result.Level = level;
                result.Paper = PaperTable.Of(result);
            }

            result.Loo = options.Loo && result.Data is { } data ? new Predictive(result, data()).Loo() : null;
            result.Kfold = options.Kfold is null ? null : CrossValidation.Run(result, options, session.Hardware, progress, cancellation);
            return result;
        }
    }

    private static PriorSettings Prior(FitOptions options, RegressionPosterior posterior) =>
        PriorSettings.Of(options, posterior.Target.Model, posterior.Target.Form.Kind, posterior.MoveNames);

    private static void CheckGradient(PointwiseLikelihood likelihood, FamilyModel family, RegressionData data)
    {
        var random = new SeededRandom(0, HostStream.Starts);
        foreach (double y in data.Response.Take(20))
        {
            likelihood.CheckGradient(family.Guess(y) + random.Normal(), y).ThrowIfFailed();
        }
    }
}
