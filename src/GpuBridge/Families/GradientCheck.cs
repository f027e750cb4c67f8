namespace GpuBridge;

/// <summary>The result of comparing a gradient with finite differences.</summary>
public sealed class GradientCheck
{
    private GradientCheck(int? coordinate, string message) => (Coordinate, Message) = (coordinate, message);

    /// <summary>Whether every coordinate agrees.</summary>
    public bool Passed => Coordinate is null;

    /// <summary>The coordinate that disagrees most, counted from zero, or null.</summary>
    public int? Coordinate { get; }

    /// <summary>The verdict in words, with the coordinate's name and both values.</summary>
    public string Message { get; }

    /// <summary>A coordinate passes if central differences agree at any of three steps, since no one step suits every scale.</summary>
    internal static GradientCheck Run(
        Func<double[], (double Value, double[] Gradient)> function,
        double[] point,
        IReadOnlyList<string> names
    )
    {
        var (value, gradient) = function(point);
        (int Index, double Excess, double Numeric) worst = (-1, 1, 0);
        for (int j = 0; j < point.Length; j++)
        {
            (double Excess, double Numeric) best = (double.PositiveInfinity, double.NaN);
            foreach (double relative in (double[])[1e-5, 1e-7, 1e-3])
            {
                double step = relative * Math.Max(Math.Abs(point[j]), 1);
                double[] above = [.. point],
                    below = [.. point];
                (above[j], below[j]) = (point[j] + step, point[j] - step);
                double numeric = (function(above).Value - function(below).Value) / (2 * step);
                double excess = Math.Abs(numeric - gradient[j]) / (1e-4 * Math.Abs(numeric) + 1e-7 + 1e-14 * Math.Abs(value) / step);
                best = excess < best.Excess ? (excess, numeric) : best;
                if (excess <= 1)
                {
                    break;
                }
            }

            worst = best.Excess > worst.Excess ? (j, best.Excess, best.Numeric) : worst;
        }

        return worst.Index < 0
            ? new(null, "The gradient agrees with finite differences.")
            : new(
                worst.Index,
                Invariant(
                    $"The gradient is wrong in coordinate {worst.Index}, {names[worst.Index]}: it is {gradient[worst.Index]:G6}, but finite differences give {worst.Numeric:G6}."
                )
            );
    }

    internal void ThrowIfFailed() => InputException.Require(Passed, $"{Message}");
}
