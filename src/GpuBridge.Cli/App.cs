using System.CommandLine;

namespace GpuBridge.Cli;

/// <summary>The commands, and the way from any failure to a message and an exit status.</summary>
internal static class App
{
    public const int Done = 0,
        Failed = 1,
        BadInput = 2,
        NotConverged = 3,
        Interrupted = 130;

    /// <summary>How the message starts when no known cause explains a failure.</summary>
    public const string Fault = "This is a fault in GpuBridge; please report it with your command.";

    public static int Run(string[] args, Terminal terminal)
    {
        var progress = new Option<bool>("--progress")
        {
            Description = "Write progress to standard error as lines, for a program to read.",
            Arity = ArgumentArity.Zero,
            Recursive = true,
        };
        var root = new Command("gpubridge", "Bayesian bridge regression and graph classification, by thousands of synchronized chains.")
        {
            new System.CommandLine.Help.HelpOption(),
            new VersionOption(),
            progress,
            FitCommand.Create(terminal),
            PredictCommand.Create(terminal),
            SelectCommand.Create(terminal),
            ExportCommand.Create(terminal),
            ClassifyCommand.Create(terminal),
            StudyCommand.Create(terminal),
            SupplyCommand.Create(terminal),
            MoonsCommand.Create(terminal),
            DevicesCommand.Create(terminal),
        };

        // A column may be called @x, so there are no response files.
        var parsed = root.Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            string command = parsed.CommandResult.Command == root ? "" : parsed.CommandResult.Command.Name + " ";
            terminal.Error($"{string.Join(" ", parsed.Errors.Select(error => error.Message))} See gpubridge {command}--help.");
            return BadInput;
        }

        terminal.ProgressLines = parsed.GetValue(progress);
        try
        {
            int status = parsed.Invoke(
                new InvocationConfiguration
                {
                    Output = terminal.Out,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                }
            );
            terminal.Out.Flush();
            return status;
        }
        catch (Exception error)
        {
            var (status, message) = Explain(error, terminal.Resumable);
            terminal.Error(message);
            return status;
        }
    }

    private static (int Status, string Message) Explain(Exception error, bool resumable)
    {
        string resume = resumable ? " What was finished is kept: repeat the command with --resume." : "";
        return error switch
        {
            InputException => (BadInput, error.Message),
            OperationCanceledException => (Interrupted, "Interrupted." + resume),
            UnauthorizedAccessException or DirectoryNotFoundException => (BadInput, error.Message),
            IOException => (Failed, $"{error.Message.TrimEnd('.')}.{resume}"),

            // This is how .NET reports a write past the limit on a file's size.
            ArgumentOutOfRangeException when error.Message.Contains("file length", StringComparison.Ordinal) => (
                Failed,
                $"A file would pass the size that the system allows.{resume}"
            ),
            InsufficientMemoryException => (Failed, error.Message),
            OutOfMemoryException => (
                Failed,
                $"Out of memory. Lower --chains or --draws, or use fewer of the table's rows or columns.{resume}"
            ),
            ILGPU.Runtime.AcceleratorException or ILGPU.InternalCompilerException => (
                Failed,
                $"The device failed: {Engines.Drivers.Describe(error)} Try gpubridge devices --check, or --device cpu."
            ),
            _ => (Failed, $"{Fault} {error.GetType().Name} in {Origin(error)}: {error.Message}{resume}"),
        };
    }

    /// <summary>The innermost of our own methods that an error passed through.</summary>
    private static string? Origin(Exception error) =>
        new System.Diagnostics.StackTrace(error)
            .GetFrames()
            .Select(frame => $"{frame.GetMethod()?.DeclaringType}.{frame.GetMethod()?.Name}")
            .FirstOrDefault(name => name.StartsWith(nameof(GpuBridge), StringComparison.Ordinal));
}
