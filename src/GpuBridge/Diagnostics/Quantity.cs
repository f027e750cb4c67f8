namespace GpuBridge.Diagnostics;

/// <summary>A recorded number: its value is <paramref name="Origin"/> + <paramref name="Scale"/> · (the float in a draw).</summary>
/// <remarks>The origin keeps single-precision draws exact enough when a value lies thousands of standard deviations from zero.</remarks>
internal sealed record Quantity(string Name, double Origin = 0, double Scale = 1)
{
    public double Value(double stored) => Origin + Scale * stored;
}
