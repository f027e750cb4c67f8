using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>Some vectors of the chains' state, taken a few times in a window, as samples from which their spread is estimated.</summary>
internal sealed class Snapshots(ChainSet chains, Slot[] vectors, int length)
{
    /// <summary>This many samples give a variance to 6%. Directions need a few for each coordinate, but more cost more than they save.</summary>
    private const int WantedSamples = 512,
        MostSamples = 1024,
        WantedPerCoordinate = 4,
        UsefulPerCoordinate = 8;

    private readonly List<double[][]> taken = [];

    /// <summary>Takes one, unless the rounds still to come give enough.</summary>
    public void Consider(int roundsLeft)
    {
        if (vectors.Length > 0 && roundsLeft * chains.Count < Math.Clamp(WantedPerCoordinate * length, WantedSamples, MostSamples))
        {
            taken.Add(Array.ConvertAll(vectors, vector => chains.Read(vector, length)));
        }
    }

    /// <summary>
    /// A fresh array of samples for each coordinate. A chain's samples lie together, so that the two halves come from different chains.
    /// </summary>
    [MethodImpl(Optimized)]
    public double[][] Samples(Slot vector)
    {
        int each = Math.Min(chains.Count, Math.Clamp(UsefulPerCoordinate * length, WantedSamples, MostSamples));
        var samples = Dense.Zeros(length, each * taken.Count);
        for (int snapshot = 0; snapshot < taken.Count; snapshot++)
        {
            double[] values = taken[snapshot][Array.IndexOf(vectors, vector)];
            for (int k = 0; k < each; k++)
            {
                int chain = (int)((long)k * chains.Count / each),
                    at = k * taken.Count + snapshot;
                for (int j = 0; j < samples.Length; j++)
                {
                    samples[j][at] = values[j * chains.Count + chain];
                }
            }
        }

        return samples;
    }

    public void Clear() => taken.Clear();
}
