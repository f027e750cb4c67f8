using System.CommandLine;
using GpuBridge.Api;
using GpuBridge.Sampling;

namespace GpuBridge.Cli;

internal static class SelectCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("select", "Find the few variables that a stored fit's predictions need.");
        var folder = command.Positional("DIR", "The fit's --out folder.");
        var flags = new Flags<SelectOptions>(command, OptionTables.Selection);
        var report = command.Text("--report", "FILE", $"Where to write the plot. Default: {RunFolder.SelectionFile} in DIR.");
        var json = command.Json();
        command.SetAction(parsed =>
        {
            using var fit = FitResult.Open(parsed.GetRequiredValue(folder));
            var selection = Bridge.Select(fit, flags.Read(parsed, new SelectOptions()), terminal);
            terminal.Out.WriteLine(parsed.GetValue(json) ? selection.ToJson() : ResultText.Selection(selection));
            terminal.Warn(selection.Warnings);
            string page = parsed.GetValue(report) ?? Path.Combine(parsed.GetRequiredValue(folder), RunFolder.SelectionFile);
            try
            {
                selection.WriteReport(page);
                terminal.Say($"The plot is in {page}.");
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                terminal.Warn([$"{page} could not be written: {error.Message.TrimEnd('.')}. --report gives the plot another place."]);
            }

            return App.Done;
        });
        return command;
    }
}
