namespace GpuBridge.Results;

/// <summary>Harrell's C.</summary>
internal static class Concordance
{
    /// <summary>
    /// An event is compared with the rows of its stratum that had entered, and outlived it or were censored at its time.
    /// Equal risks count half.
    /// </summary>
    public static double Of(double[] times, double[] happened, double[] risks, Func<int, int> groupOf, Func<int, double> entryOf)
    {
        double agreeing = 0,
            pairs = 0;
        foreach (var stratum in Enumerable.Range(0, times.Length).GroupBy(groupOf))
        {
            // Fenwick's tree counts the rows so far by the ranks of their risks.
            double[] ranked = [.. stratum.Select(i => risks[i]).Distinct().Order()];
            var tree = new int[ranked.Length + 1];
            int Below(int rank) => rank == 0 ? 0 : tree[rank] + Below(rank & (rank - 1));
            void Count(int rank, int change)
            {
                for (int at = rank + 1; at < tree.Length; at += at & -at)
                {
                    tree[at] += change;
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
                    Count(Array.BinarySearch(ranked, risks[latest.Dequeue()]), -1);
                }

                int[] ranks = [.. tied.Select(i => Array.BinarySearch(ranked, risks[i]))];
                agreeing += tied.Key.Happened * ranks.Sum(rank => (Below(rank) + Below(rank + 1)) / 2.0);
                pairs += tied.Key.Happened * ranks.Length * Below(ranked.Length);
                Array.ForEach(ranks, rank => Count(rank, 1));
            }
        }

        return agreeing / pairs;
    }
}
