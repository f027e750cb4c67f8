using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>
/// Restarts chains that have stopped moving or sit far out, from others of their own superchain. Superchains never mix, or nested R-hat
/// could not see that one of them found another mode.
/// </summary>
internal static class StuckChains
{
    /// <summary>
    /// A chain is far out if its potential passes the median by this many times the lower quartile's distance, and by a margin. Fewer
    /// chains than <see cref="FewChains"/> give no usable quartile, so their margin is wide.
    /// </summary>
    private const double Spreads = 20,
        Margin = 30,
        WideMargin = 1000,
        FewChains = 8;

    /// <summary>Gives each stuck chain the state of the nearest sound chain of its superchain, if there is one. Returns how many.</summary>
    public static int Restart(ChainSet chains, Posterior posterior)
    {
        bool[] stuck = FarOut(chains.Read(posterior.Potential));
        foreach (var accepted in posterior.Transitions.Select(transition => transition.Accepted).OfType<Slot>())
        {
            stuck = [.. stuck.Zip(Verdict.Stuck(chains.Read(accepted)) ?? stuck, (a, b) => a || b)];
            chains.Clear(accepted);
        }

        int[] donors = [.. stuck.Select((own, chain) => own ? Donor(stuck, chain) : chain)];
        int count = donors.Where((donor, chain) => donor != chain).Count();
        if (count > 0)
        {
            foreach (var state in posterior.Packed.Kept.Where(kept => !kept.Counts))
            {
                double[] values = chains.Read(state.First, state.Length);
                chains.Write(state.First, Blas.Generate(values.Length, at => values[at - at % donors.Length + donors[at % donors.Length]]));
            }
        }

        return count;
    }

    private static bool[] FarOut(double[] potentials)
    {
        double[] sorted = Order.Sorted(Array.ConvertAll(potentials, value => double.IsNaN(value) ? double.PositiveInfinity : value));
        double median = sorted[(sorted.Length - 1) / 2],
            fence = median + Spreads * (median - sorted[sorted.Length / 4]) + (sorted.Length < FewChains ? WideMargin : Margin);
        return Array.ConvertAll(potentials, potential => !(potential < fence));
    }

    private static int Donor(bool[] stuck, int chain)
    {
        bool Serves(int other) =>
            other >= 0
            && other < stuck.Length
            && !stuck[other]
            && Superchains.Of(other, stuck.Length) == Superchains.Of(chain, stuck.Length);
        for (int distance = 1; distance <= stuck.Length / Superchains.Count(stuck.Length) + 1; distance++)
        {
            if (Serves(chain + distance) || Serves(chain - distance))
            {
                return Serves(chain + distance) ? chain + distance : chain - distance;
            }
        }

        return chain;
    }
}
