using System.CommandLine;
using GpuBridge.Api;
using GpuBridge.Options;

namespace GpuBridge.Cli;

internal static class PredictCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("predict", "Predict new rows from a stored fit, as CSV.");
        var folder = command.Positional("DIR", "The fit's --out folder.");
        var file = command.Positional("FILE", "A table with the fit's predictors.");
        var level = command.Text("--level", "P", "The probability of the intervals. Default: 0.9.");
        var times = command.Text("--times", "T,T", "For cox: the times of the survival curve. Default: the events' quartiles.");
        var means = command.Switch("--no-intervals", "Give the means alone, which is far faster.");
        var concordance = command.Switch("--concordance", "For cox: give Harrell's C on the file's outcomes, in place of predictions.");
        var only = new Flags<string[]?>(
            command,
            [new("only", "A,B", "Predict by the submodel of these variables, as select names them.", (o, s) => [.. o ?? [], s], true)]
        );
        var reading = new Flags<ReadOptions>(command, OptionTables.Read);
        var json = command.Json();
        var limit = command.Threads();
        command.SetAction(parsed =>
        {
            InputException.Require(
                !parsed.GetValue(means) || (parsed.GetValue(level) ?? parsed.GetValue(times)) is null,
                $"--no-intervals excludes --level and --times."
            );
            using var fit = FitResult.Open(parsed.GetRequiredValue(folder));
            limit(parsed, fit);
            var table = Table.Read(
                parsed.GetRequiredValue(file),
                reading.Read(
                    parsed,
                    new ReadOptions
                    {
                        MarkMayStayOpen = fit.Model.Encoder.Dialect?.Decimal is not null,
                        NamesMayBeNumbers = fit
                            .Model.Encoder.Terms.Select(term => term.Column)
                            .Concat(fit.Model.Encoder.Parts().SelectMany(part => part.Required).Select(own => own.Column))
                            .Any(Tables.NumberFormat.IsNumber),
                    }
                )
            );
            string[]? variables = only.Read(parsed, null);
            if (parsed.GetValue(concordance))
            {
                InputException.Require(variables is null, $"--concordance excludes --only.");
                double score = fit.Concordance(table);
                terminal.Out.WriteLine(
                    parsed.GetValue(json) ? Core.JsonText.Of([new("concordance", score)]) : FormattableString.Invariant($"{score:0.####}")
                );
                terminal.Warn(fit.Converged ? [] : ["The fit did not converge, so this figure cannot be trusted."]);
                return App.Done;
            }

            double probability = CommandParts.Parsed("level", parsed.GetValue(level) ?? "0.9", OptionText.Number);
            double[]? moments = parsed
                .GetValue(times)
                ?.Split(',')
                .Select(time => CommandParts.Parsed("times", time, OptionText.Number))
                .ToArray();
            var predictions = fit.Predicted(
                table,
                parsed.GetValue(means) ? [] : moments,
                parsed.GetValue(means) ? null : probability,
                variables is null ? null : new Selecting.Projection(fit).Onto(variables)
            );
            if (parsed.GetValue(json))
            {
                terminal.Out.WriteLine(predictions.ToJson());
            }
            else
            {
                predictions.WriteCsv(terminal.Out);
            }

            terminal.Warn(predictions.Warnings);
            return App.Done;
        });
        return command;
    }
}
