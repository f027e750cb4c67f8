namespace GpuBridge;

/// <summary>Finds chains that have stopped moving or sit far out, and restarts them from others.</summary>
internal static class StuckChains
{
    /// <summary>Chains that accepted less than a tenth of what the median chain did, where that is enough to tell.</summary>
    public static bool[] ByAcceptance(double[] accepted)
    {
        double median = Blas.Quantile(Sorted(accepted), 0.5);
        return Array.ConvertAll(accepted, count => median >= 6 && count < 0.1 * median);
    }

    /// <summary>
    /// Copies to each stuck chain the state of the nearest healthy chain of its superchain, or failing that of any. Returns how many.
    /// </summary>
    public static int Restart(ChainSet chains, int keptRows)
    {
        bool[] stuck = ByAcceptance(chains.Read(Tally.Accepted));
        double[] potentials = Array.ConvertAll(chains.Read(Row.Potential), value => double.IsNaN(value) ? double.PositiveInfinity : value);
        double[] sorted = Sorted(potentials);
        double median = sorted[(sorted.Length - 1) / 2],
            fence = median + 20 * (median - sorted[sorted.Length / 4]) + (chains.Count < 8 ? 1000 : 30);
        int count = 0;
        for (int chain = 0; chain < stuck.Length; chain++)
        {
            stuck[chain] |= !(potentials[chain] < fence);
            count += stuck[chain] ? 1 : 0;
        }

        if (count > 0 && count < chains.Count)
        {
            double[] rows = chains.Read(0, keptRows);
            for (int chain = 0; chain < stuck.Length; chain++)
            {
                for (int row = 0, donor = stuck[chain] ? Donor(stuck, chain) : chain; donor != chain && row < keptRows; row++)
                {
                    rows[row * chains.Count + chain] = rows[row * chains.Count + donor];
                }
            }

            chains.Write(0, rows);
        }

        chains.Clear(Tally.Accepted);
        return count;
    }

    private static int Donor(bool[] stuck, int chain)
    {
        int own = Superchains.Of(chain, stuck.Length),
            any = -1;
        for (int distance = 1; any < 0 || distance <= stuck.Length / Superchains.Count(stuck.Length) + 1; distance++)
        {
            foreach (int other in (ReadOnlySpan<int>)[chain + distance, chain - distance])
            {
                if (other >= 0 && other < stuck.Length && !stuck[other])
                {
                    if (Superchains.Of(other, stuck.Length) == own)
                    {
                        return other;
                    }

                    any = any < 0 ? other : any;
                }
            }
        }

        return any;
    }

    private static double[] Sorted(double[] values)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted;
    }
}
