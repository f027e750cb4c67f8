using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge.Transitions;

/// <summary>A move of a sweep: its own coefficient, and the others that it changes by minus these multiples.</summary>
internal sealed record PlannedMove(SweepMove Kind, int First, params (int Column, double Ratio)[] Partners)
{
    /// <summary>The same move in a block that starts at this coefficient.</summary>
    public PlannedMove From(int first) => new(Kind, first + First, Array.ConvertAll(Partners, own => (first + own.Column, own.Ratio)));
}

/// <summary>
/// Chooses the moves of a sweep: one for each coefficient, two for each pair of columns that the data can hardly tell apart, and one along
/// each ridge where a few columns together stand for another, as parts do for their total.
/// </summary>
internal static class SweepPlan
{
    private const double Correlated = 0.85;

    /// <summary>A ridge must leave this many times less of a column unexplained than any shorter move does, so that it is much longer.</summary>
    private const double RidgeGain = 8;

    /// <summary>The search ends when the best column explains less than this share of what is left.</summary>
    private const double LeastShare = 0.15;

    /// <summary>Where a column's unexplained square is below this, the likelihood is about as wide as the prior, and moves go far enough.</summary>
    private const double Loose = 2;

    /// <summary>Searching all pairs costs columns² · rows; past this it is left out.</summary>
    private const double MostSearchWork = 5e10;

    /// <summary>Up to this many columns, their products are kept.</summary>
    private const int MostKept = 2000;

    /// <summary>The moves, given R's columns for the penalized coefficients in units of the prior's standard deviation.</summary>
    public static List<PlannedMove> Moves(double[][] columns, SeededRandom random)
    {
        double[] squares = Array.ConvertAll(columns, column => Blas.Dot(column, column));
        var moves = new List<PlannedMove>();
        var paired = new HashSet<(int, int)>();
        bool search = (double)columns.Length * columns.Length * columns[0].Length < MostSearchWork;
        var known = new double[columns.Length][];
        double[] Products(int j) =>
            columns.Length > MostKept ? Dense.Dots(columns, columns[j]) : known[j] ??= Dense.Dots(columns, columns[j]);
        for (int j = 0; j < columns.Length; j++)
        {
            if (squares[j] > 1e-12)
            {
                moves.Add(new(SweepMove.Single, j));
            }

            if (!search || squares[j] <= Loose)
            {
                continue;
            }

            foreach (var (k, product) in Partners(Products(j), squares, j, random))
            {
                moves.Add(new(SweepMove.Shear, j, (k, product / squares[k])));
                if (paired.Add((Math.Min(j, k), Math.Max(j, k))))
                {
                    moves.Add(new(SweepMove.Swap, j, (k, Math.Sign(product))));
                }
            }

            moves.AddRange(Ridges(Products, squares, j));
        }

        return moves;
    }

    /// <summary>Forward selection of the columns that explain column j, by a Cholesky factorization that pivots on the best.</summary>
    [MethodImpl(Optimized)]
    private static List<PlannedMove> Ridges(Func<int, double[]> products, double[] squares, int j)
    {
        List<PlannedMove> ridges = [];
        List<int> chosen = [];
        List<double[]> factor = [];
        double[] rest = [.. squares],
            along = [.. products(j)];
        double shortest = squares[j];
        while (chosen.Count < MoveData.MostPartners && rest[j] > Loose)
        {
            int best = -1;
            for (int k = 0; k < rest.Length; k++)
            {
                bool usable = k != j && rest[k] > 1e-9 * squares[k];
                best = usable && (best < 0 || along[k] * along[k] / rest[k] > along[best] * along[best] / rest[best]) ? k : best;
            }

            if (best < 0 || along[best] * along[best] < LeastShare * rest[best] * rest[j])
            {
                break;
            }

            double[] column = [.. products(best)];
            factor.ForEach(earlier => Blas.Add(-earlier[best], earlier, column));
            Blas.Scale(column, 1 / Math.Sqrt(rest[best]));
            Blas.Add(-column[j], column, along);
            Blas.Add(-1, Blas.Times(column, column), rest);
            chosen.Add(best);
            factor.Add(column);
            if (chosen.Count > 1 && RidgeGain * rest[j] < shortest)
            {
                double[][] lower = [.. chosen.Select(k => factor.Select(each => each[k]).ToArray())];
                ridges.Add(new(SweepMove.Shear, j, [.. chosen.Zip(Dense.SolveUpper(lower, [.. factor.Select(each => each[j])]))]));
            }

            shortest = chosen.Count == 1 || RidgeGain * rest[j] < shortest ? rest[j] : shortest;
        }

        return ridges;
    }

    /// <summary>The most correlated column, and a random one that is nearly as good, which links up a group of like columns.</summary>
    private static (int Column, double Product)[] Partners(double[] products, double[] squares, int j, SeededRandom random)
    {
        double[] unexplained = Blas.Generate(
            squares.Length,
            k => k == j || squares[k] == 0 ? 1 : 1 - products[k] * products[k] / (squares[j] * squares[k])
        );
        double least = unexplained.Min(),
            limit = Math.Min(1 - Correlated * Correlated, 4 * least + 1 / squares[j]);
        int best = Array.IndexOf(unexplained, least);
        int[] others = [.. Enumerable.Range(0, squares.Length).Where(k => k != best && unexplained[k] <= limit)];
        int[] chosen =
            least > limit ? []
            : others.Length == 0 ? [best]
            : [best, others[random.Next(others.Length)]];
        return Array.ConvertAll(chosen, k => (k, products[k]));
    }
}
