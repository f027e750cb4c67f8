using CsCheck;

namespace GpuBridge.Tests;

internal static class Property
{
    /// <summary>Checks a property on cases that are the same in every run. CsCheck's own seed fixes only the first.</summary>
    public static void Holds<T>(Gen<T> cases, Action<T> check, int count = 100)
    {
        var random = new PCG(1, 2026);
        for (int i = 0; i < count; i++)
        {
            check(cases.Generate(random, null, out _));
        }
    }
}
