namespace GpuBridge.Benchmarks;

/// <summary>The calibration study's fits per second, beside Stan's on a sample of the same data sets.</summary>
internal static class StudySpeed
{
    private const int Sample = 10;

    public static void Report()
    {
        string spec = Tools.InRepository("data/calibration.toml"),
            larger = Path.Combine(Tools.Scratch, "larger.toml");
        File.WriteAllText(larger, File.ReadAllText(spec).Replace("replicates = 1000", "replicates = 10000"));
        var study = Study.Load(spec);
        double stan =
            1
            / Enumerable
                .Range(0, study.Cells.Count)
                .Average(cell =>
                {
                    string[] files =
                    [
                        .. Enumerable
                            .Range(0, Sample)
                            .Select(replicate => Synthetic.Csv(StudyRunner.Data(study, cell, replicate).Table, $"study-{replicate}")),
                    ];
                    double q = study.Cells[cell].Options.Q.Value;
                    return ((string[])(q < 1 ? ["noncentered"] : ["noncentered", "naive"])).Min(form =>
                        Stan.Extra(["study", form, q, .. files]).Number("seconds_per_fit")
                    );
                });
        string[] Row(string file, long fits, int repeats)
        {
            var runs = Enumerable
                .Range(0, repeats)
                .Select(_ => Tools.GpuBridge("study", file, "--out", Path.Combine(Tools.Scratch, $"study-{fits}"), "--overwrite"));
            var run = runs.OrderBy(own => own.Seconds).ElementAt(repeats / 2);
            return
            [
                $"{fits:N0}",
                $"{run.Seconds:0.0}",
                $"{run.PeakBytes / (1 << 20):N0}",
                $"{fits / run.Seconds:N0}",
                $"{stan:0.00}",
                $"{fits / run.Seconds / stan:N0}",
            ];
        }

        Tools.Print(
            "Fits of 50 x 20 to a smallest ESS of 400; GpuBridge as a whole process.",
            ["fits", "seconds", "peak MiB", "fits per second", "Stan's", "ratio"],
            [Row(spec, study.Fits, 3), Row(larger, 10 * study.Fits, 1)]
        );
    }
}
