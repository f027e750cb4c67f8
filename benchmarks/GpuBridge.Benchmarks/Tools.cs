using System.Diagnostics;
using System.Text.Json;

namespace GpuBridge.Benchmarks;

/// <summary>A finished process.</summary>
internal sealed record Finished(string Output, string Errors, double Seconds, double PeakBytes, double CpuSeconds)
{
    public JsonElement Json => JsonElement.Parse(Output);

    /// <summary>Its CPU time without its children's, to a twentieth of a second. Unlike the whole, it is right while others run beside it.</summary>
    public double OwnSeconds { get; init; }
}

/// <summary>What every benchmark needs: files, processes, and tables of results.</summary>
internal static class Tools
{
    private static readonly Lazy<string> ScratchFolder = new(() =>
    {
        string path = Directory.CreateTempSubdirectory("gpubridge-benchmark").FullName;
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Directory.Delete(path, recursive: true);
        return path;
    });

    public static string Scratch => ScratchFolder.Value;

    public static string PythonProgram =>
        Environment.GetEnvironmentVariable("PYTHON") ?? (File.Exists("/usr/bin/python3") ? "/usr/bin/python3" : "python3");

    public static string Cli => Path.Combine(AppContext.BaseDirectory, "GpuBridge.Cli.dll");

    /// <summary>The device that the timed fits run on.</summary>
    public static string Device { get; set; } = "cpu";

    /// <summary>A path in the checkout.</summary>
    public static string InRepository(string path)
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "GpuBridge.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("Run the benchmarks from a checkout.");
        }

        return Path.GetFullPath(Path.Combine(folder.FullName, path));
    }

    /// <summary>Runs the command line as a user would, in a process of its own.</summary>
    public static Finished GpuBridge(params object[] arguments) => Run("dotnet", [Cli, .. arguments, "--device", Device])!;

    /// <summary>Runs a script of benchmarks/python, by the Python that PYTHON names, or else by the system's own.</summary>
    public static JsonElement Python(string script, params object[] arguments) =>
        Run(PythonProgram, [InRepository("benchmarks/python/" + script), .. arguments])!.Json;

    /// <summary>Runs a script of benchmarks that needs our rivals, by the Rscript that RIVALS_RSCRIPT names, or else by that on the PATH.</summary>
    public static Finished Rivals(string script, params object[] arguments) =>
        Run(Environment.GetEnvironmentVariable("RIVALS_RSCRIPT") ?? "Rscript", [InRepository("benchmarks/" + script), .. arguments])!;

    /// <summary>The results of some jobs, in order, with one job on each core.</summary>
    public static TResult[] OnEachCore<T, TResult>(IEnumerable<T> jobs, Func<T, TResult> run)
    {
        T[] all = [.. jobs];
        var results = new TResult[all.Length];
        Workers.For(all.Length, Environment.ProcessorCount, i => results[i] = run(all[i]));
        return results;
    }

    /// <summary>Runs a program to its end, or returns null if it takes longer than the limit.</summary>
    public static Finished? Run(string program, object[] arguments, double limitSeconds = 86_400)
    {
        var start = new ProcessStartInfo(program, arguments.Select(argument => $"{argument}"))
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment["OPENBLAS_NUM_THREADS"] = start.Environment.TryGetValue("OPENBLAS_NUM_THREADS", out string? given) ? given : "1";
        double before = ChildrenSeconds();
        var clock = Stopwatch.StartNew();
        using var process = Process.Start(start)!;
        Task<string> output = process.StandardOutput.ReadToEndAsync(),
            errors = process.StandardError.ReadToEndAsync();
        double peak = 0,
            own = 0;
        while (!process.WaitForExit(50))
        {
            var (bytes, used) = Usage(process);
            (peak, own) = (Math.Max(peak, bytes), Math.Max(own, used));
            if (clock.Elapsed.TotalSeconds > limitSeconds)
            {
                process.Kill(entireProcessTree: true);
                return null;
            }
        }

        double seconds = clock.Elapsed.TotalSeconds;
        return process.ExitCode == 0
            ? new(output.Result, errors.Result, seconds, peak, ChildrenSeconds() - before) { OwnSeconds = own }
            : throw new InvalidOperationException($"{program} failed: {errors.Result}");
    }

    /// <summary>The least of several timings of each contender, taken in turn so that all meet the same noise.</summary>
    public static double[] Fastest(int rounds, params Func<double>[] contenders) =>
        Enumerable.Range(0, rounds).Select(_ => Array.ConvertAll(contenders, time => time())).Aggregate((a, b) => [.. a.Zip(b, Math.Min)]);

    /// <summary>Prints a Markdown table.</summary>
    public static void Print(string caption, string[] header, IEnumerable<string[]> rows)
    {
        Console.WriteLine($"\n{caption}\n");
        foreach (string[] row in rows.Prepend(Array.ConvertAll(header, _ => "---")).Prepend(header))
        {
            Console.WriteLine($"| {string.Join(" | ", row)} |");
        }
    }

    /// <summary>The user and system time of all processes that this one has waited for, which Linux gives in hundredths of a second.</summary>
    private static double ChildrenSeconds() =>
        OperatingSystem.IsLinux()
            ? File.ReadAllText("/proc/self/stat").Split(')')[^1].Split(' ')[14..16].Sum(double.Parse) / 100
            : double.NaN;

    private static (double PeakBytes, double Seconds) Usage(Process process)
    {
        try
        {
            process.Refresh();
            return (process.PeakWorkingSet64, process.TotalProcessorTime.TotalSeconds);
        }
        catch (Exception error) when (error is InvalidOperationException or System.ComponentModel.Win32Exception)
        {
            return default; // It has just ended.
        }
    }
}
