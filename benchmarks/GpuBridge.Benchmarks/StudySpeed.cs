namespace GpuBridge.Benchmarks;

/// <summary>The calibration study's fits per second, beside Stan's on a sample of the same data sets.</summary>
internal static class StudySpeed
{
    private const int Sample = 30;

    public static void Report()
    {
        string spec = Tools.InRepository("data/calibration.toml");
        string larger = Path.Combine(Tools.Scratch, "larger.toml");
        File.WriteAllText(larger, File.ReadAllText(spec).Replace("replicates = 1000", "replicates = 10000"));
        var study = Study.Load(spec);
        var cells = Enumerable.Range(0, study.Cells.Count).Select(cell => StanSeconds(study, cell)).ToList();
        double StanRate(string key) => 1 / cells.Average(forms => forms.Min(form => form.Number(key)));
        string[] Row(string file, long fits, int repeats)
        {
            var run = Enumerable
                .Range(0, repeats)
                .Select(_ => Tools.GpuBridge("study", file, "--out", Path.Combine(Tools.Scratch, $"study-{fits}"), "--overwrite"))
                .OrderBy(own => own.Seconds)
                .ElementAt(repeats / 2);
            double rate = fits / run.Seconds;
            string Ratio(string key) => $"{rate / StanRate(key):N0}";
            return
            [
                $"{fits:N0}",
                $"{run.Seconds:0.0}",
                $"{run.PeakBytes / (1 << 20):N0}",
                $"{rate:N0}",
                Ratio("to_target"),
                Ratio("capped"),
            ];
        }

        Tools.Print(
            $"Fits of 50 x 20 to a smallest ESS of 400. Stan does {StanRate("to_target"):0.00} a second, or {StanRate("capped"):0.00} capped.",
            ["fits", "seconds", "peak MiB", "fits per second", "ratio", "ratio to Stan capped"],
            [Row(spec, study.Fits, 3), Row(larger, 10 * study.Fits, 1)]
        );
    }

    /// <summary>Stan's seconds a fit, in each form that might be its best, on the cell's first data sets.</summary>
    private static System.Text.Json.JsonElement[] StanSeconds(Study study, int cell)
    {
        var files = Enumerable.Range(0, Sample).Select(i => Synthetic.Csv(StudyFit.Generate(study, cell, i).Table, $"study-{i}")).ToList();
        double q = study.Cells[cell].Options.Q.Value;
        string[] forms = q < 1 ? ["noncentered"] : ["noncentered", "naive"];
        return Array.ConvertAll(forms, form => Stan.Extra(["study", form, q, .. files]));
    }
}
