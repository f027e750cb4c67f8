using GpuBridge;
using Released;

string folder = args[1];
var prostate = Table.Read(args[0], new ReadOptions { Range = "A1:I98", Missing = ["NA"] });
var options = new FitOptions
{
    Q = 0.5,
    Chains = 32,
    Draws = 200,
    Seed = 1,
    Device = "cpu",
    Report = false,
};

Bridge
    .Fit(prostate, "lpsa", options with { Moves = Moves.Scales, Slab = 2, InterceptSd = 10, Out = Path.Combine(folder, "run") })
    .Dispose();
using var fit = FitResult.Open(Path.Combine(folder, "run"));
Check("scales", fit.Converged && fit.Settings["scales"] is true && fit.Settings["slab"] is 2.0);
Check("means", fit.PredictMeans(prostate).Rows.All(row => double.IsFinite(row.Mean) && double.IsNaN(row.Lower)));
fit.ExportGroups(["posterior"], Path.Combine(folder, "arviz"));
fit.Export(ExportFormat.Report, Path.Combine(folder, "report.html"));
Check("export", Directory.Exists(Path.Combine(folder, "arviz", "posterior")) && File.Exists(Path.Combine(folder, "report.html")));

var selection = Bridge.Select(
    fit,
    new SelectOptions
    {
        MaxSize = 3,
        Size = 1,
        Folds = 3,
    }
);
Check("select", selection is { Size: 1, Steps: [_, { Variable: "lcavol" }, ..], Coefficients: [_, { Name: "lcavol", Mean: > 0.5 }] });

double[] x = [.. Enumerable.Range(0, 60).Select(i => Math.Cos(i))];
var rows = new Table(
    [
        new("x", x),
        new("time", [.. x.Select((value, i) => (1 + i % 7) * Math.Exp(-value))]),
        new("event", [.. x.Select((_, i) => i % 5 == 0 ? 0.0 : 1)]),
        new("count", [.. x.Select((value, i) => Math.Round((i % 4) * Math.Exp(1 + value)))]),
    ]
);
using var cox = Bridge.Fit(rows, "time", options with { Family = Family.Cox, Event = "event", Predictors = ["x"], Tau2 = 1 });
Check("cox", cox["x"].Q05 > 0 && cox.PredictSurvival(rows, [2, 4]).Rows.All(row => row.Survival[0].Mean > row.Survival[1].Mean));

var sparse = rows.WithSparse(["s"], [0, 2], [3, 9], [1, 1]);
using var counts = Bridge.Fit(sparse, "count", options with { Family = Family.Negbin, Predictors = ["x", "s"], Nonzero = 1 });
Check("negbin", counts["x"].Q05 > 0 && counts["dispersion"].Mean > 0);

using var own = Bridge.Fit(prostate, "lpsa", options with { Likelihood = PointwiseLikelihood.OfLoss<HalfSquare>(2), Tau2 = 0.1 });
Check("own loss", own.Converged && Math.Abs(own["lcavol"].Mean - 0.55) < 0.05);

using var classes = GraphClassifier.Classify(
    TwoMoons.Generate(points: 100, labelled: 0.1, dimensions: 2),
    "label",
    new ClassifyOptions
    {
        Truth = "truth",
        Moves = GraphMoves.Billiard,
        Search = NeighbourSearch.Exact,
        Passages = 0,
        Modes = 10,
        Chains = 16,
        Draws = 100,
        Seed = 1,
        Device = "cpu",
    }
);
Check("classify", classes.Accuracy > 0.7 && classes.Settings["moves"] is "billiard");
Check("devices", ComputeDevice.List().Any(device => device is { Id: "cpu", Problem: null }));

static void Check(string name, bool holds) => Console.WriteLine($"{name}: {(holds ? "ok" : "WRONG")}");
