using GpuBridge;
using Released;

string folder = args[1];
var table = Table.Read(args[0], new ReadOptions { Delimiter = "," });
var options = new FitOptions
{
    Q = 0.5,
    Chains = 32,
    Seed = 1,
    Device = "cpu",
};

Bridge.Fit(table, "lpsa", options with { Out = Path.Combine(folder, "run"), Loo = true }, new Progress<RunProgress>()).Dispose();
using var fit = FitResult.Open(Path.Combine(folder, "run"));
Check("fit", fit.Converged && Math.Abs(fit["lcavol"].Mean - 0.55) < 0.05 && fit.GetDraws("lcavol") is { Length: 32 });
Check("settings", fit.Settings["q"] is 0.5 && fit.Settings["seed"] is 1ul && fit.Settings["sweeps"] is bool && fit.Draws == 1000);
Check("loo", fit.Loo is { Elpd: > -120 and < -100, Points.Count: 97 });
Check("predict", fit.Predict(table, level: 0.8).Rows.All(row => row.Lower < row.MeanLower && row.MeanUpper < row.Upper));
fit.Export(ExportFormat.Csv, Path.Combine(folder, "draws.csv"));
fit.WriteReport(Path.Combine(folder, "report.html"));
Check("export", File.ReadLines(Path.Combine(folder, "draws.csv")).Count() == 32_001);

using var comparison = Bridge.Compare(table, "lpsa", [0.5, Setting.Parse("2")], options);
Check("compare", comparison.Converged && comparison.Fits is [{ ElpdDifference: 0 }, { ElpdDifference: < 0 }]);

using var robust = Bridge.Fit(
    table,
    "lpsa",
    options with
    {
        Family = Family.Robust,
        NoiseQ = 1.5,
        TauPrior = new HalfStudentT(3, 1),
        Q = Setting.Sample,
        QPrior = Interval.Parse("0.5:1.5"),
    }
);
Check("hyperparameters", robust.Parameters.TakeLast(4).Select(p => p.Name).SequenceEqual(["tau2", "sigma2", "q", "energy"]));

using var own = Bridge.Fit(table, "lpsa", options with { Likelihood = PointwiseLikelihood.Of<Squares>(2), Tau2 = 0.1 });
Check("own likelihood", own.Converged && Math.Abs(own["lcavol"].Mean - 0.55) < 0.05);

using var smooth = Bridge.Sample(SmoothModel.Of<Bowl>(["a"], ["b"], [3.0]), options with { Tau2 = 4 });
Check("own model", smooth.Converged && Math.Abs(smooth["b"].Mean - 3) < 5 * smooth["b"].McseMean);

var moons = TwoMoons.Generate(points: 100, labelled: 0.1, dimensions: 2);
using var classes = GraphClassifier.Classify(
    moons,
    "label",
    new ClassifyOptions
    {
        Truth = "truth",
        Modes = 10,
        Chains = 16,
        Draws = 100,
        Seed = 1,
        Device = "cpu",
    }
);
Check("classify", classes.Nodes.Count == 100 && classes.Accuracy > 0.7 && classes.Acceptance.ContainsKey("xi"));

var prior = ExponentialPower.WithVariance(0.5, 1);
var cell = new StudyCell(
    new Dictionary<string, string> { ["rows"] = "4" },
    options with
    {
        Tau2 = 1,
        Sigma2 = 1,
        Chains = null,
    },
    random =>
    {
        double slope = prior.Sample(random);
        double[] x = [-1, 0, 1, 2];
        var data = new Table([new("x", x), new("y", [.. x.Select(value => slope * value + random.NextDouble())])]);
        return new SimulatedData(data, "y", new Dictionary<string, double> { ["x"] = slope });
    }
);
var study = new Study([cell], replicates: 3, seed: 1).Run(new StudyOptions(Path.Combine(folder, "study")) { Device = "cpu" });
Check("study", study is { Complete: true, Cells: [{ Fits: 3, Failed: 0 }] } && study.Cells[0].Figures["rmse"].Value < 3);

try
{
    Bridge.Fit(table, "absent");
    Check("error", false);
}
catch (InputException error)
{
    Check("error", error.Message.Contains("absent", StringComparison.Ordinal));
}

static void Check(string name, bool holds) => Console.WriteLine($"{name}: {(holds ? "ok" : "WRONG")}");
