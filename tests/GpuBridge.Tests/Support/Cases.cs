namespace GpuBridge.Tests;

/// <summary>Tests on the small inputs in tests/data/cases. Their right values are from R's lm and glm.</summary>
public abstract class WithCases : WithFolder
{
    protected static string Case(string name) => Repository.At("tests/data/cases/" + name);

    /// <summary>A command is a file, among the cases or in the folder, and flags with spaces between.</summary>
    private protected Outcome Fit(string command, params object[] more) =>
        Shell.Cli(
            [
                "fit",
                Input(command.Split(' ')[0]),
                .. command.Contains("--response") ? [] : (string[])["--response", "y"],
                .. command.Split(' ')[1..],
                .. more,
                "--chains",
                64,
                "--seed",
                1,
                "--device",
                "cpu",
                "--json",
            ]
        );

    /// <summary>Fits and stores a run, and gives the means that it predicts for a file.</summary>
    private protected (double[] Means, string Errors) Predict(string command, string file, params object[] flags)
    {
        Fit(command, "--out", In("run"), "--overwrite").Succeeded();
        var outcome = Shell.Cli(["predict", In("run"), Input(file), "--json", .. flags]);
        var rows = outcome.Json.GetProperty("predictions").EnumerateArray().ToList();
        Assert.Equal(Enumerable.Range(1, rows.Count), rows.Select(row => (int)row.Number("row")));
        return ([.. rows.Select(row => row.Number("mean"))], outcome.Errors);
    }

    private protected static ParameterSummary Parameter(Outcome outcome, string name) =>
        Assert.Single(Summary.Read(outcome.Json).Parameters, parameter => parameter.Name == name);

    /// <summary>Runs a script that makes the data d and the list out.</summary>
    protected JsonElement R(string script, params string[] packages)
    {
        Array.ForEach(["survival", "MASS", "jsonlite", .. packages], Repository.NeedsR);
        return Shell
            .Run(
                "Rscript",
                "-e",
                $"library(survival); {script}; write.csv(d, commandArgs(TRUE), row.names = FALSE); cat(jsonlite::toJSON(out, digits = 9))",
                In("d.csv")
            )
            .Json;
    }

    protected string Input(string name) => File.Exists(In(name)) ? In(name) : Case(name);

    /// <summary>base.csv with its lines changed.</summary>
    protected string Changed(string name, Func<string, int, string> line, string end = "")
    {
        Write(name, string.Join('\n', File.ReadLines(Case("base.csv")).Select(line)) + "\n" + end);
        return name;
    }
}
