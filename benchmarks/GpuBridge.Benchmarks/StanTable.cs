using System.Text.Json;

namespace GpuBridge.Benchmarks;

/// <summary>The smallest bulk ESS per second, beside Stan's on the same cores.</summary>
internal static class StanTable
{
    public static void Report()
    {
        var rows = new List<string[]>();
        var ratios = new List<double>();
        foreach (var (name, file, response) in DataSets())
        {
            foreach (var reference in Reference(name).Where(reference => reference.Number("q") is 0.2 or 0.6 or 1.0 or 1.4))
            {
                var (q, sigma2, tau2) = (reference.Number("q"), reference.Number("sigma2"), reference.Number("tau2"));
                var (form, stan) = BestForm(file, sigma2, tau2, q);
                var ours = Timed.Median(seed =>
                    Timed
                        .Fit(
                            file,
                            response,
                            "--q",
                            q,
                            "--sigma2",
                            sigma2,
                            "--tau2",
                            tau2,
                            "--no-intercept",
                            "--chains",
                            1024,
                            "--draws",
                            1000,
                            "--seed",
                            seed
                        )
                        .Matching(reference)
                );
                ratios.Add(ours.EssPerSecond / stan);
                rows.Add(
                    [
                        name,
                        $"{q:0.0}",
                        form,
                        $"{stan:N0}",
                        $"{ours.EssPerSecond:N0}",
                        $"{ratios[^1]:N0}",
                        $"{ours.EssPerProcessSecond / stan:N0}",
                    ]
                );
            }
        }

        Tools.Print(
            $"Smallest bulk ESS per second on {Tools.Device}. The ratios' geometric mean is {Math.Exp(ratios.Average(Math.Log)):N0}.",
            ["data", "q", "Stan's best form", "Stan", "GpuBridge", "ratio", "ratio, whole process"],
            rows
        );
    }

    public static void ReportLogistic() => ReportFamilies(Family.Logistic);

    public static void ReportFamilies(params Family[] families) =>
        Beside(
            "1,000 x 50",
            [
                .. from family in families
                let name = FamilyModel.For(family).Name
                select (
                    name,
                    Synthetic.Table(1000, 50, family: family),
                    $"--family {name} {(family == Family.Cox ? "--event event" : "--no-intercept")}"
                ),
            ]
        );

    public static void ReportTerms() =>
        Beside(
            "1,000 rows, with 20 columns and 30 groups, or 10 columns and 4 classes",
            ("groups", Synthetic.Grouped(1000, 20, 30), "--family logistic --no-intercept --group group --term-prior 3,1"),
            ("multinomial", Synthetic.Classes(1000, 10, 4), "--family multinomial --no-intercept")
        );

    public static JsonElement[] Reference(string name) =>
        [.. JsonElement.Parse(File.ReadAllText(Tools.InRepository($"tests/reference/{name}.json"))).GetProperty("cases").EnumerateArray()];

    /// <summary>The paper's data as its study prepares them. The glucose file comes from the environment, or from ../shared.</summary>
    public static IEnumerable<(string Name, string File, string Response)> DataSets()
    {
        string glucose = Environment.GetEnvironmentVariable("GLUCOSE_RAW") ?? Tools.InRepository("../shared/data/glucose-raw.csv");
        if (!File.Exists(glucose))
        {
            Console.Error.WriteLine("The glucose data are left out: set GLUCOSE_RAW to the raw file (see data/README.md).");
        }

        var study = Study.Load(
            Tools.InRepository("data/paper.toml"),
            File.Exists(glucose) ? new Dictionary<string, string> { ["glucose"] = glucose } : null
        );
        foreach (var cell in study.Cells.DistinctBy(cell => cell.Labels["data"]))
        {
            var (table, response, _, _) = cell.Generate(Random.Shared);
            yield return (
                cell.Labels["data"],
                Synthetic.Csv(table.With([.. table.Columns.OrderBy(column => column.Name == response)]), cell.Labels["data"]),
                response
            );
        }
    }

    private static void Beside(string shape, params (string Name, Table Table, string Flags)[] models)
    {
        string[] Row(string name, Table table, string flags)
        {
            string file = Synthetic.Csv(table, name);
            var stan = Stan.Extra(name, file, 0.5, 0.05);
            var ours = Timed.Median(seed =>
                Timed.Fit(file, "y", [.. flags.Split(' '), "--q", 0.5, "--tau2", 0.05, "--no-standardize", "--seed", seed]).Matching(stan)
            );
            double rate = stan.Number("min_ess_per_second");
            return [name, $"{rate:N0}", $"{ours.EssPerSecond:N0}", $"{ours.EssPerSecond / rate:N0}"];
        }

        Tools.Print(
            $"{shape}, q = 0.5: smallest bulk ESS per second.",
            ["model", "Stan, non-centered", "GpuBridge", "ratio"],
            [.. models.Select(model => Row(model.Name, model.Table, model.Flags))]
        );
    }

    /// <summary>
    /// Stan's centered form, and its naive one below q = 1, are slower and take many minutes, so they run only on request.
    /// </summary>
    private static (string Form, double Rate) BestForm(string file, double sigma2, double tau2, double q)
    {
        string forms = Environment.GetEnvironmentVariable("STAN_FORMS") ?? (q < 1 ? "noncentered" : "naive,noncentered");
        return Stan.Script("stan.R", [file, sigma2, tau2, q, forms], 86_400)!
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => JsonElement.Parse(line))
            .Select(run => (Form: run.GetProperty("form").GetString()!, Rate: run.Number("min_ess_per_second")))
            .MaxBy(run => run.Rate);
    }
}
