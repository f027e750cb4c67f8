namespace GpuBridge.Results;

/// <summary>Harrell's C.</summary>
internal static class Concordance
{
    /// <summary>
    /// An event is compared with the rows of its stratum that had entered, and outlived it or were censored at its time.
    /// Equal risks count half, and a pair has the product of its weights.
    /// </summary>
    public static double Of(
        double[] times,
        double[] happened,
        double[] risks,
        Func<int, int> groupOf,
        Func<int, double> entryOf,
        double[]? weights = null
    )
    {
        double agreeing = 0,
            pairs = 0;
        double Weight(int row) => weights?[row] ?? 1;
        foreach (var stratum in Enumerable.Range(0, times.Length).GroupBy(groupOf))
        {
            // Fenwick's tree counts the rows so far by the ranks of their risks.
            double[] ranked = [.. stratum.Select(i => risks[i]).Distinct().Order()];
            var tree = new double[ranked.Length + 1];
            double Below(int rank) => rank == 0 ? 0 : tree[rank] + Below(rank & (rank - 1));
            int Rank(int row) => Array.BinarySearch(ranked, risks[row]);
            void Count(int row, int sign)
            {
                for (int at = Rank(row) + 1; at < tree.Length; at += at & -at)
                {
                    tree[at] += sign * Weight(row);
                }
            }

            var latest = new Queue<int>(stratum.OrderByDescending(entryOf));
            foreach (
                var tied in stratum
                    .GroupBy(i => (Time: times[i], Happened: happened[i]))
                    .OrderByDescending(group => (group.Key.Time, -group.Key.Happened))
            )
            {
                while (entryOf(latest.Peek()) >= tied.Key.Time)
                {
                    Count(latest.Dequeue(), -1);
                }

                agreeing += tied.Key.Happened * tied.Sum(i => Weight(i) * (Below(Rank(i)) + Below(Rank(i) + 1)) / 2);
                pairs += tied.Key.Happened * tied.Sum(Weight) * Below(ranked.Length);
                Array.ForEach([.. tied], i => Count(i, 1));
            }
        }

        return agreeing / pairs;
    }
}
