using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge;

/// <summary>The two-moons test problem: two interlocking half circles, padded to many dimensions, with noise on each.</summary>
public static class TwoMoons
{
    /// <summary>
    /// A table with the columns <c>label</c> (blank but for a few rows, some in each moon), <c>truth</c>, and <c>x1</c> onwards.
    /// </summary>
    /// <param name="points">The number of rows.</param>
    /// <param name="labelled">The share of rows that are labelled.</param>
    /// <param name="dimensions">The number of features.</param>
    /// <param name="noise">The standard deviation of the noise on each.</param>
    /// <param name="seed">The seed.</param>
    public static Table Generate(int points = 2000, double labelled = 0.01, int dimensions = 100, double noise = 0.1, ulong seed = 1)
    {
        InputException.Require(
            points >= 4 && dimensions is >= 2 and <= 10_000 && (double)points * dimensions <= 1e8,
            $"--points must be at least 4 and --dimensions from 2 to 10000, with at most 1e8 numbers in all."
        );
        InputException.Require(
            labelled is >= 0 and <= 1 && noise is >= 0 and <= 1e6,
            $"--labelled must be a share from 0 to 1, and --noise cannot be negative."
        );
        var random = new SeededRandom(seed, HostStream.Data);

        // The first two rows lie one in each moon, and the first rows are the labelled ones.
        double[] turns = Blas.Generate(points, i => i < 2 ? i + random.NextDouble() : 2 * random.NextDouble());
        string[] truth = Array.ConvertAll(turns, turn => turn > 1 ? "lower" : "upper");
        int labels = Math.Max(2, (int)Math.Round(labelled * points));
        double Clean(int feature, double turn) =>
            feature == 0 ? double.CosPi(turn) + (turn > 1 ? 1 : 0)
            : feature == 1 ? double.SinPi(turn) + (turn > 1 ? 0.5 : 0)
            : 0;
        var features = Enumerable
            .Range(0, dimensions)
            .Select(f =>
                Column.Of(Invariant($"x{f + 1}"), Array.ConvertAll(turns, turn => Math.Round(Clean(f, turn) + noise * random.Normal(), 6)))
            );
        return new Table(
            "two moons",
            [Column.Of("label", [.. truth.Select((name, i) => i < labels ? name : null)]), Column.Of("truth", truth), .. features],
            []
        );
    }
}
