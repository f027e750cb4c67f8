using System.CommandLine;
using GpuBridge.Api;
using GpuBridge.Batches;
using GpuBridge.Core;
using GpuBridge.Results;
using GpuBridge.Studies;
using GpuBridge.Tables;

namespace GpuBridge.Cli;

/// <summary>The part of <c>fit</c> that fits many data sets.</summary>
internal sealed class ManyCommand(Command command, Terminal terminal)
{
    private const int RowsOnScreen = 60;

    private readonly Option<string> by = command.Text("--by", "COLUMN", "Fit each data set of a long table, as this column names them.");
    private readonly Option<string> responses = command.Text("--responses", "A,B|FIRST:LAST", "Fit each of these on the other columns.");
    private readonly Option<bool> pool = command.Switch("--pool", "The data sets are imputations: mix their posteriors into one.");
    private readonly Option<bool> list = command.Switch("--list", "FILE lists tables with their flags, as R and Python write it.");

    public bool IsAsked(ParseResult parsed, string? response)
    {
        int sources = ((bool[])[response is not null, parsed.GetValue(responses) is not null, parsed.GetValue(list)]).Count(given => given);
        InputException.Require(sources > 0, $"Option '--response' is required. See gpubridge fit --help.");
        InputException.Require(sources == 1, $"Give only one of --response, --responses and --list.");
        bool split = parsed.GetValue(by) is not null;
        InputException.Require(!(split && parsed.GetValue(list)), $"--by does not go with --list.");
        InputException.Require(
            !parsed.GetValue(pool) || split || parsed.GetValue(list),
            $"--pool needs --by, the column of the imputations."
        );
        return split || response is null;
    }

    /// <summary>Returns whether every fit converged.</summary>
    public bool Run(ParseResult parsed, string file, ReadOptions reading, string? response, FitOptions options, bool json)
    {
        ManyFits.Check(options);
        bool listed = parsed.GetValue(list),
            pooled = parsed.GetValue(pool);
        InputException.Require(
            !listed || StudyManifest.Changed(options).All(own => own.Key is "Seed" or "Device" or "Threads"),
            $"With --list, each fit's own flags give its model. Only --seed, --device and --threads apply to all."
        );
        var table = listed ? null : Table.Read(file, reading);
        var sets = table is null
            ? new FitList(file).Sets()
            : DataSet.Of(
                table,
                [response is null ? parsed.GetValue(responses)! : table.Find(response, "--response").Name],
                parsed.GetValue(by)
            );
        var layout = new Layout(
            pooled ? null
                : listed ? "set"
                : parsed.GetValue(by) is { } name ? table!.Find(name, "--by").Name
                : null,
            parsed.GetValue(responses) is not null
        );
        var (many, tally, held) = (new ManyFits(options, terminal, terminal.Interruption(stored: false)), new Tally(), new List<SetFit>());
        void Keep(SetFit fit)
        {
            if (json || terminal.OnScreen)
            {
                held.Add(fit);
            }
            else
            {
                CsvText.Write(terminal.Out, tally.Fits == 0 ? layout.Header : null, layout.Rows(fit));
            }

            tally.Add(fit);
        }

        if (pooled)
        {
            Array.ForEach(many.Pool(sets), Keep);
        }
        else
        {
            many.Run(sets, Keep);
        }

        if (json)
        {
            terminal.Out.WriteLine(JsonText.Of([new("fits", held.Select(fit => fit.Json())), new("seed", many.Seed)]));
        }
        else if (terminal.OnScreen)
        {
            terminal.Out.WriteLine(layout.Text(held));
        }

        InputException.Require(tally.Failed < tally.Fits, $"{(tally.Fits > 1 ? "Every fit failed. The first: " : "")}{tally.FirstError}");
        if (options.Seed is null && !json)
        {
            terminal.Say($"The seed was {many.Seed}.");
        }

        terminal.Warn(tally.Warnings());
        return tally.Unsound == 0;
    }

    private sealed class Tally
    {
        public int Fits { get; private set; }

        public int Failed { get; private set; }

        public int Unsound { get; private set; }

        public string? FirstError { get; private set; }

        private int Remarked { get; set; }

        private string? FirstRemark { get; set; }

        public void Add(SetFit fit)
        {
            bool remarked = fit is { Converged: true, Warnings: [_, ..] };
            (Fits, Failed, Unsound) = (Fits + 1, Failed + (fit.Error is null ? 0 : 1), Unsound + (fit.Converged ? 0 : 1));
            Remarked += remarked ? 1 : 0;
            (FirstError, FirstRemark) = (FirstError ?? fit.Error, FirstRemark ?? (remarked ? fit.Warnings[0] : null));
        }

        public IEnumerable<string> Warnings() =>
            (
                (string?[])
                    [
                        Failed == 0 ? null : $"{Failed} of {Fits} fits failed. The first: {FirstError}",
                        Unsound == Failed
                            ? null
                            : $"{Unsound - Failed} of {Fits} fits have not converged: do not use their numbers. Their messages say why.",
                        Remarked == 0 ? null : $"{Remarked} of {Fits} fits have a remark, such as: {FirstRemark}",
                    ]
            ).OfType<string>();
    }

    /// <summary>The table of many fits: a row for each parameter of each, and one for a fit that failed.</summary>
    private sealed record Layout(string? By, bool HasResponses)
    {
        private static readonly string[] Figures = [.. Summary.Json(new ParameterSummary { Name = "" }).Keys];

        /// <summary>The user's column keeps its name unless one of ours has it.</summary>
        public string[] Header
        {
            get
            {
                string[] own = [.. HasResponses ? ["response"] : Array.Empty<string>(), .. Figures, "converged", "message"];
                return By is null ? own : [own.Contains(By) ? "by_" + By : By, .. own];
            }
        }

        public IEnumerable<object?[]> Rows(SetFit fit) =>
            fit
                .Parameters.Select(parameter => Summary.Json(parameter).Values.ToArray())
                .DefaultIfEmpty(new object?[Figures.Length])
                .Select(figures => (object?[])[.. Keys(fit), .. figures, fit.Converged, fit.Message]);

        public string Text(List<SetFit> fits)
        {
            static string Number(double value) => Wording.Number(value, "G4");
            var rows = fits.SelectMany(fit =>
                fit.Parameters.Select(p =>
                        (string[])[p.Name, Number(p.Mean), Number(p.Sd), Number(p.Q05), Number(p.Q95), fit.Converged ? "yes" : "NO"]
                    )
                    .DefaultIfEmpty(["", "", "", "", "", "FAILED"])
                    .Select(cells => (string[])[.. Keys(fit), .. cells])
            );
            int more = fits.Sum(fit => Math.Max(fit.Parameters.Count, 1)) - RowsOnScreen;
            return TextTable.Of(
                    [.. Header[..Keys(fits[0]).Length], "name", "mean", "sd", "q05", "q95", "converged"],
                    rows.Take(RowsOnScreen)
                )
                + $"\n\n{(more > 0 ? $"{more} more rows are not shown. " : "")}Into a file or a pipe, all go as CSV, with each fit's message.";
        }

        private string[] Keys(SetFit fit) => [.. By is null ? [] : new[] { fit.Name }, .. HasResponses ? new[] { fit.Response } : []];
    }
}
