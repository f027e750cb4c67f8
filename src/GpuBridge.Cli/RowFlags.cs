using System.CommandLine;
using GpuBridge.Core;
using GpuBridge.Options;
using GpuBridge.Results;
using GpuBridge.Tables;

namespace GpuBridge.Cli;

/// <summary>What <c>predict</c> gives in place of predictions: linear predictors, residuals, scores or draws.</summary>
internal sealed class RowFlags(Command command, Terminal terminal)
{
    private readonly Option<bool> link = command.Switch("--link", "Give the linear predictor."),
        residuals = command.Switch("--residuals", "Give the residuals of the fit's own rows. It takes no FILE."),
        score = command.Switch("--score", "Give the fit's rows, events, and concordance or area under the ROC curve. It takes no FILE."),
        noGroups = command.Switch("--no-groups", "With --link or --draws: leave out the group effects."),
        overwrite = command.Switch("--overwrite", "Replace the file of --to.");

    private readonly Option<string> draws = command.Text(
            "--draws",
            "link|mean|response|loglik",
            "Write draws for each row to the file of --to."
        ),
        target = command.Text("--to", "PATH", "Where --draws writes, in NumPy's .npy format."),
        count = command.Text("--count", "N", "How many draws. Default: 4000."),
        seed = command.Text("--seed", "N", "The seed of --draws response. Default: the fit's.");

    /// <summary>Whether one of them is asked for. It refuses flags that do not go together.</summary>
    public bool IsAsked(ParseResult parsed)
    {
        bool drawn = parsed.GetValue(draws) is not null;
        int asked = new[] { parsed.GetValue(link), parsed.GetValue(residuals), parsed.GetValue(score), drawn }.Count(given => given);
        InputException.Require(asked <= 1, $"Give only one of --link, --residuals, --score and --draws.");
        InputException.Require(drawn == parsed.GetValue(target) is not null, $"--draws and --to go together.");
        InputException.Require(
            drawn || ((parsed.GetValue(count) ?? parsed.GetValue(seed)) is null && !parsed.GetValue(overwrite)),
            $"--count, --seed and --overwrite apply to --draws only."
        );
        InputException.Require(
            drawn || parsed.GetValue(link) || !parsed.GetValue(noGroups),
            $"--no-groups applies to --link and --draws only."
        );
        return asked == 1;
    }

    public void Run(ParseResult parsed, FitResult fit, Table? table, double? level, bool json)
    {
        RowQuantity? quantity = parsed.GetValue(draws) is { } text
            ? CommandParts.Parsed("draws", text, OptionText.Choice<RowQuantity>)
            : null;
        InputException.Require(
            table is null || quantity is not null || parsed.GetValue(link),
            $"--residuals and --score are of the fit's own rows, so leave out FILE."
        );
        if (parsed.GetValue(score))
        {
            var facts = FitFacts.Of(fit, fit.RequireData());
            terminal.Out.WriteLine(json ? JsonText.Of(facts.Json()) : facts.Sentences);
            terminal.Warn(fit.Doubts);
            return;
        }

        var rows = new RowFigures(fit, table, quantity == RowQuantity.LogLik || parsed.GetValue(residuals), !parsed.GetValue(noGroups));
        if (quantity is { } chosen)
        {
            WriteDraws(parsed, rows, chosen);
        }
        else
        {
            Print(parsed.GetValue(link) ? rows.Link(level) : rows.Residuals(), json);
        }

        terminal.Warn(rows.Warnings);
    }

    private void Print(FigureTable found, bool json)
    {
        if (json)
        {
            terminal.Out.WriteLine(JsonText.Of([new("rows", found.Rows.Select(row => found.Header.Zip(row).ToDictionary()))]));
        }
        else
        {
            CsvText.Write(terminal.Out, found.Header, found.Rows);
        }
    }

    private void WriteDraws(ParseResult parsed, RowFigures rows, RowQuantity quantity)
    {
        string path = parsed.GetRequiredValue(target);
        InputException.Require(!string.IsNullOrWhiteSpace(path) && !Directory.Exists(path), $"--to needs the path of a file.");
        InputException.Require(
            !File.Exists(path) || parsed.GetValue(overwrite),
            $"--to {path} exists already. Give --overwrite to replace it."
        );
        var seeding = Api.OptionTables.Placement.Single(spec => spec.Name == "seed");
        double[][][] values = rows.Draws(
            quantity,
            parsed.GetValue(count) is { } many ? CommandParts.Parsed("count", many, OptionText.Whole) : RowFigures.UsualDraws,
            parsed.GetValue(seed) is { } text ? seeding.Set(new RunOptions(), text).Seed : null
        );
        AtomicFile.Write(Path.GetFullPath(path), stream => NpyFile.Write(stream, values));
    }
}
