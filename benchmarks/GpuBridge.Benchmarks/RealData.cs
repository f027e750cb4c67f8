using System.Text.Json;

namespace GpuBridge.Benchmarks;

/// <summary>Eleven real data sets with the default settings: convergence, the reference posteriors, and the speed beside a Gibbs sampler's.</summary>
internal static class RealData
{
    private const double BaselineSeconds = 20,
        Tolerance = 4.5;
    private const int WideIterations = 3000;

    public static readonly string[] Gaussian = ["gasoline", "meats", "ames", "concrete", "boston2"],
        Logistic = ["sonar", "cells", "alzheimer", "dna", "spam", "golub"];
    private static readonly int[] Seeds = [1, 2, 3];

    private static readonly Lazy<string> Folder = new(() =>
    {
        Tools.Run("Rscript", [Tools.InRepository("benchmarks/real.R"), Tools.Scratch]);
        return Tools.Scratch;
    });

    public static void Report()
    {
        ReportSpeed();
        ReportReferences();
        ReportConvergence();
    }

    /// <summary>Both sides run on one core. GpuBridge is charged its whole process, and the baseline only its loop.</summary>
    public static void ReportSpeed()
    {
        List<double> ratios = [];
        string[] Row(string name)
        {
            Timed[] runs =
            [
                .. Seeds
                    .Select(seed => Fit(name, "--q", 0.5, "--seed", seed, "--threads", 1, "--strict"))
                    .OrderBy(run => run.EssPerCpuSecond),
            ];
            var (ours, baseline) = (runs[1], Baseline(name, runs[1]));
            if (name != "golub" && baseline is { } rate)
            {
                ratios.Add(ours.EssPerCpuSecond / rate);
            }

            return
            [
                name,
                string.Join(" or ", runs.Select(run => run.Moves).Distinct()),
                $"{ours.Setting("chains")}",
                $"{ours.Process.CpuSeconds:0.0}",
                $"{runs.Max(run => run.Process.CpuSeconds):0.0}",
                $"{ours.EssPerCpuSecond:N0}",
                $"{runs[0].EssPerCpuSecond / ours.EssPerCpuSecond:0.00}",
                $"{baseline:N1}",
                $"{ours.EssPerCpuSecond / baseline:N0}",
            ];
        }

        List<string[]> rows = [.. Names.Select(Row)];
        Tools.Print(
            $"q = 0.5, the median of three seeds. The geometric mean of the ratios to Gibbs is {Math.Exp(ratios.Average(Math.Log)):N0}.",
            ["data", "moves", "chains", "CPU seconds", "longest seed", "ESS per CPU second", "slowest seed's share", "baseline", "ratio"],
            rows
        );
    }

    /// <summary>Logistic spectra: all their wavelengths under a fixed prior, and about as many as there are rows with τ sampled.</summary>
    public static void ReportSpectra()
    {
        string[] Row(string name, params object[] flags)
        {
            Timed[] runs = [.. Seeds.Select(seed => Fit(name, ["--q", 0.5, "--seed", seed, .. flags]))];
            string Each(Func<Timed, string> figure) => string.Join(", ", runs.Select(figure));
            return
            [
                $"{name} {string.Join(' ', flags)}",
                $"{runs.Count(run => run.Converged)}",
                Each(run => $"{run.Setting("chains")}"),
                Each(run => $"{run.SmallestEss:0}"),
                Each(run => $"{run.Process.CpuSeconds:0}"),
            ];
        }

        Tools.Print(
            "q = 0.5, three seeds.",
            ["data", "converged", "chains", "smallest ESS", "CPU seconds"],
            [Row("mayonnaise", "--tau2", 100), Row("mayonnaise176")]
        );
    }

    private static Timed Fit(string name, params object[] flags) => Timed.Fit(File(name), "y", ["--family", FamilyOf(name), .. flags]);

    public static string File(string name) => Path.Combine(Folder.Value, name + ".csv");

    public static IEnumerable<string> Names => Gaussian.Concat(Logistic);

    public static string FamilyOf(string name) => Gaussian.Contains(name) ? "gaussian" : "logistic";

    /// <summary>Null for spam, on which Gibbs does not converge. Nor does it on golub, whose baseline is another sampler.</summary>
    private static double? Baseline(string name, Timed ours)
    {
        if (name == "spam")
        {
            return null;
        }

        object[] variances = Gaussian.Contains(name) ? [ours.Setting("tau2"), ours.Setting("sigma2")] : ["sample", 1];
        var theirs =
            name == "golub"
                ? Tools.Python("wide_logistic.py", File(name), 0.5, WideIterations)
                : Tools.Python("gibbs.py", [File(name), FamilyOf(name), 0.5, .. variances, BaselineSeconds]);
        return theirs.Number("min_ess") / theirs.Number("cpu_seconds");
    }

    public static void ReportReferences()
    {
        string[] Row(JsonElement reference)
        {
            string name = reference.GetProperty("data").GetString()!;
            var options = Gaussian.Contains(name)
                ? new FitOptions { Tau2 = reference.Number("tau2"), Sigma2 = reference.Number("sigma2") }
                : new() { Family = Family.Logistic };
            using var fit = Bridge.Fit(Table.Read(File(name)), "y", options with { Q = 0.5, Seed = 1, Device = Tools.Device });
            double Distance(ParameterSummary own, int j)
            {
                double Theirs(string key) => reference.GetProperty(key)[j].GetDouble();
                if (reference.GetProperty("source").GetString() == "gibbs.py")
                {
                    return (own.Mean - Theirs("mean")) / double.Hypot(own.McseMean, Theirs("mcse_mean"));
                }

                // Tails this heavy leave only quantiles: nine tenths of our draws should lie within the reference's interval.
                var (low, high) = (Theirs("q05"), Theirs("q95"));
                double share = fit.GetDraws(own.Name).Average(chain => chain.Average(x => x > low && x < high ? 1.0 : 0));
                return (share - 0.9) / Math.Sqrt(0.9 * 0.1 * (1 / own.EssTail + 1 / reference.Number("min_ess")));
            }

            double[] distances =
            [
                .. reference.GetProperty("names").EnumerateArray().Select((each, j) => Math.Abs(Distance(fit[each.GetString()!], j))),
            ];
            return
            [
                name,
                $"{distances.Length}",
                $"{Math.Sqrt(distances.Average(distance => distance * distance)):0.00}",
                $"{distances.Max():0.0}",
                fit.Converged && distances.Max() < Tolerance ? "yes" : "NO",
            ];
        }

        Tools.Print(
            "Distances from the reference posteriors, in combined standard errors.",
            ["data", "parameters", "root mean square", "largest", "matches"],
            [.. System.IO.File.ReadLines(Tools.InRepository("tests/reference/real.jsonl")).Select(line => Row(JsonElement.Parse(line)))]
        );
    }

    public static void ReportConvergence()
    {
        string Cell(string name, double q, object[] flags)
        {
            Timed[] runs = [.. Seeds.Select(seed => Fit(name, ["--q", q, "--seed", seed, .. flags]))];
            string cell =
                $"{runs.Count(run => run.Converged)}; {runs.Min(run => run.SmallestOfBoth):N0}; {runs.Max(run => run.Process.Seconds):0} s";
            Console.Error.WriteLine($"{name} {q} {string.Join(' ', flags)}: {cell}");
            return cell;
        }

        string[] Row(string name, params object[] flags) =>
            [name + (flags.Length > 0 ? ", both sampled" : ""), .. ((double[])[0.2, 0.5, 1]).Select(q => Cell(name, q, flags))];
        Tools.Print(
            "Of three seeds: how many converged, the smallest bulk or tail ESS, and the longest time.",
            ["data", "q = 0.2", "0.5", "1"],
            [.. Names.Select(name => Row(name)), .. Gaussian.Select(name => Row(name, "--tau2", "sample", "--sigma2", "sample"))]
        );
    }
}
