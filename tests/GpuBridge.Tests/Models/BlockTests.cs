namespace GpuBridge.Tests;

/// <summary>Models that no option describes, made by changing the record alone.</summary>
public class BlockTests : WithFolder
{
    private static readonly HalfStudentT FirstPrior = new(30, 0.4),
        SecondPrior = new(30, 1.5);

    /// <summary>The first block keeps so many coefficients, and the rest get a prior of their own, with a sampled scale.</summary>
    internal static Model Split(Model model, int first, Parameter shape)
    {
        var block = model.Bridges[0];
        var second = block with
        {
            Name = "second",
            Count = block.Count - first,
            Shape = shape,
            Scale = new("second.tau2", Treatment.Sampled, 1) { Prior = SecondPrior },
        };
        return model with { Prior = [block with { Count = first }, second, .. model.Prior[1..]] };
    }

    /// <summary>The scales are integrated out of each coefficient's prior first, which leaves a grid over the two coefficients.</summary>
    [Theory]
    [InlineData("hmc", Form.Auto, Family.Gaussian, 2)]
    [InlineData("hmc", Form.Auto, Family.Logistic, 0.7)]
    [InlineData("hmc", Form.Noncentered, Family.Gaussian, 1.3)]
    [InlineData("scales", Form.Auto, Family.Gaussian, 2)]
    [InlineData("scales", Form.Auto, Family.Gaussian, 0.7)]
    [InlineData("scales", Form.Auto, Family.Logistic, 1)]
    [InlineData("coordinates", Form.Auto, Family.Gaussian, 0.7)]
    [InlineData("coordinates", Form.Auto, Family.Logistic, 2)]
    public void A_second_block_with_its_own_sampled_scale_matches_quadrature(string move, Form form, Family family, double q)
    {
        const double FirstQ = 0.5;
        var (x, y) = Make.Regression(12, [0.3, -1.5], 0.6, family);
        var options = Make.Plain with
        {
            Family = family,
            Q = FirstQ,
            Tau2 = Setting.Sample,
            TauPrior = FirstPrior,
            Sigma2 = family == Family.Gaussian ? 1 : default(Setting?),
        };
        var data = Encoder.Learn(Make.Table(x, y), "y", options, []).Data;
        var problem = RegressionBuilder.Build(Split(Model.Of(options, data), 1, Parameter.Of("second.q", q)), data);
        using var fit = Fit(new(problem, Recipe.Named(["sweeps", move], form), 1));

        var axis = Truth.Crowded(25, 800, 3);
        var (first, second) = (Marginal(axis, FirstQ, FirstPrior), Marginal(axis, q, SecondPrior));
        var likelihood = FamilyModel.For(family);
        double LogDensity(double[] z) =>
            Math.Log(first[z[0]][0] * second[z[1]][0])
            + Enumerable.Range(0, y.Length).Sum(i => likelihood.LogDensity(y[i], z[0] * x[0][i] + z[1] * x[1][i], 1));
        var truth = Truth.Quadrature(
            [axis, axis],
            LogDensity,
            z => [.. z, first[z[0]][1], second[z[1]][1], first[z[0]][2], second[z[1]][2]]
        );
        double Sd(int k) => Math.Sqrt(truth.Means[k + 2] - Math.Pow(truth.Means[k], 2));
        Assert.Equal(["x1", "x2", "tau2", "second.tau2", "energy"], fit.Parameters.Select(p => p.Name));
        Truth.Matches(fit, new(truth.Means[..4], [.. truth.Sds[..2], Sd(2), Sd(3)]));
    }

    /// <summary>Wider than the rows, with an intercept, a slab on one block, and the second block's shape sampled too.</summary>
    [Theory]
    [InlineData("hmc")]
    [InlineData("scales")]
    public void Blocks_of_several_coefficients_match_importance_sampling(string move)
    {
        var (x, y) = Make.Regression(3, [1, 0, 0, 0, 0, 0, 1], 0.9);
        var options = Make.Plain with { Q = 0.6, Tau2 = Setting.Sample, TauPrior = FirstPrior, Intercept = true };
        var data = Encoder.Learn(Make.Table(x, y), "y", options, []).Data;
        var model = Split(Model.Of(options, data), 3, new("second.q", Treatment.Sampled, 1) { Range = new(0.5, 1.5) });
        model = model with { Prior = [model.Prior[0], model.Prior[1] with { Sd = 2 }, .. model.Prior[2..]] };
        using var fit = Fit(new(RegressionBuilder.Build(model, data), Recipe.Named(["sweeps", move]), 1));
        Truth.Matches(
            fit,
            Truth.Importance(
                1_000_000,
                random =>
                {
                    double[] hypers =
                    [
                        Math.Pow(FirstPrior.Sample(random), 2),
                        Math.Pow(SecondPrior.Sample(random), 2),
                        0.5 + random.NextDouble(),
                    ];
                    var (first, second) = (
                        ExponentialPower.WithVariance(0.6, hypers[0]),
                        ExponentialPower.WithVariance(hypers[2], hypers[1])
                    );
                    double[] z = Blas.Generate(7, j => (j < 3 ? first : second).Sample(random)),
                        residuals = [.. y];
                    Blas.Add(-1, Dense.Combine(x, z, 3), residuals);
                    double intercept = residuals.Average() + SeededRandom.Normal(random) / Math.Sqrt(3);
                    return (-Blas.Variance(residuals) - Blas.Dot(z.AsSpan(3), z.AsSpan(3)) / 8, [.. z, intercept, .. hypers]);
                }
            )
        );
    }

    [Fact]
    public void Moves_say_which_records_they_support()
    {
        var options = Make.Plain with { Q = 0.5 };
        var model = Make.Problem(Make.Table(10, [1, 0]), options).Model;
        string[] Able(Model own, Form form = Form.Auto) =>
            [.. Move.All.Where(move => move.Objection(own, form) is null).Select(move => move.Name)];
        var correlated = model with { Prior = [model.Bridges[0] with { Correlation = new("", 0.5, null) }, .. model.Prior[1..]] };
        Assert.Equal(["hmc", "scales", "coordinates"], Able(Split(model, 1, Parameter.Of("second.q", 2))));
        Assert.Equal(["hmc"], Able(model, Form.Quantile));
        Assert.Equal(["hmc"], Able(correlated));
        Assert.Equal(["hmc", "coordinates"], Able(model with { Design = new(10, 2000, true, true) }));
        Assert.Equal(["hmc"], Able(model with { Outcome = model.Outcome with { Predictors = 0 } }));
    }

    [Fact]
    public void A_run_stores_its_record_and_its_moves_and_a_fold_needs_nothing_else()
    {
        var options = Make.Plain with
        {
            Family = Family.Robust,
            NoiseQ = 1.5,
            Q = Setting.Sample,
            Sigma2 = Setting.Sample,
            Tau2 = Setting.Estimate,
            Slab = 3,
            Intercept = true,
            InterceptSd = 4,
            PriorCorrelation = PriorCorrelation.FromRows(
                [
                    [1, 0.4],
                    [0.4, 1],
                ]
            ),
            Chains = 8,
            Draws = 20,
            Report = false,
            Out = In("run"),
        };
        using var fit = Bridge.Fit(Make.Table(30, [2, 0]), "y", options);
        using var opened = FitResult.Open(In("run"));
        static string Json(FitResult result) => JsonSerializer.Serialize(result.Model.Record, StoredJson.Options);
        Assert.Equal(Json(fit), Json(opened));
        Assert.Equal(["walks", "hmc"], opened.Moves);
        Assert.Equal(fit.Settings["tau2"], opened.Model.Record.Bridges[0].Scale.Known);
        Assert.Equal(Bridge.Select(fit, new() { Folds = 2 }).ToJson(), Bridge.Select(opened, new() { Folds = 2 }).ToJson());
    }

    /// <summary>For each z of a grid: its prior density, and the means of τ² and τ⁴ given it.</summary>
    private static Dictionary<double, double[]> Marginal((double X, double Width)[] axis, double q, HalfStudentT prior)
    {
        var taus = Truth.Even(-14, 4, 600).Select(log => (Tau: Math.Exp(log.X), Rate: Truth.Rate(q, Math.Exp(2 * log.X)))).ToList();
        double Weight(double z, (double Tau, double Rate) at) =>
            at.Tau
            * MathNet.Numerics.Distributions.StudentT.PDF(0, prior.Scale, prior.DegreesOfFreedom, at.Tau)
            * Math.Exp(Truth.LogPrior(z, q, at.Rate));
        return axis.ToDictionary(
            z => z.X,
            z =>
            {
                double[] weights = [.. taus.Select(at => Weight(z.X, at))];
                double Mean(int power) => weights.Zip(taus, (weight, at) => weight * Math.Pow(at.Tau, power)).Sum() / weights.Sum();
                return new[] { weights.Sum(), Mean(2), Mean(4) };
            }
        );
    }

    internal static FitResult Fit(RegressionPosterior posterior, int chains = 128, int? draws = null)
    {
        using var session = new Session(Make.Plain with { Chains = chains, Draws = draws });
        return session.Run(
            new(FitResult.Kind, posterior, new NoSettings()),
            (run, summary) => new FitResult(summary, run.Draws, posterior.Quantities, null, posterior.MoveNames),
            null,
            default
        );
    }

    private sealed record NoSettings : Settings;
}
