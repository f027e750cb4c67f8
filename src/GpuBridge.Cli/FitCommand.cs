using System.CommandLine;
using GpuBridge.Api;

namespace GpuBridge.Cli;

internal static class FitCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("fit", "Fit a regression with a bridge prior.");
        var file = command.Positional(
            "FILE",
            "A table: CSV, TSV, aligned text, xlsx, Parquet, Arrow, Matrix Market or LIBSVM, gzipped, zipped or not; - for standard input."
        );
        var response = command.Text("--response", "COLUMN", "The column to explain.");
        var many = new ManyCommand(command, terminal);
        var model = new Flags<FitOptions>(
            command,
            [
                .. OptionTables.Model,
                .. OptionTables.Reporting,
                .. OptionTables.For<FitOptions>([.. OptionTables.Sampling, .. OptionTables.Placement]),
            ]
        );
        var reading = new Flags<ReadOptions>(command, OptionTables.Read);
        var (loo, json, strict) = (command.Switch("--loo", "Cross-validate by PSIS-LOO."), command.Json(), command.Strict());
        command.SetAction(parsed =>
        {
            var shapes = Array.ConvertAll(
                (model.Text(parsed, "q") ?? "1").Split(','),
                text => CommandParts.Parsed("q", text, Setting.Parse)
            );
            var options = model.Read(parsed, new FitOptions { Q = shapes[0], Loo = parsed.GetValue(loo) }, except: "q");
            if (many.IsAsked(parsed, parsed.GetValue(response)))
            {
                InputException.Require(shapes.Length == 1, $"Many fits take one value of --q.");
                var read = reading.Read(parsed, new ReadOptions());
                bool sound = many.Run(
                    parsed,
                    parsed.GetRequiredValue(file),
                    read,
                    parsed.GetValue(response),
                    options,
                    parsed.GetValue(json)
                );
                return sound || !parsed.GetValue(strict) ? App.Done : App.NotConverged;
            }

            if (shapes.Length == 1)
            {
                options.Check();
            }

            var table = Table.Read(parsed.GetRequiredValue(file), reading.Read(parsed, new ReadOptions()));
            bool converged =
                shapes.Length == 1
                    ? Fit(terminal, table, parsed.GetRequiredValue(response), options, parsed.GetValue(json))
                    : Compare(terminal, table, parsed.GetRequiredValue(response), shapes, options, parsed.GetValue(json));
            return converged || !parsed.GetValue(strict) ? App.Done : App.NotConverged;
        });
        return command;
    }

    private static bool Fit(Terminal terminal, Table table, string response, FitOptions options, bool json)
    {
        using var fit = Bridge.Fit(table, response, options, terminal, terminal.Interruption(options.Out is not null));
        terminal.Out.WriteLine(json ? fit.ToJson() : ResultText.Fit(fit, terminal.OnScreen));
        terminal.Warn([.. fit.Warnings, .. fit.ValidationWarnings]);
        return fit.Converged;
    }

    private static bool Compare(Terminal terminal, Table table, string response, Setting[] shapes, FitOptions options, bool json)
    {
        using var comparison = Bridge.Compare(table, response, shapes, options, terminal, terminal.Interruption(options.Out is not null));
        terminal.Out.WriteLine(json ? comparison.ToJson() : ResultText.Comparison(comparison, terminal.OnScreen));
        terminal.Warn(comparison.Warnings);
        return comparison.Converged;
    }
}
