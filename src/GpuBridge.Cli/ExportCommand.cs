using System.CommandLine;
using GpuBridge.Options;

namespace GpuBridge.Cli;

internal static class ExportCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("export", "Write a stored run's draws for R or Python, its report, or its table or figures for a paper.");
        var folder = command.Positional("DIR", "The run's --out folder.");
        var format = command.Text(
            "--format",
            "csv|parquet|cmdstan|arviz|report|table|latex|svg",
            "cmdstan, arviz and svg write a folder, and the others a file. table is CSV.",
            required: true
        );
        var target = command.Text("--to", "PATH", "Where to write.", required: true);
        var groups = command.Text("--groups", "A,B", "For arviz: only these groups, such as posterior.");
        var level = command.Text(
            "--level",
            "P",
            "For report, table, latex and svg: the intervals' probability. Default: the fit's, or 0.9."
        );
        var overwrite = command.Switch("--overwrite", "Replace an earlier export at PATH.");
        var limit = command.Threads();
        command.SetAction(parsed =>
        {
            var chosen = CommandParts.Parsed("format", parsed.GetRequiredValue(format), OptionText.Choice<ExportFormat>);
            using var run = RunResult.Open(parsed.GetRequiredValue(folder));
            limit(parsed, run);
            bool summarizes = chosen >= ExportFormat.Report;
            if (parsed.GetValue(level) is { } text)
            {
                InputException.Require(summarizes, $"--level applies to the formats report, table, latex and svg only.");
                run.Level = CommandParts.Parsed("level", text, OptionText.Number);
            }

            terminal.Warn(
                Results.Exporter.Export(
                    run,
                    chosen,
                    parsed.GetRequiredValue(target),
                    parsed.GetValue(overwrite),
                    parsed.GetValue(groups)?.Split(',')
                )
            );
            terminal.Warn(run.Converged ? [] : ["This run did not converge; its summary.json says why."]);
            terminal.Say($"Wrote {(summarizes ? "" : $"{run.Chains} chains of {run.Draws} draws to ")}{parsed.GetValue(target)}.");
            return App.Done;
        });
        return command;
    }
}
