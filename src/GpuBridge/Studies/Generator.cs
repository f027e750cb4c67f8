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
    private readonly ClassFamily? classes;
    private readonly string[] columnNames,
        groups;

    /// <summary>Of the columns' coefficients.</summary>
    private readonly string[] names;
    private readonly double[][]? coupling;

    public Generator(DataSettings settings, FitOptions model)
    {
        InputException.Require(
            settings.Rows is not null && settings.Columns is not null,
            $"[data] needs rows and columns, or file and response."
        );
        (this.settings, this.model) = (settings, model);
        InputException.Require(
            model.Loss is null || settings.Family is not null,
            $"No data can be drawn from a loss. Give the family that they come from under [data], or a file."
        );
        family = FamilyModel.For(
            settings.Family ?? model.Family,
            new(settings.NoiseQ ?? model.NoiseQ)
            {
                Classes = [.. Enumerable.Range(0, settings.Classes).Select(k => Invariant($"{k}"))],
                Text =
                    model.Loss is null && (settings.Family ?? model.Family) == model.Family && model.FamilyModel.Text is { } text
                        ? text
                        : FamilyOptions.NoText with
                        {
                            Unit = 1,
                        },
            }
        );
        (classes, groups) = (family as ClassFamily, [.. model.Groups.SelectMany(entry => entry.Split(',')).Distinct()]);
        columnNames = [.. Enumerable.Range(1, settings.Columns.Value).Select(j => Invariant($"x{j}"))];
        names = [.. columnNames.SelectMany(name => NamesOf(name, true))];
        int columns = names.Length;
        InputException.Require(
            groups.All(name => name.IndexOfAny(['|', ':', '/']) < 0),
            $"With generated data, group takes any names for crossed columns of levels, but no slopes and no nesting."
        );
        InputException.Require(
            classes is null || (model.Classes.Count == 0 && settings.Rows >= 2 * settings.Classes),
            $"Generated classes are the numbers from 0. Give their count as classes under [data], with at least twice as many rows, and none under [model]."
        );
        InputException.Require(
            (settings.Rows.Value + (double)settings.TestRows) * columns <= 2e8,
            $"rows x columns is past the limit of 2e8 for generated data."
        );
        InputException.Require(
            settings.Coefficients is [] or ["prior" or "sparse"]
                || (settings.Coefficients.Length == columns && !settings.Coefficients.Any(text => text is "prior" or "sparse")),
            $"coefficients lists {settings.Coefficients.Length} values, but must be one number for each of the {columns} {(columns > columnNames.Length ? "coefficients" : "columns")}."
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
        coupling = model.PriorCorrelation?.Among(names).Factor(names.Length);
    }

    /// <summary>
    /// The model as a study fits it. Hyperpriors get fixed scales in place of ones from the response, so that the truth can be drawn from
    /// them. The adaptive prior keeps its own unless the truth comes from it.
    /// </summary>
    public static FitOptions WithDefaults(FitOptions model, DataSettings data) => WithPriors(model with { Unit = 1 }, data);

    private static FitOptions WithPriors(FitOptions model, DataSettings data) =>
        model with
        {
            TauPrior =
                model.TauPrior
                ?? (
                    model.TauSetting == Setting.Sample && model is { Nonzero: null, Adapts: false }
                        ? new(3, model.FamilyModel.TauScale)
                        : null
                ),
            TermPrior = model.TermPrior ?? (model.Pools ? new(3, model.FamilyModel.TauScale) : null),
            Event = model.Event ?? (model.FamilyModel is { Support: Support.Events } or TextFamily { IsCensored: true } ? "event" : null),
            SigmaPrior =
                model.SigmaPrior
                ?? (model.SigmaSetting == Setting.Sample && (!model.Adapts || DrawsSignal(model, data)) ? new(3, 1) : null),
        };

    /// <summary>A few rows with the columns that it makes, on which the model can be checked.</summary>
    public Table Sketch()
    {
        int rows = Math.Max(settings.Classes, 12);
        Column Of(string name, Func<int, double> value) => Column.Of(name, Blas.Generate(rows, value));
        return new(
            "The generated data",
            [
                .. columnNames.Select((name, j) => Of(name, i => Math.Cos((i + 1.0) * (j + 1)))),
                Of("y", i => classes is not null ? i % settings.Classes : i % 2 + (family.Support == Support.Binary ? 0 : 1)),
                .. groups.Select(name => Of(name, i => i % 2)),
                .. ((string?[])[model.Trials, model.Event]).OfType<string>().Select(name => Of(name, _ => 1)),
            ],
            []
        );
    }

    public SimulatedData Generate(Random random) =>
        Enumerable.Range(0, MostTries).Select(_ => TryGenerate(random)).FirstOrDefault(data => data is not null)
        ?? throw new InputException(
            classes is null
                ? "The slab is too narrow to draw the truth from the prior. Widen it, or give the coefficients."
                : "No truth from the prior gave every class a row. Give more rows, a wider slab, or the coefficients."
        );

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
        double[] parameters = family.Parameters is []
            ? [Math.Sqrt(sigma2)]
            : Array.ConvertAll(family.Parameters, own => truth[own.Name] = own.Prior.Sample(random));
        if (settings.Coefficients is [] or ["prior"])
        {
            (truth["q"], truth["tau2"]) = (q, tau2);
        }

        if (signal is not null)
        {
            truth[AdaptivePrior.SignalName] = signal.Value;
        }

        foreach (string group in groups)
        {
            double size = model.TermPrior!.Value.Sample(random);
            truth[$"var({group})"] = size * size;
            foreach (string name in Enumerable.Range(1, settings.Levels).SelectMany(level => NamesOf(Invariant($"{group}={level}"), true)))
            {
                truth[name] = size * SeededRandom.Normal(random);
            }
        }

        // Intercepts of classes are scored only where they come from their prior.
        double[]? sample =
            classes is not null && model.InterceptSd is { } sd
                ? Blas.Generate(settings.Classes - 1, _ => sd * SeededRandom.Normal(random))
                : null;
        var intercepts = NamesOf("intercept", false).Zip(classes?.Intercepts(sample) ?? []).ToDictionary();
        truth = sample is null ? truth : truth.Concat(intercepts).ToDictionary();
        Table Rows(int count, int stream)
        {
            double[][] x = Columns(count, standardize: stream == 0, new SeededRandom(seed, HostStream.Data, 2 * stream));
            var noise = new SeededRandom(seed, HostStream.Data, 2 * stream + 1);
            double[][] levels = Array.ConvertAll(groups, _ => Dealt(count, noise));
            double[] Predictor(int k)
            {
                double Value(string column, bool penalized = true) =>
                    (classes is null ? (column, 1) : classes.Coefficient(column, penalized, k)) is var (name, sign)
                        ? sign * (penalized ? truth[name] : intercepts.GetValueOrDefault(name))
                        : 0;
                double[] eta = Dense.Combine(x, Array.ConvertAll(columnNames, name => Value(name)), count);
                foreach (var (group, own) in groups.Zip(levels))
                {
                    Blas.Add(1, Array.ConvertAll(own, level => Value(Invariant($"{group}={level}"))), eta);
                }

                Blas.Affine<double>(eta, Value("intercept", penalized: false), 1);
                return eta;
            }

            Column[] responses = classes is null
                ? Responses(Predictor(0), parameters, noise)
                :
                [
                    Column.Of(
                        "y",
                        Array.ConvertAll(
                            Dense.Transpose([.. Enumerable.Range(0, classes.Predictors).Select(Predictor)], count),
                            eta => classes.Simulate(eta, noise)
                        )
                    ),
                ];
            return new Table("The generated data", [.. columnNames.Zip(x, Column.Of), .. groups.Zip(levels, Column.Of), .. responses], [])
            {
                IsCoded = true,
            };
        }

        // Drawing again because of the data alone leaves ranks uniform.
        var table = Rows(settings.Rows!.Value, 0);
        return classes is not null && table.Numbers("y").Distinct().Count() < settings.Classes
            ? null
            : new(table, "y", truth, settings.TestRows == 0 ? null : Rows(settings.TestRows, 1));
    }

    /// <summary>The names of a column's coefficients.</summary>
    private IEnumerable<string> NamesOf(string column, bool penalized) =>
        classes is null
            ? [column]
            : Enumerable
                .Range(0, classes.Predictors)
                .Select(k => classes.Coefficient(column, penalized, k)?.Name)
                .OfType<string>()
                .Distinct();

    /// <summary>Levels of equal size, in random order.</summary>
    private double[] Dealt(int rows, Random random)
    {
        double[] levels = Blas.Generate(rows, i => i % settings.Levels + 1);
        random.Shuffle(levels);
        return levels;
    }

    private Column[] Responses(double[] eta, double[] parameters, Random noise)
    {
        double Draw(double own) => family.Simulate(settings.Intercept + own, parameters, noise);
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
        var x = new double[columnNames.Length][];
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
