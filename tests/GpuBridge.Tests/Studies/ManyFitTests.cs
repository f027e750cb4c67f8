using System.Text.RegularExpressions;
using GpuBridge.Batches;

namespace GpuBridge.Tests;

/// <summary>Many fits in one call: by a column, by responses, pooled, and in folds.</summary>
public class ManyFitTests : WithFolder
{
    private static readonly FitOptions Ridge = Make.Plain with { Q = 2 };

    [Fact]
    public void Each_set_of_a_long_table_gets_its_own_posterior_whatever_else_is_fitted()
    {
        var sets = Enumerable.Range(0, 6).Select(k => Make.Regression(8 + 5 * k, [k - 2], seed: (ulong)k)).ToList();
        var rows = sets.SelectMany(
            (set, k) => set.Y.Select((y, i) => (Place: i, Line: FormattableString.Invariant($"=s{k},{set.X[0][i]},{y}")))
        );
        string Long(Func<string, bool> kept) =>
            Write(
                "long.csv",
                "name,x,y\n" + string.Join('\n', rows.OrderBy(row => row.Place).Select(row => row.Line).Where(kept)) + "\nbad,1,2\n"
            );
        object[] flags =
        [
            "--response",
            "y",
            "--by",
            "name",
            "--q",
            2,
            "--tau2",
            1,
            "--sigma2",
            1,
            "--no-intercept",
            "--no-standardize",
            "--seed",
            1,
        ];
        var outcome = Shell.Cli(["fit", Long(_ => true), .. flags]).Succeeded();
        Assert.Contains("1 of 7 fits failed", outcome.Errors);
        Assert.StartsWith(
            "by_name,name,mean,sd,mcse_mean,q05,q50,q95,ess_bulk,ess_tail,rhat,nested_rhat,converged,message\n\"'=s0\",x,",
            outcome.Output
        );
        Assert.Matches("\nbad,(NA,){11}false,.*at least 2 complete rows.*\n$", outcome.Output);
        var fits = Bridge.FitEach(DataSet.Of(Table.Read(In("long.csv")), ["y"], "name"), Ridge);
        Assert.Equal([.. Enumerable.Range(0, 6).Select(k => $"=s{k}"), "bad"], fits.Select(fit => fit.Name));
        foreach (var ((x, y), fit) in sets.Zip(fits))
        {
            var (mean, sd) = Posterior(x[0], y);
            Assert.True(fit.Converged);
            Assert.Equal(mean, fit.Parameters[0].Mean, Truth.Tolerance * fit.Parameters[0].McseMean);
            Assert.Equal(sd, fit.Parameters[0].Sd, Truth.Tolerance * sd / Math.Sqrt(2 * 400));
            Assert.Contains(FormattableString.Invariant($"{fit.Name}\",x,{fit.Parameters[0].Mean},"), outcome.Output);
        }

        var fewer = Shell.Cli(["fit", Long(line => line[2] > '3'), .. flags, "--threads", 1, "--strict"]);
        Assert.Equal(3, fewer.Status);
        Assert.Subset(outcome.Output.Split('\n').ToHashSet(), fewer.Output.Split('\n').ToHashSet());
    }

    [Fact]
    public void Responses_are_explained_by_the_other_columns_alone_in_any_batches()
    {
        var (x, y) = Make.Regression(30, [1]);
        var table = Make.Table(x, y, ("y2", Blas.Generate(30, i => -y[i])), ("y3", Blas.Generate(30, i => i < 4 ? double.NaN : 2 * y[i])));
        var sets = DataSet.Of(table, ["y:y3"]);
        var fits = Bridge.FitEach(sets, Ridge);
        double[] means = [Posterior(x[0], y).Mean, -Posterior(x[0], y).Mean, 2 * Posterior(x[0][4..], y[4..]).Mean];
        Assert.All(fits, fit => Assert.Equal(["x1", "energy"], fit.Parameters.Select(own => own.Name)));
        Assert.InRange(Truth.Distance(fits.Select(fit => fit.Parameters[0]), means), 0, Truth.Tolerance);
        Assert.Contains("4 of 30 rows", Assert.Single(fits[2].Warnings));
        List<SetFit> together = [];
        new ManyFits(Ridge, null, default) { BatchSize = 3 }.Run(sets, together.Add);
        Assert.Equal(fits.SelectMany(fit => fit.Parameters), together.SelectMany(fit => fit.Parameters));
    }

    [Fact]
    public void Some_rows_of_a_table_are_what_they_were_and_keep_their_places()
    {
        var table = Table.Read(Write("t.csv", "g,code,y\na,1.10,1\nb,007,2\n\na,None,3\nb,1.1,oops\na,NA,5\nb,2,6\n"));
        Property.Holds(
            CsCheck.Gen.Int[1, 63],
            mask =>
            {
                int[] rows = [.. Enumerable.Range(0, 6).Where(row => (mask >> row & 1) == 1)];
                var part = table.Only(rows, [.. table.Columns]);
                Assert.Equal(rows.Select(table.Place), rows.Select((_, i) => part.Place(i)));
                Assert.All(
                    table.Columns.Zip(part.Columns),
                    pair => Assert.Equal(rows.Select(pair.First.Spelling), rows.Select((_, i) => pair.Second.Spelling(i)))
                );
            }
        );
        var sparse = Make.Thinned(Make.Table(40, [1, 1]));
        Assert.Equal(sparse.Numbers("x2")[10..30], sparse.Only([.. Enumerable.Range(10, 20)], [.. sparse.Columns]).Numbers("x2"));
        Assert.Contains("line 6", Bridge.FitEach(DataSet.Of(table, ["y"], "g"))[1].Error);
    }

    [Fact]
    public void Pooling_gives_the_mixture_of_the_posteriors()
    {
        var data = Enumerable.Range(0, 4).Select(k => Make.Regression(20, [0.3 * k], seed: (ulong)k)).ToList();
        var sets = data.Select((set, k) => new DataSet($"{k}", Make.Table(set.X, set.Y), "y")).ToList();
        var parts = data.Select(set => Posterior(set.X[0], set.Y)).ToList();
        var pooled = Assert.Single(Bridge.FitPooled(sets, Ridge with { TargetEss = 20_000 })).Parameters[0];
        double mean = parts.Average(part => part.Mean),
            sd = Math.Sqrt(parts.Average(part => part.Sd * part.Sd + Math.Pow(part.Mean - mean, 2))),
            error = Truth.Tolerance / Math.Sqrt(pooled.EssTail);
        double Below(double x) => parts.Average(part => MathNet.Numerics.Distributions.Normal.CDF(part.Mean, part.Sd, x));
        Assert.Equal(mean, pooled.Mean, error * sd);
        Assert.Equal(sd, pooled.Sd, error * sd);
        Assert.All(
            ((double P, double Q)[])[(0.05, pooled.Q05), (0.5, pooled.Q50), (0.95, pooled.Q95)],
            own => Assert.Equal(own.P, Below(own.Q), error / 2)
        );
        var other = new DataSet("wider", Make.Table(20, [1, 1]), "y");
        Assert.Contains("only one has 'x2'", Bridge.FitPooled([.. sets, other], Ridge)[0].Error);
    }

    [Fact]
    public void Kfold_gives_each_row_its_density_under_the_other_folds_and_is_stored()
    {
        var (x, y) = Make.Regression(23, [0.7]);
        Bridge.Fit(Make.Table(x, y), "y", Ridge with { Kfold = 4, Chains = 64, Out = In("run") }).Dispose();
        using var fit = FitResult.Open(In("run"));
        var points = fit.Kfold!.Points;
        Assert.Equal([5, 6, 6, 6], points.CountBy(point => point.Fold).Select(fold => fold.Value).Order());
        foreach (var (i, point) in points.Index())
        {
            double[] Others(double[] all) => [.. all.Where((_, row) => points[row].Fold != point.Fold)];
            var (mean, sd) = Posterior(Others(x[0]), Others(y));
            double spread = Math.Abs(x[0][i]) * sd,
                residual = y[i] - x[0][i] * mean;

            // To first order, a draw's log density varies by its residual times the spread of its prediction.
            Assert.Equal(
                MathNet.Numerics.Distributions.Normal.PDFLn(0, Math.Sqrt(1 + spread * spread), residual),
                point.Elpd,
                Truth.Tolerance * spread * (Math.Abs(residual) + spread) / Math.Sqrt(400)
            );
        }

        Assert.Contains("4-fold cross-validation", File.ReadAllText(In("run/report.html")));
    }

    [Fact]
    public void Kfold_estimates_the_variances_without_the_held_rows()
    {
        var (x, y) = Make.Regression(40, [1, 0]);
        y[0] = 60;
        using var fit = Bridge.Fit(
            Make.Table(x, y),
            "y",
            new()
            {
                Kfold = 5,
                Chains = 32,
                Seed = 1,
                Device = "cpu",
            }
        );

        // With the whole fit's variance, which this row makes large, its density would be above -30.
        Assert.InRange(fit.Kfold!.Points[0].Elpd, -4000, -500);
    }

    [Fact]
    public void A_fold_that_cannot_be_fitted_does_not_cost_the_fit()
    {
        var table = Make.Table(Make.Regression(20, [1]).X, Blas.Generate(20, i => i == 0 ? 2 : i % 2));
        using var fit = Bridge.Fit(
            table,
            "y",
            new()
            {
                Family = Family.Multinomial,
                Tau2 = 1,
                Kfold = 2,
                Chains = 16,
                Seed = 1,
                Device = "cpu",
            }
        );
        Assert.Contains("every row of one class", Assert.Single(fit.Kfold!.Warnings));
        Assert.Equal(10, fit.Kfold.Points.Count(point => double.IsFinite(point.Elpd)));
        Assert.Equal(double.NaN, fit.Kfold.Elpd);
    }

    [Theory]
    [InlineData("--by svi", "'--response' is required")]
    [InlineData("--response lpsa --responses lpsa", "only one of")]
    [InlineData("--response lpsa --by lpsa", "two roles")]
    [InlineData("--response lpsa --by absent", "no column 'absent' (--by)")]
    [InlineData("--responses lpsa:lcavol", "does not come before")]
    [InlineData("--response lpsa --pool", "--pool needs --by")]
    [InlineData("--response lpsa --by svi --out x", "no --out")]
    [InlineData("--response lpsa --by svi --loo", "a single fit")]
    [InlineData("--response lpsa --by svi --q 1,2", "one value")]
    [InlineData("--response lpsa --by svi --drop absent --json", "Every fit failed")]
    [InlineData("--response lpsa --kfold 1", "at least 2")]
    [InlineData("--list", "damaged")]
    [InlineData("--list --family poisson", "own flags")]
    public void What_cannot_be_done_is_refused(string flags, string cause)
    {
        var outcome = Shell.Cli(["fit", Repository.Prostate, .. flags.Split(' ')]);
        Assert.Equal(2, outcome.Status);
        Assert.Contains(cause, outcome.Errors);
    }

    [SkippableFact]
    public void Sets_of_unequal_sizes_share_launches_and_give_what_they_would_alone()
    {
        DataSet[] sets = [.. Enumerable.Range(0, 8).Select(k => new DataSet($"{k}", Make.Table(30 + k, [1, 0, k, 0]), "y"))];
        (List<SetFit> Fits, long Launches) Run(int? size)
        {
            var (engine, fits) = (new EngineSettings(), new List<SetFit>());
            new ManyFits(
                new()
                {
                    Seed = 1,
                    Device = Repository.Pocl(),
                    Engine = engine,
                },
                null,
                default
            )
            {
                BatchSize = size,
            }.Run(sets, fits.Add);
            return (fits, engine.Traffic.Launches);
        }

        var (together, alone) = (Run(null), Run(1));
        Assert.All(together.Fits, fit => Assert.True(fit.Converged));
        Assert.Equal(alone.Fits.SelectMany(fit => fit.Parameters), together.Fits.SelectMany(fit => fit.Parameters));
        Assert.InRange(together.Launches, 1, alone.Launches / 2);
    }

    [SkippableFact]
    public void Many_responses_fill_a_card()
    {
        Repository.NeedsTime();
        var (x, y) = Make.Regression(20, [1, 0, 0, 0]);
        string file = Write(
            "d.csv",
            Make.Table(x, y, [.. Enumerable.Range(1, 149).Select(k => ($"y{k}", Blas.Generate(20, i => y[(i + k) % 20] + x[0][i])))])
        );
        string flags = "--responses y:y149 --tau2 1 --sigma2 1 --form quantile --warmup 0 --draws 1 --thin 1 --seed 1 --device cuda";
        Simulator.Cli($"PROFILE={In("profile")}", ["fit", file, .. flags.Split(' ')]).Succeeded();
        var launches = File.ReadAllText(In("profile"))
            .Split("kernel ")
            .Where(own => own.StartsWith("Kernel_Stage", StringComparison.Ordinal))
            .SelectMany(own => Regex.Matches(own, @"launches of (\d+)x").Select(match => int.Parse(match.Groups[1].Value, null)));

        // An A100 has 108 multiprocessors.
        Assert.InRange(launches.Min(), 108, int.MaxValue);
    }

    /// <summary>Of one coefficient with a standard normal prior and noise.</summary>
    private static (double Mean, double Sd) Posterior(double[] x, double[] y) =>
        (Blas.Dot(x, y) / (1 + Blas.Dot(x, x)), 1 / Math.Sqrt(1 + Blas.Dot(x, x)));
}
