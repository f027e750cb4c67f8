using Sample;

namespace GpuBridge.Tests;

/// <summary>Small problems that between them use every stage, form and likelihood.</summary>
internal static class Catalogue
{
    /// <summary>A loss with two linear predictors, whose value or slopes have every operator.</summary>
    public const string EveryOperator =
        "r = (y - eta) * exp(-eta2); sqrt(1 + r^2)^a + eta2 - log_pnorm(r * b) + lgamma(1 + log1pexp(r)) / 9"
        + " + log_sum_exp(r, b) / 9 + log1p(expm1(plogis(r))) + ifelse(x5 > 0, abs(r - 9) / 9, log(2 + r^2)) + b^2";

    private static readonly Dictionary<string, (int Rows, FitOptions Options)> Regressions = new()
    {
        ["gram quantile"] = (12, Make.Plain with { Q = 0.5, Intercept = true }),
        ["gram naive"] = (12, Make.Plain with { Q = 1.3, Form = Form.Naive }),
        ["gram centered"] = (12, Make.Plain with { Q = 0.8, Form = Form.Centered }),
        ["gram structured"] = (12, Make.Plain with { Q = 0.7, PriorCorrelation = PriorCorrelation.Ar1(0.6) }),
        ["wide sampled"] = (2, Make.Plain with { Q = Setting.Sample, Tau2 = Setting.Sample, Sigma2 = Setting.Sample }),
        ["logistic noncentered"] = (140, Make.Plain with { Q = 0.4, Form = Form.Noncentered, Family = Family.Logistic, Sigma2 = null }),
        ["poisson quantile"] = (12, Make.Plain with { Q = 0.6, Family = Family.Poisson, Sigma2 = null, Intercept = true }),
        ["robust smoothed"] = (12, Make.Plain with { Q = 1.5, Family = Family.Robust, NoiseQ = 0.7 }),
        ["robust smooth"] = (12, Make.Plain with { Q = 1.5, Family = Family.Robust, NoiseQ = 1.6, Form = Form.Naive }),
        ["robust mixture"] = (
            6,
            Make.Plain with
            {
                Q = 1.5,
                Family = Family.Robust,
                NoiseQ = 0.7,
                NoiseForm = NoiseForm.Centered,
                Form = Form.Naive,
            }
        ),
        ["scales gram"] = (12, Scaled with { Q = 0.5, Sigma2 = Setting.Sample }),
        ["scales tall"] = (13, Scaled with { Q = Setting.Sample, Family = Family.Logistic, Sigma2 = null }),
        ["scales wide"] = (5, Scaled with { Q = Setting.Sample, Family = Family.Poisson, Sigma2 = null, Slab = 2 }),
        ["negbin sparse"] = (
            12,
            Make.Plain with
            {
                Q = 0.6,
                Family = Family.Negbin,
                Sigma2 = null,
                Intercept = true,
                InterceptSd = 2,
                Slab = 1,
                KeepsSparse = true,
            }
        ),
        ["adaptive"] = (13, Adaptive),
        ["adaptive scales"] = (13, Adaptive with { Family = Family.Logistic, Moves = Moves.Scales }),
        ["adaptive sparse"] = (40, Adaptive with { Family = Family.Poisson, KeepsSparse = true }),
        ["cox"] = (12, Make.Plain with { Q = 1.2, Family = Family.Cox, Sigma2 = null, Event = "event", Entry = "entry" }),
        ["groups"] = (9, Make.Plain with { Q = 2, Intercept = true, Predictors = ["x1"], Groups = ["g", "h"], KeepsSparse = true }),
        ["loops"] = (12, Make.Plain with { Q = 1.2, Sigma2 = Setting.Sample, Differences = LoopTests.Triangle }),
        ["multinomial"] = (13, Make.Plain with { Q = 2, Family = Family.Multinomial, Sigma2 = null, Intercept = true }),
        ["multinomial sparse"] = (
            48,
            Make.Plain with
            {
                Q = 2,
                Family = Family.Multinomial,
                Sigma2 = null,
                Intercept = true,
                Groups = ["g"],
            }
        ),
        ["ordinal"] = (13, Make.Plain with { Q = 2, Family = Family.Ordinal, Sigma2 = null, Intercept = true }),
        ["text"] = (
            70,
            Make.Plain with
            {
                Q = 2,
                Sigma2 = null,
                Intercept = true,
                Loss = EveryOperator,
                Parameters = ["a ~ uniform(1, 2)", "b ~ normal(0, 0.3)"],
                Second = ["x1"],
            }
        ),
        ["own pointwise"] = (12, Make.Plain with { Q = 2, Sigma2 = null, Likelihood = PointwiseLikelihood.OfLoss<StudentLoss>(4, 1) }),
    };

    public static TheoryData<string> Names => [.. Regressions.Keys, "own smooth"];

    public static RegressionPosterior Posterior(string name) =>
        Regressions.TryGetValue(name, out var entry)
            ? Posterior(
                name,
                entry.Options.Pools ? Crossed(entry.Rows, entry.Options.Family) : TableFor(name, entry.Rows, entry.Options),
                entry.Options
            )
            : Make.Posterior(
                SmoothModel.Of<ChangePoints>(["a", "b", "c"], ["level"], [0.3, -0.5, 2.5, 3]).Build(Make.Plain with { Q = 1.2 }),
                Make.Plain
            );

    /// <summary>One problem of each move has two blocks, which part where a team's turns do not.</summary>
    private static RegressionPosterior Posterior(string name, Table table, FitOptions options)
    {
        var data = Encoder.Learn(table, "y", options, []).Data;
        var model = Model.Of(options, data);
        model = name is "wide sampled" or "scales tall" ? BlockTests.Split(model, 3, Parameter.Of("second.q", 0.5)) : model;
        return Make.Posterior(RegressionBuilder.Build(model, data, options.Form), options);
    }

    /// <summary>With as many columns as rows, τ has walks that scale the coefficients.</summary>
    private static Table TableFor(string name, int rows, FitOptions options) =>
        Make.Table(
            rows,
            [
                0.6,
                0,
                -0.4,
                0,
                0.2,
                .. new double[
                    name switch
                    {
                        "scales tall" => 7,
                        "adaptive" => 30,
                        _ => 0,
                    }
                ],
            ],
            options.Family,
            late: options.Entry is not null
        )
            is var table
        && options.KeepsSparse
            ? Make.Thinned(table)
            : table;

    /// <summary>More levels than rows, so that the design is never factored.</summary>
    internal static Table Crossed(int rows, Family family = Family.Gaussian)
    {
        var (x, y) = Make.Regression(rows, [0.6], family: family);
        return Make.Table(x, y, ("g", Blas.Generate(rows, i => i / 2)), ("h", Blas.Generate(rows, i => i % 4)));
    }

    private static FitOptions Adaptive => AdaptiveTests.Adaptive with { Moves = Moves.Coordinates };

    private static FitOptions Scaled => Make.Plain with { Moves = Moves.Scales, Tau2 = Setting.Sample, Intercept = true };

    /// <summary>A ring of twenty nodes with a few labels. HMC needs the share of wrong ones to be learnt, and the billiard may have it.</summary>
    public static GraphPosterior Graph(int classes, LabelLikelihood likelihood, GraphMoves moves, bool learnsNoise = false)
    {
        double[][] modes = Dense.Orthonormalize(
            Enumerable.Range(0, 7).Select(k => Blas.Generate(20, i => Math.Cos(Math.PI * ((k + 1) / 2 * i / 10.0 + (k % 2) / 2.0))))
        );
        int[] labels = [.. Enumerable.Range(0, 20).Select(i => i % 6 == 1 ? i / 6 % classes : -1)];
        return new GraphPosterior(
            new(Blas.Generate(7, k => 0.05 * k * k), modes),
            labels,
            classes,
            new ClassifyOptions
            {
                Modes = new(1, 7),
                Likelihood = likelihood,
                Moves = moves,
                Passages = moves == GraphMoves.Pcn ? null : 6,
                LabelNoise = learnsNoise || moves == GraphMoves.Hmc ? Setting.Sample : (Setting?)null,
                Overlap = moves == GraphMoves.Hmc ? new Interval(0.1, 1) : 0,
                Gamma = 0.5,
            },
            1
        );
    }

    /// <summary>
    /// Starts some chains and makes a few draws under fixed tuning, with a direction in the metric. Returns the draws and the state that
    /// is kept.
    /// </summary>
    public static (float[] Draws, double[] State) ShortRun(
        Posterior posterior,
        Hardware hardware,
        bool useDouble,
        int chains = 32,
        int draws = 3
    )
    {
        using var engine = hardware.Create(new EnginePlan([posterior.Packed], useDouble, chains));
        var set = new ChainSet(engine, 0, chains);
        var tuning = posterior.Untuned();
        if (tuning.Parts.GetValueOrDefault("scales") is ScaleTuning scales)
        {
            tuning.Parts["scales"] = scales with { Growth = new(0.5, 0, 0.1, Least: -0.2) };
        }
        else if (tuning.Parts.GetValueOrDefault("coordinates") is CoordinateTuning coordinates)
        {
            tuning.Parts["coordinates"] = coordinates with
            {
                Linked =
                [
                    [4, 0, 2],
                ],
            };
            tuning.Parts["shifts"] = new ShiftTuning(Fresh: 0.5, Trade: posterior.Quantities.Any(own => own.Name == "sigma2") ? 1 : 0);
        }
        else if (posterior is RegressionPosterior { Layout.Dimension: var size })
        {
            var metric = new Metric(Blas.Generate(size, _ => 0.5), [Blas.Generate(size, _ => 1 / Math.Sqrt(size))], [0.7]);
            tuning.Parts["hmc"] = new HmcTuning
            {
                StepSize = 0.03,
                MaxSteps = 3,
                Metric = metric,
            };
        }

        Probe.Tune(posterior, tuning, set);
        posterior.WriteStart(set);
        engine.Run([posterior.Start], 0, 1, null);
        using var store = new DrawStore(posterior.Packed.Quantities, chains);
        float[] chunk = store.Rent(draws),
            values = new float[posterior.Packed.Quantities * chains * draws];
        engine.Run(posterior.Stages(tuning), Moment.FirstSamplingIteration, draws, [chunk]);
        engine.Flush();
        store.Add(chunk, draws);
        for (int quantity = 0; quantity < posterior.Packed.Quantities; quantity++)
        {
            store.Read(quantity, values.AsSpan(quantity * chains * draws, chains * draws));
        }

        return (values, [.. posterior.Packed.Kept.SelectMany(kept => set.Read(kept.First, kept.Length))]);
    }
}
