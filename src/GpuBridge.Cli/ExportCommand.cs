using System.CommandLine;
using GpuBridge.Options;

namespace GpuBridge.Cli;

internal static class ExportCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("export", "Write a stored run's draws for R or Python, or its report.");
        var folder = command.Positional("DIR", "The run's --out folder.");
        var format = command.Text(
            "--format",
            "csv|parquet|cmdstan|arviz|report",
            "cmdstan and arviz write a folder, and the others a file.",
            required: true
        );
        var target = command.Text("--to", "PATH", "Where to write.", required: true);
        var groups = command.Text("--groups", "A,B", "For arviz: only these groups, such as posterior.");
        var overwrite = command.Switch("--overwrite", "Replace an earlier export at PATH.");
        var limit = command.Threads();
        command.SetAction(parsed =>
        {
            var chosen = CommandParts.Parsed("format", parsed.GetRequiredValue(format), OptionText.Choice<ExportFormat>);
            using var run = RunResult.Open(parsed.GetRequiredValue(folder));
            limit(parsed, run);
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
            terminal.Say($"Wrote {run.Chains} chains of {run.Draws} draws to {parsed.GetValue(target)}.");
            return App.Done;
        });
        return command;
    }
}
