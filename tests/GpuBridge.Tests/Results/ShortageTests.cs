namespace GpuBridge.Tests;

/// <summary>A machine that lacks memory or disk, or a report that cannot be written, loses nothing.</summary>
public class ShortageTests : WithFolder
{
    private const string Spec = "replicates = 2\n[data]\nrows = 10\ncolumns = 2\n[model]\ndraws = [50, 5000]\n";

    [Fact]
    public void A_study_runs_what_fits_and_leaves_the_rest_for_a_larger_machine()
    {
        var (study, options) = (Study.Load(Write("s.toml", Spec)), new StudyOptions(In("out")) { Device = "cpu" });
        var error = Assert.Throws<IOException>(() => study.Run(options with { Engine = new() { Room = new() { Memory = 1 << 20 } } }));
        Assert.Matches("^2 fits were left undone.*Cell 1: .*of memory", error.Message);
        var progress = new Callback(value => Assert.Equal(2, value.Total));
        Assert.All(study.Run(options, progress).Cells, cell => Assert.Equal((2, 0), (cell.Fits, cell.Failed)));
    }

    [Fact]
    public void A_fit_that_release_0_1_journalled_as_short_of_room_runs_again()
    {
        var (study, options) = (Study.Load(Write("s.toml", Spec)), new StudyOptions(In("out")) { Device = "cpu" });
        study.Run(options with { Shard = (1, 2) });
        Write(
            "out/fits/old.jsonl",
            """
            {"cell":0,"replicate":0,"seed":1,"error":"16 chains of 50 draws need 400 MiB of disk, and /tmp has 3 MiB. Lower --chains or --draws, or give --out a larger disk."}
            {"cell":1,"replicate":0,"seed":1,"error":"The generated data: the response is constant.","values":{},"ranks":{},"chains":[]}

            """
        );
        Assert.Equal([0, 1], study.Run(options).Cells.Select(cell => cell.Failed));
    }

    [Fact]
    public void A_study_passes_on_the_warnings_about_its_file()
    {
        Write("d.csv", "x,y\n1,2\n2,NA\n3,5\n4,4\n5,9\n");
        var outcome = Shell.Cli(
            "study",
            Write("s.toml", "[data]\nfile = 'd.csv'\nresponse = 'y'\n[model]\nchains = 4\ndraws = 10\nq = [1, 2]\n"),
            "--out",
            In("out")
        );
        Assert.Single(outcome.Succeeded().Errors.Split('\n'), line => line.Contains("d.csv: 1 of 5 rows have missing values"));
        Assert.All(
            File.ReadLines(In("out/results.csv")).Skip(1),
            line => Assert.Matches("effective sample size.*1 of 5 rows have missing", line)
        );
    }

    [Fact]
    public void A_target_whose_later_draws_would_not_fit_stops_with_those_that_it_has()
    {
        var options = new FitOptions
        {
            Chains = 64,
            TargetEss = 30_000,
            Seed = 1,
            Device = "cpu",
            Q = 0.3,
            Form = Form.Noncentered,
            Thin = 1,
        };
        using var fit = Bridge.Fit(Make.StandardProstate(), "lpsa", options with { Engine = new() { Room = new() { Memory = 2 << 20 } } });
        Assert.Equal((710, false), (fit.Draws, fit.Converged));
        Assert.Contains(fit.Warnings, warning => warning.Contains("stopped short of --target-ess") && warning.Contains("of memory"));
    }

    [Fact]
    public void A_run_whose_report_fails_is_finished_all_the_same()
    {
        var progress = new Callback(_ => Directory.CreateDirectory(In("report.html")));
        using var fit = Bridge.Fit(Make.Table(9, [1]), "y", Make.Plain with { Chains = 16, Out = Folder }, progress);
        Assert.Contains("report.html could not be written", Assert.Single(fit.Warnings));
        using var stored = FitResult.Open(Folder);
        Assert.Equal(fit.GetDraws("x1"), stored.GetDraws("x1"));
    }
}
