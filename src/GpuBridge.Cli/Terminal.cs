using System.Diagnostics;
using System.Runtime.InteropServices;

namespace GpuBridge.Cli;

/// <summary>Standard output for results; standard error for warnings and, on a terminal, a progress bar; and Ctrl-C.</summary>
internal sealed class Terminal(TextWriter output, TextWriter error, bool interactive) : IProgress<RunProgress>, IDisposable
{
    private const int BarWidth = 30;

    private readonly CancellationTokenSource interruption = new();
    private readonly List<PosixSignalRegistration> signals = [];
    private readonly Stopwatch sinceDrawn = Stopwatch.StartNew();
    private readonly Lock gate = new();
    private int drawn,
        signalled;

    /// <summary>Standard output. Asking for it takes the progress bar away.</summary>
    public TextWriter Out
    {
        get
        {
            Draw("");
            return output;
        }
    }

    /// <summary>Whether a person reads standard output as it comes, so that a long table should be cut.</summary>
    public bool OnScreen { get; init; }

    /// <summary>Whether progress is written as lines, for a program to read.</summary>
    public bool ProgressLines { get; set; }

    public bool Resumable => signals.Count > 0;

    /// <summary>Text from a user's file, without the control characters that could steer a terminal.</summary>
    public static string Plain(string text) =>
        text.Any(char.IsControl) ? string.Concat(text.Select(c => char.IsControl(c) ? ' ' : c)) : text;

    /// <summary>
    /// For work that is stored, the first Ctrl-C or SIGTERM stops it at a checkpoint; the second ends the process at once.
    /// </summary>
    public CancellationToken Interruption(bool stored)
    {
        foreach (var signal in stored && !Resumable ? (PosixSignal[])[PosixSignal.SIGINT, PosixSignal.SIGTERM] : [])
        {
            signals.Add(
                PosixSignalRegistration.Create(
                    signal,
                    context =>
                    {
                        context.Cancel = Interlocked.Increment(ref signalled) == 1;
                        interruption.Cancel();
                    }
                )
            );
        }

        return interruption.Token;
    }

    /// <summary>A byte on this stream then interrupts the work too. On Windows a program has no signal by which to ask that.</summary>
    public void StopOnInput(Stream input) =>
        new Thread(() =>
        {
            try
            {
                if (input.ReadByte() >= 0)
                {
                    interruption.Cancel();
                }
            }
            catch (Exception failure) when (failure is IOException or ObjectDisposedException)
            {
                // The caller has gone, or the work has ended.
            }
        })
        {
            IsBackground = true,
        }.Start();

    public void Report(RunProgress value)
    {
        if (value.Note is { } note)
        {
            Say(note);
        }

        if (ProgressLines && sinceDrawn.ElapsedMilliseconds > 250)
        {
            sinceDrawn.Restart();
            error.WriteLine($"progress: {value.Stage} {value.Done}/{value.Total}");
        }
        else if (!ProgressLines && interactive && sinceDrawn.ElapsedMilliseconds > 100)
        {
            sinceDrawn.Restart();
            int filled = (int)Math.Min(BarWidth, BarWidth * value.Done / Math.Max(value.Total, 1));
            Draw($"{value.Stage,-12} [{new string('#', filled),-BarWidth}] {value.Done}/{value.Total}");
        }
    }

    /// <summary>Standard output is left alone, since it may be what failed.</summary>
    public void Error(string message)
    {
        Draw("");
        error.WriteLine(Plain("error: " + message));
    }

    public void Warn(IEnumerable<string> warnings)
    {
        foreach (string warning in warnings)
        {
            Say("warning: " + warning);
        }
    }

    public void Say(string message)
    {
        Out.Flush();
        error.WriteLine(Plain(message));
    }

    public void Dispose()
    {
        signals.ForEach(signal => signal.Dispose());
        interruption.Dispose();
    }

    private void Draw(string line)
    {
        lock (gate)
        {
            if (drawn + line.Length > 0)
            {
                error.Write($"\r{line.PadRight(drawn)}\r");
                drawn = line.Length;
            }
        }
    }
}
