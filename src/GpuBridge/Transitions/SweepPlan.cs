using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge.Transitions;

/// <summary>
/// Chooses the moves of a sweep: one for each coefficient, and two for each pair of columns that the data can hardly tell apart.
/// </summary>
internal static class SweepPlan
{
    private const double Correlated = 0.85;

    /// <summary>Searching all pairs costs columns² · rows; past this it is left out.</summary>
    private const double MostSearchWork = 5e10;

    /// <summary>The moves, given R's columns for the penalized coefficients in units of the prior's standard deviation.</summary>
    public static List<(SweepMove Kind, int First, int Second, double Ratio)> Moves(double[][] columns, SeededRandom random)
    {
        double[] squares = Array.ConvertAll(columns, column => Blas.Dot(column, column));
        var moves = new List<(SweepMove, int, int, double)>();
        var paired = new HashSet<(int, int)>();
        bool search = (double)columns.Length * columns.Length * columns[0].Length < MostSearchWork;
        for (int j = 0; j < columns.Length; j++)
        {
            if (squares[j] > 1e-12)
            {
                moves.Add((SweepMove.Single, j, j, 0));
            }

            // Where the likelihood is about as wide as the prior, single moves go far enough.
            foreach (var (k, product) in search && squares[j] > 2 ? Partners(columns, squares, j, random) : [])
            {
                moves.Add((SweepMove.Shear, j, k, product / squares[k]));
                if (paired.Add((Math.Min(j, k), Math.Max(j, k))))
                {
                    moves.Add((SweepMove.Swap, j, k, Math.Sign(product)));
                }
            }
        }

        return moves;
    }

    /// <summary>The most correlated column, and a random one that is nearly as good, which links up a group of like columns.</summary>
    private static (int Column, double Product)[] Partners(double[][] columns, double[] squares, int j, SeededRandom random)
    {
        double[] products = Dense.Dots(columns, columns[j]);
        double[] unexplained = Blas.Generate(
            columns.Length,
            k => k == j || squares[k] == 0 ? 1 : 1 - products[k] * products[k] / (squares[j] * squares[k])
        );
        double least = unexplained.Min(),
            limit = Math.Min(1 - Correlated * Correlated, 4 * least + 1 / squares[j]);
        int best = Array.IndexOf(unexplained, least);
        int[] others = [.. Enumerable.Range(0, columns.Length).Where(k => k != best && unexplained[k] <= limit)];
        int[] chosen =
            least > limit ? []
            : others.Length == 0 ? [best]
            : [best, others[random.Next(others.Length)]];
        return Array.ConvertAll(chosen, k => (k, products[k]));
    }
}
