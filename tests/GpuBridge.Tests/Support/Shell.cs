using System.Diagnostics;
using System.Globalization;
using GpuBridge.Cli;

namespace GpuBridge.Tests;

internal sealed record Outcome(int Status, string Output, string Errors)
{
    public JsonElement Json => JsonElement.Parse(Succeeded().Output);

    public Outcome Succeeded()
    {
        Assert.True(Status == 0, $"Exit status {Status}: {Errors}{Output}");
        return this;
    }

    /// <summary>Exit status 2, a message with all these parts, and no stack trace.</summary>
    public void Refused(params string[] parts)
    {
        Assert.True(Status == 2, $"Exit status {Status}: {Errors}");
        Assert.All(parts, part => Assert.Contains(part, Errors));
        Assert.DoesNotContain("   at ", Errors);
        Assert.Empty(Output);
    }
}

/// <summary>Runs the command line, in this process or in its own, and other programs.</summary>
internal static class Shell
{
    public const string Python = "/usr/bin/python3";

    public static string Tool => Path.Combine(AppContext.BaseDirectory, "GpuBridge.Cli.dll");

    public static Outcome Cli(params object[] arguments)
    {
        using StringWriter output = new(),
            errors = new();
        using var terminal = new Terminal(output, errors, interactive: false);
        return new(App.Run(Words(arguments), terminal), output.ToString(), errors.ToString());
    }

    public static Process Start(string program, params object[] arguments) =>
        Process.Start(
            new ProcessStartInfo(program, Words(arguments))
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                WorkingDirectory = Repository.Root,
            }
        )!;

    public static Outcome Run(string program, params object[] arguments)
    {
        using var process = Start(program, arguments);
        return Finish(process);
    }

    public static Outcome Finish(Process process)
    {
        Task<string> output = process.StandardOutput.ReadToEndAsync(),
            errors = process.StandardError.ReadToEndAsync();
        if (!process.WaitForExit(TimeSpan.FromMinutes(10)))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail($"{process.StartInfo.FileName} did not end.");
        }

        return new(process.ExitCode, output.Result, errors.Result);
    }

    /// <summary>Waits until something is true of a running process's files.</summary>
    public static void Await(Process process, Func<bool> condition)
    {
        while (!condition())
        {
            Assert.False(process.WaitForExit(2), "The process ended before the moment that the test waits for.");
        }
    }

    public static void NeedsUnix() => Repository.Needs(!OperatingSystem.IsWindows(), "a POSIX shell");

    private static string[] Words(object[] arguments) =>
        Array.ConvertAll(arguments, word => Convert.ToString(word, CultureInfo.InvariantCulture)!);
}
