using GpuBridge.Core;

namespace GpuBridge.Results;

/// <summary>Chooses an export's writer, and sees that it replaces nothing unasked and leaves nothing half written.</summary>
internal static class Exporter
{
    /// <summary>Every exported folder has this file, which maps its variables to the parameters' own names.</summary>
    public const string NamesFile = "gpubridge-names.json";

    /// <summary>Returns what the export lacks.</summary>
    public static List<string> Export(RunResult run, ExportFormat format, string path, bool overwrite, string[]? groups = null)
    {
        InputException.Require(Enum.IsDefined(format), $"--format must be csv, parquet, cmdstan, arviz, report, table, latex or svg.");
        InputException.Require(groups is null || format == ExportFormat.ArviZ, $"--groups applies to --format arviz only.");
        string? unknown = groups?.Except(ZarrExport.Groups).FirstOrDefault();
        InputException.Require(unknown is null, $"--groups: '{unknown}' is not one of {string.Join(", ", ZarrExport.Groups)}.");
        InputException.Require(!string.IsNullOrWhiteSpace(path), $"--to needs a path.");
        InputException.Require(
            run.Parameters.Count > 0 || format is ExportFormat.Report or ExportFormat.Svg,
            $"This run sampled no parameter, so it has no draws to export."
        );
        string full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        bool folder = format is ExportFormat.CmdStan or ExportFormat.ArviZ or ExportFormat.Svg,
            empty = Directory.Exists(full) && !Directory.EnumerateFileSystemEntries(full).Any();
        InputException.Require(
            folder ? !File.Exists(full) : !Directory.Exists(full),
            $"--to {path} is a {(folder ? "file" : "folder")}, but this format writes a {(folder ? "folder" : "file")}."
        );
        InputException.Require(!Path.Exists(full) || empty || overwrite, $"--to {path} exists already. Give --overwrite to replace it.");
        List<string> warnings = [];
        AtomicFile.CreateFolder(Path.GetDirectoryName(full) ?? full, "--to");
        if (format == ExportFormat.Csv)
        {
            AtomicFile.WriteText(full, writer => TableExport.WriteCsv(run, writer));
        }
        else if (format == ExportFormat.Report)
        {
            run.WriteReport(full);
        }
        else if (format is ExportFormat.Table or ExportFormat.Latex)
        {
            var table = PaperTable.Of(run);
            AtomicFile.WriteText(full, format == ExportFormat.Table ? table.Csv() : table.Tex(run.Converged));
        }
        else if (format == ExportFormat.Svg)
        {
            WriteFolder(full, staging => WriteFigures(run, staging), run);
        }
        else if (format == ExportFormat.Parquet)
        {
            AtomicFile.Write(full, stream => Task.Run(() => TableExport.WriteParquet(run, stream)).GetAwaiter().GetResult());
        }
        else
        {
            WriteFolder(
                full,
                staging =>
                    format == ExportFormat.CmdStan
                        ? CmdStanExport.Write(run, staging)
                        : new ZarrExport(run, staging, warnings) { Wanted = groups ?? ZarrExport.Groups }.Write(),
                run
            );
        }

        return warnings;
    }

    /// <summary>
    /// The parameters' names, changed by <paramref name="clean"/> and then made distinct from each other and from reserved ones.
    /// </summary>
    public static string[] Names(RunResult run, Func<string, string> clean, StringComparer comparer, params string[] reserved)
    {
        var taken = new HashSet<string>(reserved, comparer);
        return
        [
            .. run.Parameters.Select(parameter =>
            {
                string name = clean(parameter.Name),
                    unique = name;
                for (int suffix = 2; !taken.Add(unique); suffix++)
                {
                    unique = Invariant($"{name}_{suffix}");
                }

                return unique;
            }),
        ];
    }

    /// <summary>Figures have no variables to name.</summary>
    private static string[] WriteFigures(RunResult run, string folder)
    {
        RunReport.Render(run).Drawings.ForEach(drawing => File.WriteAllText(Path.Combine(folder, drawing.File), drawing.Svg));
        return [];
    }

    private static void WriteFolder(string path, Func<string, string[]> write, RunResult run)
    {
        bool Exported(string entry) =>
            Path.GetFileName(entry) is var name
            && (
                ZarrExport.Groups.Contains(name)
                || name is NamesFile or ".zgroup" or ".zattrs" or ".zmetadata"
                || CmdStanExport.IsChainFile(name)
                || Page.IsDrawing(name)
            );
        string[] entries = Directory.Exists(path) ? Directory.GetFileSystemEntries(path) : [];
        InputException.Require(
            entries.Length == 0 || (entries.All(Exported) && File.Exists(Path.Combine(path, NamesFile))),
            $"--to {path} holds more than an earlier export, so it is not replaced."
        );

        string staging = Directory.CreateDirectory($"{path}.{Guid.NewGuid().ToString("N")[..8]}.partial").FullName;
        try
        {
            string[] names = write(staging);
            File.WriteAllText(
                Path.Combine(staging, NamesFile),
                JsonText.Of(names.Select((name, i) => KeyValuePair.Create(name, (object?)run.Parameters[i].Name))) + "\n"
            );
            if (Directory.Exists(path))
            {
                Directory.Delete(path, recursive: true);
            }

            AtomicFile.Insist(() => Directory.Move(staging, path));
        }
        catch
        {
            Directory.Delete(staging, recursive: true);
            throw;
        }
    }
}
