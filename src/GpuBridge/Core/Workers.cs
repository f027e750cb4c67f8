using System.Runtime.ExceptionServices;

namespace GpuBridge.Core;

/// <summary>A parallel loop whose exceptions arrive unwrapped, and which stays on the caller's thread when one is enough.</summary>
internal static class Workers
{
    public static void For(int count, int threads, Action<int> body) => For(count, threads, () => 0, (index, _) => body(index));

    /// <summary>Each thread makes one workspace and uses it for every index that it takes.</summary>
    public static void For<TWorkspace>(int count, int threads, Func<TWorkspace> workspace, Action<int, TWorkspace> body)
    {
        int next = -1;
        ExceptionDispatchInfo? failure = null;
        void Work()
        {
            try
            {
                int index = Interlocked.Increment(ref next);
                if (index >= count)
                {
                    return;
                }

                for (var own = workspace(); index < count && failure is null; index = Interlocked.Increment(ref next))
                {
                    body(index, own);
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
            }
        }

        var helpers = new Task[Math.Max(Math.Min(threads, count) - 1, 0)];
        for (int i = 0; i < helpers.Length; i++)
        {
            helpers[i] = Task.Run(Work);
        }

        Work();
        Task.WaitAll(helpers);
        failure?.Throw();
    }
}
