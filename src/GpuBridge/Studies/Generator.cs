using System.Globalization;
using GpuBridge.Core;
using GpuBridge.Families;
using GpuBridge.Regression;
using GpuBridge.Tables;

namespace GpuBridge.Studies;

/// <summary>
/// Generates a regression: normal columns with AR(1) correlation, standardized exactly so that the prior on standardized coefficients is
/// the prior on the true ones. Whatever the data section leaves open is taken from the model: its value, a draw from its hyperprior, or
/// one.
/// </summary>
internal sealed class Generator
{
    private const int MostTries = 100_000;

    private readonly DataSettings settings;
    private readonly FitOptions model;
    private readonly FamilyModel family;
    private readonly string[] names;
    private readonly double[][]? coupling;

    public Generator(DataSettings settings, FitOptions model)
    {
        InputException.Require(
            settings.Rows is not null && settings.Columns is not null,
            $"[data] needs rows and columns, or file and response."
        );
        int columns = settings.Columns.Value;
        InputException.Require(
            (settings.Rows.Value + (double)settings.TestRows) * columns <= 2e8,
            $"rows x columns is past the limit of 2e8 for generated data."
        );
        InputException.Require(
            settings.Coefficients is [] or ["prior" or "sparse"]
                || (settings.Coefficients.Length == columns && !settings.Coefficients.Any(text => text is "prior" or "sparse")),
            $"coefficients lists {settings.Coefficients.Length} values, but must be one number for each of the {columns} columns."
        );
        InputException.Require(
            settings.Nonzero is null || settings.Coefficients is ["sparse"],
            $"nonzero applies only with coefficients = \"sparse\"."
        );
        InputException.Require(!(settings.Nonzero > columns), $"nonzero is {settings.Nonzero}, more than the {columns} columns.");
        InputException.Require(
            (settings.Trials is null) == (model.Trials is null),
            $"trials under [data] is their number, and under [model] the name of their column. Give both or neither."
        );
        InputException.Require(
            !DrawsSignal(model, settings) || (settings.Sigma2 is null && model.Sigma2 is not { IsFixed: true }),
            $"The adaptive prior draws sigma2 with the coefficients. Leave sigma2 out, or give the coefficients, or their q or tau2, under [data]."
        );
        (this.settings, this.model) = (settings, model);
        family = FamilyModel.For(settings.Family ?? model.Family, new(settings.NoiseQ ?? model.NoiseQ));
        names = [.. Enumerable.Range(1, columns).Select(j => Invariant($"x{j}"))];
        coupling = model.PriorCorrelation?.Among(names).Factor(names.Length);
    }

    /// <summary>
    /// The model as a study fits it. Hyperpriors get fixed scales in place of ones from the response, so that the truth can be drawn from
    /// them. The adaptive prior keeps its own unless the truth comes from it.
    /// </summary>
    public static FitOptions WithDefaults(FitOptions model, DataSettings data) =>
        model with
        {
            TauPrior =
                model.TauPrior
                ?? (
                    model.TauSetting == Setting.Sample && model is { Nonzero: null, Adapts: false }
                        ? new(3, model.FamilyModel.TauScale)
                        : null
                ),
            Event = model.Event ?? (model.FamilyModel.Support == Support.Events ? "event" : null),
            SigmaPrior =
                model.SigmaPrior
                ?? (model.SigmaSetting == Setting.Sample && (!model.Adapts || DrawsSignal(model, data)) ? new(3, 1) : null),
        };

    /// <summary>The columns that it makes beside the predictors and the response.</summary>
    public IEnumerable<string> OtherColumns => ((string?[])[model.Trials, model.Event]).OfType<string>();

    public SimulatedData Generate(Random random) =>
        Enumerable.Range(0, MostTries).Select(_ => TryGenerate(random)).FirstOrDefault(data => data is not null)
        ?? throw new InputException("The slab is too narrow to draw the truth from the prior. Widen it, or give the coefficients.");

    private SimulatedData? TryGenerate(Random random)
    {
        // The columns and the noise have streams of their own, so that cells with different truths still share them.
        ulong seed = (ulong)(random.NextDouble() * (1L << 52));
        double q =
            settings.Q
            ?? (
                model.Q.IsFixed ? model.Q.Value
                : model.Q == Setting.Sample ? double.Lerp(model.ShapeRange.Low, model.ShapeRange.High, random.NextDouble())
                : 1
            );
        double tau2 = settings.Tau2 ?? Variance(model.TauSetting, model.TauPrior, random),
            sigma2 = settings.Sigma2 ?? Variance(model.SigmaSetting, model.SigmaPrior, random);
        double? signal = null;
        if (DrawsSignal(model, settings))
        {
            var adaptive = AdaptivePrior.Of(model.FamilyModel, model.SigmaPrior);
            if (adaptive.Sample(names.Length, model.ShapeRange, random) is not { } drawn)
            {
                return null;
            }

            double cap = adaptive.Cap!.Value;
            (q, signal, sigma2) = (drawn.Q, drawn.Signal, model.HasNoise ? drawn.Noise : 1);
            tau2 = AdaptivePrior.Variance(q, drawn.Signal / (names.Length * cap * cap), cap);
        }

        double[] coefficients = Coefficients(ExponentialPower.WithVariance(q, tau2), random);

        // A slab weighs the prior of τ, q and the coefficients together, so a truth that it rejects is drawn again whole.
        if (
            model.SlabSetting is { } slab
            && settings.Coefficients is [] or ["prior"]
            && Math.Log(random.NextDouble()) > -Blas.Dot(coefficients, coefficients) / (2 * slab * slab)
        )
        {
            return null;
        }

        var truth = names.Zip(coefficients).ToDictionary();
        truth["sigma2"] = sigma2;
        double dispersion = Math.Sqrt(sigma2);
        if (family.Parameter is { } own)
        {
            truth[own.Name] = dispersion = own.Prior.Sample(random);
        }

        if (settings.Coefficients is [] or ["prior"])
        {
            (truth["q"], truth["tau2"]) = (q, tau2);
        }

        if (signal is not null)
        {
            truth[AdaptivePrior.SignalName] = signal.Value;
        }

        Table Rows(int count, int stream)
        {
            double[][] x = Columns(count, standardize: stream == 0, new SeededRandom(seed, HostStream.Data, 2 * stream));
            var noise = new SeededRandom(seed, HostStream.Data, 2 * stream + 1);
            double[] eta = Dense.Combine(x, coefficients, count);
            return new Table("The generated data", [.. names.Zip(x, Column.Of), .. Responses(eta, dispersion, noise)], [])
            {
                IsCoded = true,
            };
        }

        return new(Rows(settings.Rows!.Value, 0), "y", truth, settings.TestRows == 0 ? null : Rows(settings.TestRows, 1));
    }

    private Column[] Responses(double[] eta, double dispersion, Random noise)
    {
        double Draw(double own) => family.Simulate(settings.Intercept + own, dispersion, noise);
        if (settings.Trials is { } trials)
        {
            return
            [
                Column.Of("y", Array.ConvertAll(eta, own => Enumerable.Range(0, trials).Sum(_ => Draw(own)))),
                Column.Of(model.Trials!, Array.ConvertAll(eta, _ => (double)trials)),
            ];
        }

        double[] y = Array.ConvertAll(eta, Draw);
        if (model.Event is null)
        {
            return [Column.Of("y", y)];
        }

        double[] ends = Array.ConvertAll(y, time => Math.Min(time, -Math.Log(1 - noise.NextDouble()) / settings.Censoring));
        return [Column.Of("y", ends), Column.Of(model.Event, Blas.Generate(y.Length, i => ends[i] == y[i] ? 1 : 0))];
    }

    private static bool DrawsSignal(FitOptions model, DataSettings data) =>
        model.Adapts && data is { Coefficients: [] or ["prior"], Q: null, Tau2: null };

    private static double Variance(Setting setting, HalfStudentT? prior, Random random) =>
        setting.IsFixed ? setting.Value
        : prior is { } given ? Math.Pow(given.Sample(random), 2)
        : 1;

    private double[] Coefficients(ExponentialPower prior, Random random)
    {
        if (settings.Coefficients is ["sparse"])
        {
            int[] order = [.. Enumerable.Range(0, names.Length)];
            random.Shuffle(order);
            return Array.ConvertAll(
                order,
                place => place < (settings.Nonzero ?? Math.Max(1, names.Length / 5)) ? (place % 2 == 0 ? 1 : -1) * settings.Signal : 0
            );
        }

        if (settings.Coefficients is not ([] or ["prior"]))
        {
            return Array.ConvertAll(settings.Coefficients, text => double.Parse(text, CultureInfo.InvariantCulture));
        }

        return coupling is null
            ? Blas.Generate(names.Length, _ => prior.Sample(random))
            : Array.ConvertAll(
                Dense.Dots(coupling, Blas.Generate(names.Length, _ => SeededRandom.Normal(random))),
                w => w * prior.SampleMixture(random).Scale
            );
    }

    private double[][] Columns(int rows, bool standardize, SeededRandom random)
    {
        var x = new double[names.Length][];
        for (int j = 0; j < x.Length; j++)
        {
            x[j] = random.Normals(rows);
            if (j > 0)
            {
                Blas.Scale(x[j], Math.Sqrt(1 - settings.Correlation * settings.Correlation));
                Blas.Add(settings.Correlation, x[j - 1], x[j]);
            }
        }

        Array.ForEach(
            standardize ? x : [],
            column => Blas.Affine<double>(column, -Blas.Mean(column), 1 / Math.Sqrt(Blas.Variance(column)))
        );
        return x;
    }
}
