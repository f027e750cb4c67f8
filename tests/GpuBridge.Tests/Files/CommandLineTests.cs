using GpuBridge.Cli;

namespace GpuBridge.Tests;

public class CommandLineTests : WithFolder
{
    private const string Mixed =
        "dose,site,smoker,zip,energy,y\n1,north,TRUE,10,5,2.0\n2,south,false,20,3,2.9\n3,west,True,10,8,4.2\nNA,north,FALSE,30,1,1.1\n"
        + "5,south,FALSE,30,2,6.3\n6,west,TRUE,20,9,6.8\n7,north,FALSE,10,4,.\n8,south,TRUE,30,7,9.4\n9,north,FALSE,20,6,9.9\n";

    private static readonly object[] Quick = ["--chains", 16, "--draws", 200, "--seed", 1, "--device", "cpu", "--json"];

    [Fact]
    public void The_first_command_prints_a_table_from_a_thousand_chains()
    {
        string output = Shell
            .Cli("fit", Repository.Prostate, "--response", "lpsa", "--q", 0.5, "--seed", 1, "--device", "cpu")
            .Succeeded()
            .Output;
        Assert.Matches(@"1024 chains of 1000 draws on cpu \(\d+-bit vectors", output);
        Assert.Matches(@"\nlcavol +0\.54\d\d +0\.08\d\d ", output);
        Assert.Contains("Converged", output);
    }

    [Fact]
    public void The_json_has_the_promised_keys()
    {
        var json = Shell.Cli(["fit", Repository.Prostate, "--response", "lpsa", "--lambda", 3, "--sigma2", "sample", .. Quick]).Json;
        static IEnumerable<string> Keys(JsonElement element) => element.EnumerateObject().Select(member => member.Name);
        Assert.Equal(
            ["parameters", "converged", "warnings", "divergences", "gradient_evaluations", "device", "seconds", "settings", "effects"],
            Keys(json)
        );
        Assert.Equal(
            ["name", "mean", "sd", "mcse_mean", "q05", "q50", "q95", "ess_bulk", "ess_tail", "rhat", "nested_rhat"],
            Keys(json.GetProperty("parameters")[0])
        );
        Assert.Equal(["compile", "warmup", "sampling", "total"], Keys(json.GetProperty("seconds")));
        Assert.Equal(["intercept", "lcavol", "lweight", "age", "lbph", "svi", "lcp", "gleason", "pgg45", "sigma2", "energy"], Names(json));
        Assert.Equal(2.0 / 9, json.GetProperty("settings").Number("tau2"), 1e-12);
    }

    [Fact]
    public void Text_and_logical_columns_become_indicators_and_incomplete_rows_are_counted()
    {
        var outcome = Shell.Cli(
            [
                "fit",
                Write("d.csv", Mixed),
                "--response",
                "Y",
                "--categorical",
                "zip",
                "--unpenalized",
                "DOSE",
                "--sigma2",
                1,
                "--tau2",
                1,
                .. Quick,
            ]
        );
        Assert.Equal(
            ["intercept", "dose", "site=south", "site=west", "smoker", "zip=20", "zip=30", "energy_", "energy"],
            Names(outcome.Json)
        );
        Assert.Contains("2 of 9 rows have missing values", outcome.Errors);
    }

    [Fact]
    public void Only_the_chosen_columns_decide_which_rows_are_complete()
    {
        var json = Shell
            .Cli(["fit", Write("d.csv", Mixed), "--response", "y", "--predictors", "zip,site,smoker", "--drop", "site", .. Quick])
            .Json;
        Assert.Equal(["intercept", "zip", "smoker", "energy"], Names(json));
        Assert.Equal(8, json.GetProperty("settings").Number("rows"));
    }

    [Theory]
    [InlineData("North", "only in letter case")]
    [InlineData("nroth", "only once: 'nroth'")]
    public void A_level_that_looks_mistyped_gets_a_warning(string level, string warning)
    {
        string file = Write("d.csv", Mixed.Replace("9,north", "9," + level));
        Assert.Contains(warning, Shell.Cli(["fit", file, "--response", "y", "--predictors", "site", .. Quick]).Succeeded().Errors);
    }

    [SkippableFact]
    public void The_raw_glucose_file_fits_as_it_is()
    {
        var json = Shell
            .Cli(
                "fit",
                Repository.Shared("glucose-raw.csv"),
                "--response",
                "GLU",
                "--q",
                0.5,
                "--chains",
                64,
                "--seed",
                1,
                "--json",
                "--strict"
            )
            .Json;
        Assert.Equal((68, 49), (json.GetProperty("settings").Number("rows"), json.GetProperty("settings").Number("rows_dropped")));
    }

    [Theory]
    [InlineData("--q 0", "--q is 0")]
    [InlineData("--q 2.5", "--q is 2.5")]
    [InlineData("--q abc", "--q: 'abc'")]
    [InlineData("--q NaN", "--q is NaN")]
    [InlineData("--q 2 --form centered", "below 2")]
    [InlineData("--chains 0", "--chains is 0")]
    [InlineData("--draws 1e99", "--draws: '1e99'")]
    [InlineData("--seed -1", "--seed: '-1'")]
    [InlineData("--tau2 -1", "--tau2 is -1")]
    [InlineData("--tau2 1 --lambda 1", "give one")]
    [InlineData("--form sideways", "auto, quantile")]
    [InlineData("--noise-q 1", "--family robust")]
    [InlineData("--device tpu", "--device tpu")]
    [InlineData("--resume", "--out")]
    [InlineData("--drop weight", "no column 'weight' (--drop)")]
    [InlineData("--predictors lpsa", "two roles")]
    [InlineData("--colour red", "--colour")]
    public void A_bad_option_is_named(string flags, string message) =>
        Shell.Cli(["fit", Repository.Prostate, "--response", "lpsa", .. flags.Split(' ')]).Refused(message);

    [Theory]
    [InlineData("a,z\n1,2\n3,4\n", "no column 'y'", "'a', 'z'")]
    [InlineData("a,y\n1,2\n3,4\n\nseven,5\n9,1\n", "line 5", "column 'a': 'seven'")]
    [InlineData("a,y\n1,2\n3,Inf\n4,5\n", "line 3", "'Inf'")]
    [InlineData("a,y\n10%,2\n30%,1\n10%,5\n", "line 2", "'10%'")]
    [InlineData("a,y\n1,\n3,NA\n", "column 'y'", "no values")]
    [InlineData("a,y\n1,3\n2,3\n4,3\n", "d.csv", "response is constant")]
    [InlineData("id,y\nann,1\nbo,2\ncy,4\n", "column 'id'", "--drop")]
    [InlineData("a,y\n1,NA\n2,3\n", "d.csv", "2 complete rows")]
    public void Bad_data_are_named(string text, string place, string cause) =>
        Shell.Cli("fit", Write("d.csv", text), "--response", "y").Refused("d.csv", place, cause);

    [Fact]
    public void A_run_that_has_not_converged_says_so_and_fails_only_when_strict()
    {
        object[] command = ["fit", Repository.Prostate, "--response", "lpsa", "--chains", 2, "--draws", 20, "--seed", 1];
        var outcome = Shell.Cli(command).Succeeded();
        Assert.Contains("NOT CONVERGED", outcome.Output);
        Assert.Contains("Raise --draws", outcome.Errors);
        Assert.Equal(3, Shell.Cli([.. command, "--strict"]).Status);
    }

    [Fact]
    public void A_terminal_gets_a_progress_bar_that_is_gone_before_the_results()
    {
        using StringWriter output = new(),
            errors = new();
        using var terminal = new Terminal(output, errors, interactive: true);
        Thread.Sleep(150);
        terminal.Report(new("sampling", 1, 2));
        terminal.Out.Write("done");
        Assert.Matches(@"^\rsampling +\[#{15} {15}\] 1/2\r\r +\r$", errors.ToString());
    }

    private static IEnumerable<string> Names(JsonElement json) => Summary.Read(json).Parameters.Select(parameter => parameter.Name);
}
