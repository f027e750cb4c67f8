using System.CommandLine;
using GpuBridge.Studies;

namespace GpuBridge.Cli;

internal static class SupplyCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("supply", "Run a study whose data another program makes, as R and Python do.");
        var design = command.Positional("DESIGN", "The study's grid and methods, as JSON.");
        var folder = command.Text("--out", "DIR", "The study's folder.", required: true);
        var fits = command.Text("--fits", "FILE", "A list of fits to add. Without it, those that are missing are printed.");
        var device = command.Text("--device", "DEVICES", "As for fit. Every device given takes fits.");
        var threads = command.Text("--threads", "N", "CPU threads. Default: all cores.");
        var overwrite = command.Switch("--overwrite", "Throw away what the folder holds.");
        command.SetAction(parsed =>
        {
            var options = new StudyOptions(parsed.GetRequiredValue(folder))
            {
                Device = parsed.GetValue(device) ?? "auto",
                Threads = parsed.GetValue(threads) is { } text ? CommandParts.Parsed("threads", text, Options.OptionText.Whole) : null,
                Overwrite = parsed.GetValue(overwrite),
            };
            var study = new SuppliedStudy(parsed.GetRequiredValue(design));
            if (parsed.GetValue(fits) is { } list)
            {
                InputException.Require(!options.Overwrite, $"--overwrite with --fits would throw away other processes' work.");
                study.Supply(list, options, terminal, terminal.Interruption(stored: false));
            }
            else
            {
                terminal.Out.WriteLine(study.Missing(options, terminal.Say));
            }

            return App.Done;
        });
        return command;
    }
}
