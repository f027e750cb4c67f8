using GpuBridge;
using Sample;

var table = Table.Read(args.Length > 0 ? args[0] : "data/prostate.csv");
using var robust = Bridge.Fit(table, "lpsa", new FitOptions { Q = 0.5, Likelihood = PointwiseLikelihood.Of<StudentT>(4, 0.6) });
Console.WriteLine($"Student-t regression: lcavol is {robust["lcavol"].Mean:F2}; converged: {robust.Converged}");

double[] series = [0.3, -0.8, 0.4, 0.1, 6.2, 5.1, 6.6, 5.8];
var model = SmoothModel.Of<ChangePoints>(Enumerable.Range(1, series.Length - 1).Select(i => $"jump{i}"), ["level"], series);
Console.WriteLine(model.CheckGradient().Message);
using var steps = Bridge.Sample(model, new FitOptions { Q = 0.5, Tau2 = 4 });
Console.WriteLine($"Change points: jump4 is {steps["jump4"].Mean:F1}; converged: {steps.Converged}");
