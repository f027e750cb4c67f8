namespace GpuBridge.Tests;

/// <summary>Hears of progress on the thread that makes it.</summary>
internal sealed class Callback(Action<RunProgress> report) : IProgress<RunProgress>
{
    public List<string> Stages { get; } = [];

    /// <summary>Cancels at the first report of a stage that is past so many of its steps.</summary>
    public static Callback Cancelling(CancellationTokenSource stop, string stage, int past = -1) =>
        new(value =>
        {
            if (value.Stage == stage && value.Done > past)
            {
                stop.Cancel();
            }
        });

    public void Report(RunProgress value)
    {
        Stages.Add(value.Stage);
        report(value);
    }
}
