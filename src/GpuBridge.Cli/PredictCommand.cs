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
        var file = command.Positional(
            "FILE",
            "A table with the fit's predictors. Without one, --link and --draws take the fit's own rows."
        );
        file.Arity = ArgumentArity.ZeroOrOne;
        var level = command.Text("--level", "P", "The probability of the intervals. Default: 0.9.");
        var times = command.Text("--times", "T,T", "For cox: the times of the survival curve. Default: the events' quartiles.");
        var means = command.Switch("--no-intervals", "Give the means alone, which is far faster.");
        var concordance = command.Switch("--concordance", "For cox: give Harrell's C on the file's outcomes, in place of predictions.");
        var only = new Flags<string[]?>(
            command,
            [new("only", "A,B", "Predict by the submodel of these variables, as select names them.", (o, s) => [.. o ?? [], s], true)]
        );
        var figures = new RowFlags(command, terminal);
        var reading = new Flags<ReadOptions>(command, OptionTables.Read);
        var json = command.Json();
        var limit = command.Threads();
        command.SetAction(parsed =>
        {
            InputException.Require(
                !parsed.GetValue(means) || (parsed.GetValue(level) ?? parsed.GetValue(times)) is null,
                $"--no-intervals excludes --level and --times."
            );
            bool other = figures.IsAsked(parsed);
            string[]? variables = only.Read(parsed, null);
            InputException.Require(
                other || parsed.GetValue(file) is not null,
                $"predict needs a FILE of rows. See gpubridge predict --help."
            );
            InputException.Require(
                !other || (variables is null && parsed.GetValue(times) is null && !parsed.GetValue(concordance)),
                $"--link, --residuals, --score and --draws exclude --only, --times and --concordance."
            );
            double probability = CommandParts.Parsed("level", parsed.GetValue(level) ?? "0.9", OptionText.Number);
            using var fit = FitResult.Open(parsed.GetRequiredValue(folder));
            limit(parsed, fit);
            var table = parsed.GetValue(file) is { } path ? Table.Read(path, reading.Read(parsed, ReadLike(fit))) : null;
            if (other || table is null)
            {
                figures.Run(parsed, fit, table, parsed.GetValue(means) ? null : probability, parsed.GetValue(json));
                return App.Done;
            }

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

    private static ReadOptions ReadLike(FitResult fit) =>
        new()
        {
            MarkMayStayOpen = fit.Model.Encoder.Dialect?.Decimal is not null,
            NamesMayBeNumbers = fit
                .Model.Encoder.Terms.Select(term => term.Column)
                .Concat(fit.Model.Encoder.Parts().SelectMany(part => part.Required).Select(own => own.Column))
                .Any(Tables.NumberFormat.IsNumber),
        };
}
