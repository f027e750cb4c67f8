using System.Runtime.CompilerServices;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>Looks at a fit's numbers for those that cannot be computed with, and for those that are likely no measurements.</summary>
internal static class Plausibility
{
    /// <summary>The squares of smaller numbers, and the ratios of those, leave the range of a double.</summary>
    private const double Smallest = 1e-100;

    private static readonly double[] MissingCodes = [9, 99, 999, 9999, 99999, -9, -99, -999, -9999, -99999];

    /// <summary>A user who has said what means missing gets no warning about codes.</summary>
    public static void Check(RegressionData data, (string Name, double[] Values) response, string[]? missing, List<string> warnings)
    {
        List<(string Name, double Code)> coded = [];
        foreach (var column in data.Predictors.Prepend(new(response.Name, response.Values, false)))
        {
            double[] values = column.Values.Length < data.Rows ? [.. column.Values, 0] : column.Values;
            var (low, high) = Extremes(values, double.NaN);
            InputException.Require(
                Math.Max(-low, high) is 0 or >= Smallest,
                $"{data.Source}: every value in column '{column.Name}' is below 1e-100 in size, too small to compute with. Change its unit."
            );
            coded.AddRange(((double[])[low, high]).Where(end => IsCode(end, values)).Select(end => (column.Name, end)));
        }

        if (missing is null && coded is [var (_, code), ..])
        {
            string names = Table.Listed(coded.Where(each => each.Code == code).Select(each => each.Name));
            warnings.Add(
                Invariant(
                    $"In {names}, {code} lies far from the other values, like a code for a missing one. If it is, give --missing={code}."
                )
            );
        }
    }

    /// <summary>A usual code that is the only negative value, or is more than twice the others' range away from them.</summary>
    private static bool IsCode(double end, double[] values) =>
        MissingCodes.Contains(end)
        && Extremes(values, end) is var (low, high)
        && low < high
        && ((end < 0 && low >= 0) || Math.Max(low - end, end - high) > 2 * (high - low));

    [MethodImpl(Optimized)]
    private static (double Low, double High) Extremes(double[] values, double except)
    {
        var (low, high) = (double.MaxValue, double.MinValue);
        foreach (double value in values)
        {
            if (value != except)
            {
                (low, high) = (double.MinNative(low, value), double.MaxNative(high, value));
            }
        }

        return (low, high);
    }
}
