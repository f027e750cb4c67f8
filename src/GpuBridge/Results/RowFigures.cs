using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;
using GpuBridge.Releases;
using GpuBridge.Tables;

namespace GpuBridge.Results;

/// <summary>Figures of a fit's own rows, or of new ones, beyond their predictions. Each has a place for every row of the file.</summary>
internal sealed class RowFigures
{
    public const int UsualDraws = 4000;

    /// <summary>Two GiB of doubles.</summary>
    private const double MostValues = 1 << 28;

    private readonly FitResult fit;
    private readonly FamilyModel? family;
    private readonly RegressionData data;

    /// <summary>Without a table, the rows are the fit's own. New rows count once, whatever their weights.</summary>
    public RowFigures(FitResult fit, Table? table, bool withResponse = false, bool groups = true)
    {
        (this.fit, family) = (fit, fit.FamilyModel);
        InputException.Require(family is not null || !withResponse, $"A likelihood of your own in C# is not stored with its run.");
        InputException.Require(groups || table is not null, $"--no-groups needs a file of rows.");
        Warnings = fit.Doubts;
        if (table is null)
        {
            data = fit.RequireData();
            Rows = data.Positions.Max();
            return;
        }

        var encoder = fit.Model.Encoder with { Weights = null };
        encoder = encoder with
        {
            Wanted = groups ? null : [.. encoder.Parts().Where(part => part.Expansion is not GroupTerm).SelectMany(part => part.Names)],
        };
        var rows = Door.NewRows(table, encoder);
        Warnings.AddRange(rows.Notes);
        data = encoder.Encode(rows, encoder.CompleteRows(rows, withResponse), family, Warnings, withResponse);
        Rows = rows.RowsInFile();
        Warnings.AddRange(withResponse ? [] : Predicting.Gaps(data, Rows));
    }

    public List<string> Warnings { get; }

    private int Rows { get; }

    /// <summary>Whether each class has a linear predictor of its own.</summary>
    private bool ByClass => family is ClassFamily { Contrasts.Size: > 1 };

    private string[] Classes => (family as ClassFamily)?.Classes ?? [];

    /// <summary>As [class][row][draw], with one class unless there is a figure for each. The same count always takes the same draws of the fit.</summary>
    public double[][][] Draws(RowQuantity quantity, int count, ulong? seed)
    {
        InputException.Require(Enum.IsDefined(quantity), $"--draws must be link, mean, response or loglik.");
        InputException.Require(count > 0, $"--count is {count}, but must be at least 1.");
        InputException.Require(
            quantity != RowQuantity.Response || family is { CanSimulate: true },
            $"New responses cannot be drawn for this likelihood. Use --draws mean."
        );
        count = (int)Math.Min(count, (long)fit.Chains * fit.Draws);
        int width = quantity == RowQuantity.Mean || (quantity == RowQuantity.Link && ByClass) ? Math.Max(Classes.Length, 1) : 1;
        InputException.Require(
            (double)width * Rows * count <= MostValues,
            $"{count} draws of {Rows} rows are over 2 GiB. Lower --count, or take fewer rows at a time."
        );
        var buffer = new float[fit.Chains * fit.Draws];
        double[] Chosen(string name) =>
            fit.Subsample(name, count + fit.Chains - 1, buffer) is var all
                ? Array.ConvertAll(RunReport.Spread(all.Length, count), k => all[k])
                : [];
        return ByRow(width, count, Each(quantity, rows => ModelDraws.Of(rows, family, fit.Model.Sigma2, Chosen), seed));
    }

    /// <summary>The linear predictor's posterior mean, and its interval if there is a level.</summary>
    public FigureTable Link(double? level)
    {
        FitOptions.CheckLevel(level);
        ModelDraws Middle(RegressionData rows) =>
            ModelDraws.Of(
                rows,
                family,
                fit.Model.Sigma2,
                name => [rows.Predictors.Any(own => own.IsUnseen && own.Pool == name) ? 0 : fit.Means[name]]
            );
        var means = Each(RowQuantity.Link, Middle, null);
        var draws = level is null ? null : Each(RowQuantity.Link, rows => ModelDraws.Of(fit, rows, UsualDraws), null);
        double[][] Figures(int i)
        {
            double[][] sorted = Array.ConvertAll(draws?.Invoke(i) ?? [], Order.Sorted);
            IEnumerable<double[]> End(double share) => sorted.Select(own => new[] { Order.Quantile(own, share) });
            return [.. means(i), .. End((1 - level ?? 0) / 2), .. End((1 + level ?? 0) / 2)];
        }

        return Named(level is null ? ["mean"] : ["mean", "mean_lower", "mean_upper"], ByClass, Figures);
    }

    /// <summary>Each of the fit's own responses less its prediction; or for times, the events less those expected by then.</summary>
    public FigureTable Residuals()
    {
        var (predictive, middles) = (new Predictive(fit, data), new Lazy<double[]>(() => fit.MeanPredictor(data)));
        double[]? martingales = Hazards.Apply(fit) ? Hazards.Martingales(fit, data, middles.Value) : null;
        bool[]? events = family!.Observed(fit.Model.Encoder, data.Outcomes).Flags?.Values;
        double[][] Figures(int i) =>
            family switch
            {
                _ when martingales is not null =>
                [
                    [martingales[i]],
                ],
                ClassFamily classes =>
                [
                    .. predictive.Probabilities(i, classes).Select((own, k) => new[] { (data.Response[i] == k ? 1 : 0) - Blas.Mean(own) }),
                ],
                TextFamily { IsCensored: true } times =>
                [
                    [(events?[i] ?? true ? 1 : 0) + Math.Log(Blas.Mean(times.Survival(data.Response[i], predictive.Row(i))))],
                ],
                { MeanIsEta: true } =>
                [
                    [data.Response[i] - middles.Value[i]],
                ],
                _ =>
                [
                    [data.Response[i] - Blas.Mean(family.Means(data.Outcomes, i, predictive.Row(i)))],
                ],
            };
        return Named(["residual"], Classes.Length > 0, Figures);
    }

    /// <summary>Gives the i-th row's figures, as [class][draw].</summary>
    private Func<int, double[][]> Each(RowQuantity quantity, Func<RegressionData, ModelDraws> drawn, ulong? seed)
    {
        var draws = drawn(data);
        var predictive = new Predictive(fit, data, draws) { Seed = seed };
        var hazards = quantity <= RowQuantity.Mean ? Hazards.Of(fit, [], Warnings, drawn) : null;
        return (quantity, family) switch
        {
            (RowQuantity.LogLik, _) => i => [predictive.LogLikelihood(i)],
            (RowQuantity.Response, _) => i =>
                [
                    data.Trials is null
                        ? predictive.Replicate(i)
                        : Array.ConvertAll(predictive.Replicate(i), share => Math.Round(share * data.Trials[i])),
                ],
            (RowQuantity.Mean, ClassFamily classes) => i => predictive.Probabilities(i, classes),
            (RowQuantity.Mean, _) => i => [Predicting.Expected(family, hazards, data, i, predictive.Row(i))],
            _ when ByClass => i => [.. Enumerable.Range(0, Classes.Length).Select(k => predictive.LinearPredictor(i, k))],

            // The first of an ordinal row's linear predictors has the first cut point for its intercept.
            (_, ClassFamily) => i =>
                [
                    [.. predictive.LinearPredictor(i).Zip(draws.Coefficients[0], (eta, intercept) => eta - intercept)],
                ],
            _ => i => [hazards?.Centred(predictive.LinearPredictor(i)) ?? predictive.LinearPredictor(i)],
        };
    }

    private double[][][] ByRow(int width, int count, Func<int, double[][]> figures)
    {
        double[] absent = Blas.Generate(count, _ => double.NaN);
        double[][][] all = [.. Enumerable.Range(0, width).Select(_ => Enumerable.Repeat(absent, Rows).ToArray())];
        Workers.For(
            data.Rows,
            fit.Threads,
            i =>
            {
                foreach (var (k, own) in figures(i).Index())
                {
                    all[k][data.Positions[i] - 1] = own;
                }
            }
        );
        return all;
    }

    private FigureTable Named(string[] figures, bool byClass, Func<int, double[][]> each)
    {
        string[] names = byClass ? [.. figures.SelectMany(figure => Classes.Select(label => $"{figure}[{label}]"))] : figures;
        return new(names, [.. ByRow(names.Length, 1, each).Select(column => Array.ConvertAll(column, own => own[0]))]);
    }
}

/// <summary>Named columns with a number for each row of a file.</summary>
internal sealed record FigureTable(string[] Names, double[][] Columns)
{
    public string[] Header => ["row", .. Names];

    public IEnumerable<object?[]> Rows =>
        Enumerable.Range(0, Columns[0].Length).Select(row => (object?[])[row + 1, .. Columns.Select(column => (object)column[row])]);
}
