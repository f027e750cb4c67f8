using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>A vector of the chains' state from whose spread a transition tunes itself.</summary>
/// <param name="First">Its first slot.</param>
/// <param name="Length">Its slots.</param>
/// <param name="Wanted">Snapshots are taken until they hold this many samples.</param>
/// <param name="Useful">The most chains that one snapshot takes.</param>
internal sealed record Watch(Slot First, int Length, int Wanted, int Useful);

/// <summary>The watched vectors, taken a few times in a window.</summary>
internal sealed class Snapshots(ChainSet chains, IEnumerable<Watch> watches)
{
    private readonly Dictionary<Watch, List<double[]>> taken = watches.Distinct().ToDictionary(watch => watch, _ => new List<double[]>());

    /// <summary>Takes one, unless the rounds still to come give enough.</summary>
    public void Consider(int roundsLeft)
    {
        foreach (var (watch, snapshots) in taken.Where(entry => roundsLeft * chains.Count < entry.Key.Wanted))
        {
            snapshots.Add(chains.Sample(watch.First, watch.Length, watch.Useful));
        }
    }

    /// <summary>
    /// A fresh array of samples for each coordinate. A chain's samples lie together, so that the two halves come from different chains.
    /// </summary>
    [MethodImpl(Optimized)]
    public double[][] Samples(Watch watch)
    {
        var snapshots = taken[watch];
        int each = Math.Min(chains.Count, watch.Useful);
        var samples = Dense.Zeros(watch.Length, each * snapshots.Count);
        for (int snapshot = 0; snapshot < snapshots.Count; snapshot++)
        {
            double[] values = snapshots[snapshot];
            int count = values.Length / Math.Max(watch.Length, 1);
            for (int k = 0; k < each; k++)
            {
                int chain = k * count / each,
                    at = k * snapshots.Count + snapshot;
                for (int j = 0; j < samples.Length; j++)
                {
                    samples[j][at] = values[j * count + chain];
                }
            }
        }

        return samples;
    }

    public void Clear()
    {
        foreach (var snapshots in taken.Values)
        {
            snapshots.Clear();
        }
    }
}
