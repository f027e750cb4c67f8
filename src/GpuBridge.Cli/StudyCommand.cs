using System.CommandLine;
using GpuBridge.Options;
using GpuBridge.Studies;
using static GpuBridge.Options.OptionText;

namespace GpuBridge.Cli;

internal static class StudyCommand
{
    private static OptionSpec<Request>[] Options =>
        [
            new(
                "out",
                "DIR",
                "The study's folder. Running again continues or extends what it holds.",
                (o, s) => o with { Run = o.Run with { Out = s } }
            ),
            new(
                "set",
                "KEY=VALUE",
                "Replace seed, replicates or a model's key, or give a named [[data]] section its file.",
                (o, s) => o with { Set = [.. o.Set, Pair(s)] },
                true
            ),
            new("shard", "I/N", "Run only shard I of N, counted from 0.", (o, s) => o with { Run = o.Run with { Shard = Shard(s) } }),
            new("device", "DEVICES", "As for fit. Every device given takes fits.", (o, s) => o with { Run = o.Run with { Device = s } }),
            new("threads", "N", "CPU threads. Default: all cores.", (o, s) => o with { Run = o.Run with { Threads = Whole(s) } }),
            new("overwrite", null, "Throw away what the folder holds.", (o, _) => o with { Run = o.Run with { Overwrite = true } }),
            new("resume", null, "Continue what the folder holds, as is done anyway.", (o, _) => o),
            new("dry-run", null, "Print the grid and its size, and run nothing.", (o, _) => o with { DryRun = true }),
            new("slurm", null, "Submit the missing shards as a Slurm job array, and wait for it.", (o, _) => o with { Submit = true }),
            new(
                "shards",
                "N",
                "The array's tasks. Default: up to 16.",
                (o, s) => o with { Slurm = (o.Slurm ?? new()) with { Shards = Whole(s) } }
            ),
            new(
                "sbatch",
                "OPTION",
                "One argument for sbatch, as in --sbatch=--partition=gpu.",
                (o, s) => o with { Slurm = (o.Slurm ?? new()) with { Sbatch = [.. o.Slurm?.Sbatch ?? [], s] } },
                true
            ),
            new(
                "no-wait",
                null,
                "Return once the array is submitted.",
                (o, _) => o with { Slurm = (o.Slurm ?? new()) with { Wait = false } }
            ),
        ];

    public static Command Create(Terminal terminal)
    {
        var command = new Command("study", "Run a grid of models over real or generated data.");
        var file = command.Positional("SPEC", "The study's TOML file.");
        var flags = new Flags<Request>(command, Options);
        var strict = command.Switch("--strict", "Exit with status 3 if any fit has not converged.");
        command.SetAction(parsed =>
        {
            var request = flags.Read(parsed, new Request(new StudyOptions(""), []));
            InputException.Require(request.Submit || request.Slurm is null, $"--shards, --sbatch and --no-wait need --slurm.");
            InputException.Require(request.DryRun || request.Run.Out.Length > 0, $"A study needs --out, the folder for its results.");
            var study = Study.Load(
                parsed.GetRequiredValue(file),
                request.Set.GroupBy(pair => pair.Key).ToDictionary(group => group.Key, group => group.Last().Value)
            );
            terminal.Warn(study.Warnings);
            return request.DryRun ? PrintGrid(terminal, study) : Run(terminal, study, request, parsed.GetValue(strict));
        });
        return command;
    }

    private static int PrintGrid(Terminal terminal, Study study)
    {
        string[] axes = study.Axes;
        terminal.Out.WriteLine(
            TextTable.Of(
                ["cell", .. axes],
                study.Cells.Select((cell, i) => (string[])[$"{i}", .. axes.Select(axis => cell.Labels.GetValueOrDefault(axis, ""))])
            )
        );
        terminal.Out.WriteLine($"\n{study.Cells.Count} cells x {study.Replicates} replicates = {study.Fits} fits; seed {study.Seed}.");
        return App.Done;
    }

    private static int Run(Terminal terminal, Study study, Request request, bool strict)
    {
        var slurm = (request.Slurm ?? new()) with { Command = OwnCommand() };
        var cancellation = terminal.Interruption(stored: true);
        var result = request.Submit
            ? study.Submit(request.Run, slurm, terminal, cancellation)
            : study.Run(request.Run, terminal, cancellation);
        if (!result.Complete)
        {
            bool ended = request.Submit && slurm.Wait;
            terminal.Say(
                $"{result.Done} of {result.Total} fits are done. "
                    + (
                        ended
                            ? $"Some tasks ended early; their logs are in {Path.Combine(request.Run.Out, "slurm")}. Repeat the command to submit what is missing."
                            : "The shard that ends last writes the results."
                    )
            );
            return ended ? App.Failed : App.Done;
        }

        var table = StudyWording.Table(study, result.Cells);
        long unsound = result.Cells.Sum(cell => cell.Unsound);
        terminal.Out.WriteLine(
            $"{TextTable.Of(table.Header, table.Rows)}\n\nresults.csv, summary.csv and report.html are in {request.Run.Out}."
        );
        terminal.Warn(
            unsound == 0 ? [] : [$"{unsound} of {result.Total} fits did not converge or failed. results.csv gives each one's reason."]
        );
        return unsound > 0 && strict ? App.NotConverged : App.Done;
    }

    /// <summary>This program as it was started: by its own launcher, or by dotnet.</summary>
    private static string[] OwnCommand() =>
        Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
            ? [Environment.ProcessPath!, Path.Combine(AppContext.BaseDirectory, typeof(App).Assembly.GetName().Name + ".dll")]
            : [Environment.ProcessPath!];

    private static (int, int) Shard(string text) =>
        text.Split('/') is [var index, var count] ? (Whole(index), Whole(count)) : throw new InputException($"'{text}' is not I/N.");

    private static KeyValuePair<string, string> Pair(string text) =>
        text.Split('=', 2) is [var key, var value] ? new(key, value) : throw new InputException($"'{text}' is not KEY=VALUE.");

    private sealed record Request(
        StudyOptions Run,
        KeyValuePair<string, string>[] Set,
        bool DryRun = false,
        bool Submit = false,
        SlurmOptions? Slurm = null
    );
}
