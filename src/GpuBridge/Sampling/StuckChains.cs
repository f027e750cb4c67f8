using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>Finds chains that have stopped moving or sit far out, and restarts them from others.</summary>
internal static class StuckChains
{
    /// <summary>
    /// A chain is far out if its potential passes the median by this many times the lower quartile's distance, and by a margin. No
    /// posterior puts weight there. Fewer chains than <see cref="FewChains"/> give no usable quartile, so their margin is wide.
    /// </summary>
    private const double Spreads = 20,
        Margin = 30,
        WideMargin = 1000,
        FewChains = 8;

    /// <summary>
    /// Copies to each stuck chain the state of the nearest healthy chain of its superchain, or failing that of any. Returns how many.
    /// </summary>
    public static int Restart(ChainSet chains, PackedProblem packed, Slot potential, Slot accepted)
    {
        bool[] stuck = Verdict.Stuck(chains.Read(accepted));
        double[] potentials = Array.ConvertAll(chains.Read(potential), value => double.IsNaN(value) ? double.PositiveInfinity : value);
        double[] sorted = Order.Sorted(potentials);
        double median = sorted[(sorted.Length - 1) / 2],
            fence = median + Spreads * (median - sorted[sorted.Length / 4]) + (chains.Count < FewChains ? WideMargin : Margin);
        int count = 0;
        for (int chain = 0; chain < stuck.Length; chain++)
        {
            stuck[chain] |= !(potentials[chain] < fence);
            count += stuck[chain] ? 1 : 0;
        }

        if (count > 0 && count < chains.Count)
        {
            int[] donors = [.. stuck.Select((own, chain) => own ? Donor(stuck, chain) : chain)];
            foreach (var state in packed.Kept.Where(kept => !kept.Counts))
            {
                double[] values = chains.Read(state.First, state.Length);
                chains.Write(state.First, Blas.Generate(values.Length, at => values[at - at % donors.Length + donors[at % donors.Length]]));
            }
        }

        chains.Clear(accepted);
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
}
