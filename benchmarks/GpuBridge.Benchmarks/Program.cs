using System.Globalization;
using BenchmarkDotNet.Running;
using GpuBridge;
using GpuBridge.Benchmarks;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
var suites = new Dictionary<string, Action>
{
    ["stan"] = StanTable.Report,
    ["logistic"] = StanTable.ReportLogistic,
    ["families"] = () => StanTable.ReportFamilies(Family.Logistic, Family.Negbin, Family.Cox),
    ["terms"] = StanTable.ReportTerms,
    ["applied"] = Applied.ReportSmall,
    ["applied-large"] = Applied.ReportLarge,
    ["applied-loss"] = Applied.ReportHeldOut,
    ["text"] = Texts.ReportSpeed,
    ["text-real"] = Texts.ReportConvergence,
    ["sparse"] = SparseData.Report,
    ["select"] = Choosing.ReportOrder,
    ["glmnet"] = Choosing.ReportError,
    ["adaptive"] = Choosing.ReportAdaptive,
    ["prediction"] = HeldOut.Report,
    ["sets"] = HeldOut.ReportSets,
    ["genome"] = Genome.Report,
    ["iteration"] = Genome.ReportIteration,
    ["real"] = RealData.Report,
    ["gibbs"] = RealData.ReportSpeed,
    ["spectra"] = RealData.ReportSpectra,
    ["converges"] = RealData.ReportConvergence,
    ["references"] = RealData.ReportReferences,
    ["wide"] = LargeProblems.ReportWide,
    ["simulated"] = Simulated.Report,
    ["ptx"] = Compiling.Report,
    ["peak"] = Peak.Report,
    ["sweep"] = Peak.ReportSweep,
    ["scaling"] = Scaling.Report,
    ["large"] = LargeProblems.Report,
    ["collinear"] = Scaling.ReportCollinear,
    ["backends"] = Backends.Report,
    ["study"] = StudySpeed.Report,
    ["many"] = Many.Report,
    ["many-real"] = Many.ReportConvergence,
    ["release"] = Release.Report,
    ["graphs"] = GraphSpeed.Report,
    ["source"] = GraphAccuracy.ReportSource,
    ["moons"] = () => GraphAccuracy.Report("moons", 30, 100),
    ["satellite"] = () => GraphAccuracy.Report("satellite", 10),
    ["satellite33"] = () => GraphAccuracy.Report("satellite", 33),
    ["digits"] = () => GraphAccuracy.Report("digits", 2, 5),
    ["cancer"] = () => GraphAccuracy.Report("breast_cancer", 25, 100),
    ["digits20"] = () => GraphAccuracy.Report("digits", 20),
    ["moves"] = GraphSpeed.ReportMoves,
    ["nodes"] = GraphSpeed.ReportNodes,
    ["clients"] = Clients.Report,
    ["kernels"] = () => BenchmarkRunner.Run<KernelBenchmarks>(),
};

if (args is ["--load", var job, var file])
{
    Compiling.Load(job, file);
    return 0;
}

if (args is [.. var names, "--device", var device])
{
    (args, Tools.Device) = (names, device);
}

if (args.Length == 0 || !args.All(suites.ContainsKey))
{
    Console.Error.WriteLine($"usage: SUITE... [--device DEVICE]\nsuites: {string.Join(' ', suites.Keys)}");
    return 2;
}

Array.ForEach(args, name => suites[name]());
return 0;
