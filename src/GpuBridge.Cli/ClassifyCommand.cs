using System.CommandLine;
using GpuBridge.Api;

namespace GpuBridge.Cli;

internal static class ClassifyCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("classify", "Classify a table's rows from a few labels, on a graph.");
        var file = command.Positional("FILE", "A table, in any format that fit reads.");
        var label = command.Text("--label", "COLUMN", "The labels. A blank means unknown.", required: true);
        var model = new Flags<ClassifyOptions>(
            command,
            [.. OptionTables.Graph, .. OptionTables.For<ClassifyOptions>([.. OptionTables.Sampling, .. OptionTables.Placement])]
        );
        var reading = new Flags<ReadOptions>(command, OptionTables.Read);
        var (json, strict) = (command.Json(), command.Strict());
        command.SetAction(parsed =>
        {
            var options = model.Read(parsed, new ClassifyOptions());
            options.Check();
            var table = Table.Read(parsed.GetRequiredValue(file), reading.Read(parsed, new ReadOptions()));
            using var result = GraphClassifier.Classify(
                table,
                parsed.GetRequiredValue(label),
                options,
                terminal,
                terminal.Interruption(options.Out is not null)
            );
            terminal.Out.WriteLine(parsed.GetValue(json) ? result.ToJson() : ResultText.Classification(result, terminal.OnScreen));
            terminal.Warn(result.Warnings);
            return result.Converged || !parsed.GetValue(strict) ? App.Done : App.NotConverged;
        });
        return command;
    }
}
