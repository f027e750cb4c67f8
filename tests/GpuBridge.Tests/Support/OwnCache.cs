using System.Runtime.CompilerServices;

namespace GpuBridge.Tests;

internal static class OwnCache
{
    /// <summary>The tests and their child processes keep compiled kernels beside the tests, and not in the user's folder.</summary>
    [ModuleInitializer]
    internal static void Use() => Environment.SetEnvironmentVariable("GPUBRIDGE_CACHE", Path.Combine(AppContext.BaseDirectory, "kernels"));
}
