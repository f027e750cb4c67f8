using MathNet.Numerics.Distributions;

namespace GpuBridge.Tests;

public class StudyTests : WithFolder
{
    private const string Data = "[data]\nrows = 20\ncolumns = 3\ncorrelation = 0.5\n";

    [Fact]
    public void With_coefficients_from_the_prior_intervals_cover_90_percent()
    {
        var result = Study.Load(Repository.At("data/calibration.toml")).Run(new(Folder) { Device = "cpu" });
        Assert.All(result.Cells, cell => Assert.Equal(0.9, cell.Figures["coverage90"].Value, 3 * cell.Figures["coverage90"].Mcse));
        Assert.All(result.Cells, cell => Assert.InRange(cell.Figures["not_converged"].Value, 0, 0.01));
        Assert.InRange(Table.Read(In("results.csv")).Numbers("min_ess").Min(), 400, 1000);
        Assert.Equal(result.Cells.Select(cell => cell.Figures["rmse"].Mcse), Table.Read(In("summary.csv")).Numbers("rmse_mcse"));
    }

    /// <summary>Simulation-based calibration: each parameter's ranks over independent replicates, by a chi-squared test.</summary>
    [Theory]
    [InlineData("q = 0.3\ntau2 = 1\nsigma2 = 1")]
    [InlineData("family = 'logistic'\nq = 0.5\ntau2 = 1")]
    [InlineData("family = 'poisson'\nq = 0.6\ntau2 = 0.2")]
    [InlineData("family = 'robust'\nnoise_q = 0.6\nq = 0.7\ntau2 = 1\nsigma2 = 1")]
    [InlineData("q = 0.8\ntau2 = 1\nsigma2 = 1\nprior-ar1 = 0.8")]
    [InlineData("q = 'sample'\ntau2 = 'sample'\nsigma2 = 'sample'")]
    [InlineData("family = 'robust'\nq = 'sample'\nq-prior = '0.3:2'")]
    public void Ranks_are_uniform(string model) => CheckRanks(Data, model, model.Contains("'sample'") ? 6 : 3);

    [Theory]
    [InlineData("q = 0.5\ntau2 = 'sample'\nsigma2 = 'sample'", 5)]
    [InlineData("family = 'logistic'\nq = 0.5\ntau2 = 'sample'", 4)]
    [InlineData("family = 'logistic'\nq = 'sample'\nq-prior = '0.3:2'\ntau2 = 'sample'", 5)]
    public void Ranks_are_uniform_for_wide_data(string model, int parameters) =>
        CheckRanks("[data]\nrows = 8\ncolumns = 24\ncorrelation = 0.5\ncoefficients = 'prior'\n", model + "\nmoves = 'scales'", parameters);

    [Theory]
    [InlineData("", "family = 'negbin'\nq = 0.5\ntau2 = 0.3", 4)]
    [InlineData("", "family = 'cox'\nq = 0.5\ntau2 = 'sample'", 4)]
    [InlineData("trials = 6\n", "family = 'logistic'\ntrials = 'n'\nq = 0.5\ntau2 = 'sample'\nslab = 1", 4)]
    public void Ranks_are_uniform_for_counts_trials_and_survival(string data, string model, int parameters) =>
        CheckRanks("[data]\nrows = 20\ncolumns = 3\n" + data, model, parameters);

    [Theory]
    [InlineData("rows = 15\ncolumns = 40\ncorrelation = 0.9\n", "moves = 'coordinates'", 43)]
    [InlineData("rows = 40\ncolumns = 6\n", "family = 'logistic'", 8)]
    public void Ranks_are_uniform_under_the_adaptive_prior(string data, string model, int parameters) =>
        CheckRanks("[data]\n" + data, "prior = 'adaptive'\nwarmup = 40\nthin = 5\ndraws = 10\n" + model, parameters);

    [Theory]
    [InlineData("levels = 4\n", "group = 'g'\nq = 0.5", 9, false)]
    [InlineData("levels = 3\n", "family = 'logistic'\ngroup = 'g,h'\nterm-prior = '5,1'\ntau2 = 1", 10, false)]
    [InlineData("classes = 3\n", "family = 'multinomial'\nq = 0.5\ntau-prior = '5,1'\nintercept-sd = 1", 9, true)]
    [InlineData("classes = 4\n", "family = 'ordinal'\nq = 0.5\ntau2 = 1\nintercept-sd = 1.5", 5, true)]
    public void Ranks_are_uniform_for_groups_and_classes(string data, string model, int parameters, bool intercept) =>
        CheckRanks("[data]\nrows = 20\ncolumns = 2\n" + data, "draws = 20\nthin = 3\n" + model, parameters, intercept);

    [Theory]
    [InlineData("family = 'probit'", 2)]
    [InlineData("family = 'student'", 4)]
    [InlineData("family = 'gamma'\nparameter = ['shape ~ gamma(4, 1)']", 3)]
    [InlineData("family = 'invgauss'\nparameter = ['phi ~ half_normal(0.5)']", 3)]
    [InlineData("family = 'quantile'\nparameter = ['p = 0.8', 's ~ exponential(2)']", 3)]
    [InlineData("family = 'weibull'", 3)]
    [InlineData("family = 'lognormal'\nparameter = ['s ~ uniform(0.5, 2)']", 3)]
    [InlineData("family = 'logistic'\nlink = 'cloglog'", 2)]
    public void Ranks_are_uniform_for_the_families_in_text(string model, int parameters) =>
        CheckRanks("[data]\nrows = 20\ncolumns = 2\n", "q = 0.5\ntau2 = 0.5\ndraws = 20\nthin = 3\n" + model, parameters);

    private void CheckRanks(string data, string model, int parameters, bool intercept = false)
    {
        const int Replicates = 400;
        var result = Study
            .Load(Write("s.toml", $"replicates = {Replicates}\n{data}[model]\nintercept = '{intercept}'\n{model}\n"))
            .Run(new(In("out")) { Device = "cpu" });
        Assert.Equal(0, result.Cells[0].Failed);
        using var journal = new Journal(In("out"), Study.Load(In("s.toml")));
        double[][] ranks = Dense.Transpose(
            [.. journal.Scan().InOrder().Select(fit => fit.Ranks.Values.SelectMany(own => own).Select(rank => (double)rank).ToArray())],
            parameters
        );
        Assert.All(
            ranks,
            own => Assert.InRange(ChiSquared.CDF(9, Curves.Histogram(own, 0, 20, 10).Sum(count => Math.Pow(count - 40, 2) / 40)), 0, 0.9998)
        );
    }

    [Fact]
    public void A_truth_unlike_the_model_shows_in_the_figures()
    {
        var cells = Study
            .Load(
                Write(
                    "s.toml",
                    "replicates = 60\n[data]\nrows = 100\ncolumns = 10\ncoefficients = 'sparse'\nnonzero = 3\nsigma2 = [1, 9]\n[model]\nq = 0.5\nsigma2 = 1\ntau2 = 1\n"
                )
            )
            .Run(new(In("out")) { Device = "cpu" })
            .Cells;
        Assert.Equal("9", cells[1].Labels["true_sigma2"]);
        Assert.Equal((1, true), (cells[0].Figures["true_positive_rate"].Value, cells[0].Figures["false_positive_rate"].Value < 0.1));
        Assert.InRange(cells[1].Figures["coverage90"].Value, 0.3, 0.7);
        Assert.InRange(cells[1].Figures["prediction_rmse"].Value, 3, 3.3);
    }

    [Fact]
    public void A_fit_that_fails_is_recorded_and_counted_and_the_rest_go_on()
    {
        static SimulatedData Generate(Random random) =>
            random.NextDouble() < 0.3
                ? throw new InvalidOperationException("=no data today")
                : new(Make.Table(12, [random.NextDouble()]), "y", new Dictionary<string, double> { ["x1"] = 0.5 });
        var cell = new Study([new(new Dictionary<string, string>(), new() { Tau2 = 1, Sigma2 = 1 }, Generate)], 30, seed: 1)
            .Run(new(Folder) { Device = "cpu" })
            .Cells[0];
        Assert.InRange(cell.Failed, 3, 16);
        Assert.Equal(cell.Failed / 30.0, cell.Figures["not_converged"].Value, 1e-12);
        Assert.Equal(
            cell.Failed,
            File.ReadLines(In("results.csv")).Count(line => line.EndsWith("\"'=no data today\"", StringComparison.Ordinal))
        );
    }

    [SkippableFact]
    public void The_papers_study_prepares_the_glucose_data_as_the_paper_did()
    {
        var study = Study.Load(
            Repository.At("data/paper.toml"),
            new Dictionary<string, string> { ["glucose"] = Repository.Shared("glucose-raw.csv") }
        );
        Table prepared = StudyFit.Generate(study, 71, 0).Table,
            expected = Table.Read(Repository.Shared("glucose-std.csv"));
        Assert.Equal(expected.Names.Order(), prepared.Names.Order());
        Assert.All(expected.Names, name => Assert.Equal(expected.Numbers(name), prepared.Numbers(name), (a, b) => Math.Abs(a - b) < 1e-9));
    }

    [SkippableFact]
    public void The_papers_study_runs_out_of_the_box_and_its_report_has_the_papers_figures()
    {
        Assert.Contains(
            "--set glucose=FILE",
            Shell.Cli("study", Repository.At("data/paper.toml"), "--out", In("paper"), "--device", "cpu").Succeeded().Errors
        );
        var results = Table.Read(In("paper/results.csv"));
        Assert.Equal((36, 9, 360), (results.Rows, results.Numbers("seed").Distinct().Count(), Table.Read(In("paper/chains.csv")).Rows));
        Assert.Equal(
            ReferenceTests.Case("prostate", 0.2).Numbers("mean")[^1],
            results.Numbers("energy")[2],
            Truth.Tolerance * results.Numbers("energy_mcse")[2]
        );
        string page = Browser.Dom(In("paper/report.html"), Folder);
        Assert.All(
            [
                "Mean energy by chain",
                "Smallest bulk ESS by chain",
                "Time by chain",
                "Divergences by chain",
                "q = 0.2, form = centered</figcaption><div><svg",
            ],
            text => Assert.Contains(text, page)
        );
    }

    [Theory]
    [InlineData("[model]\nshape = 1", 6, "no key 'shape'")]
    [InlineData("[model]\ntau2 = 1\nq = [0.5, 3]", 7, "q is 3")]
    [InlineData("[model]\nq = 1\n\nform = 'curved'", 8, "'curved'")]
    [InlineData("[model]\nq = []", 6, "empty")]
    [InlineData("[model]\nq = 1\ndrop = ['x9']", 7, "'x9'")]
    [InlineData("[model]\nq = 0.5 0.6", 6, "TOML")]
    [InlineData("[modle]\nq = 1", 5, "no section 'modle'")]
    [InlineData("sigma2 = -1", 5, "sigma2")]
    [InlineData("coefficients = [1, 2]", 5, "3 columns")]
    public void A_mistake_names_its_line_before_any_work(string rest, int line, string cause)
    {
        Shell.Cli("study", Write("s.toml", Data + rest), "--out", In("out")).Refused($"s.toml, line {line}:", cause);
        Assert.False(Directory.Exists(In("out")));
    }

    [Fact]
    public void A_dry_run_prints_the_grid_and_its_size()
    {
        string output = Shell
            .Cli(
                "study",
                Write("s.toml", $"replicates = 7\n{Data}coefficients = [[1, 0, 0], 'sparse']\n[model]\nq = [0.5, 1, 'sample']\n"),
                "--dry-run"
            )
            .Succeeded()
            .Output;
        Assert.Matches(@"\n2 +1 0 0 +sample\n", output);
        Assert.Contains("6 cells x 7 replicates = 42 fits", output);
    }
}
