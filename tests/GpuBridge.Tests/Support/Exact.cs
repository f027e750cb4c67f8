namespace GpuBridge.Tests;

/// <summary>What .NET computes as log(1 + x) and e^x − 1, with Kahan's corrections, which share nothing with the lanes' series.</summary>
internal static class Exact
{
    public static double Log1p(double x) => 1 + x == 1 ? x : Math.Log(1 + x) * x / (1 + x - 1);

    public static double Expm1(double x) => Math.Exp(x) is var power && power == 1 ? x : (power - 1) * x / Math.Log(power);
}
