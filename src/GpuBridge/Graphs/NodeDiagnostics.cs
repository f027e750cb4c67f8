using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;

namespace GpuBridge.Graphs;

/// <summary>Reads each chain's counts of classes, and judges the nodes' probabilities by how far the chains agree on them.</summary>
internal static class NodeDiagnostics
{
    private const int ValuesPerRead = 1 << 21;

    /// <summary>
    /// The variance below which a probability counts as settled: its chains may then differ in ratio, but not in anything that matters.
    /// </summary>
    private const double SmallestVariance = 0.1;

    [MethodImpl(Optimized)]
    public static NodeFindings Examine(ChainSet chains, Slot firstCount, int nodes, int fields, int draws, string advice)
    {
        var probabilities = Dense.Zeros(nodes, Math.Max(fields, 2));
        var errors = new double[nodes];
        (double Share, int Node) worst = (0, 0);
        int batch = Math.Max(1, ValuesPerRead / (fields * chains.Count));
        for (int first = 0; first < nodes; first += batch)
        {
            double[] counts = chains.Read(firstCount + first * fields, Math.Min(batch, nodes - first) * fields);
            for (int row = 0; row < counts.Length / chains.Count; row++)
            {
                int node = first + row / fields;
                var own = counts.AsSpan(row * chains.Count, chains.Count);
                double p = Math.Min(1, Blas.Mean(own) / draws),
                    between = Blas.Variance(own) / draws / draws,
                    share = between / Math.Max(p * (1 - p), SmallestVariance);
                probabilities[node][fields == 1 ? 1 : row % fields] = p;
                probabilities[node][0] = fields == 1 ? 1 - p : probabilities[node][0];
                errors[node] = chains.Count > 1 ? Math.Max(errors[node], Math.Sqrt(between / chains.Count)) : double.NaN;
                worst = share > worst.Share ? (share, node) : worst;
            }
        }

        // The share of the variance that lies between chains is about 1 − 1/R̂². The largest of many noisy shares is too large.
        double noise = 1 + Math.Sqrt(4 * Math.Log(nodes * fields) / chains.Count),
            ess = chains.Count / worst.Share,
            limit = Verdict.RhatLimit(draws);
        string? failure =
            chains.Count < 4 ? "The nodes' probabilities cannot be checked with fewer than 4 chains. Raise --chains."
            : worst.Share / noise > 1 - 1 / (limit * limit)
                ? Invariant(
                    $"The chains disagree on the probabilities of row {worst.Node + 1}: {Math.Min(worst.Share, 1):0.0%} of their variance lies between chains. {advice}"
                )
            : ess < Verdict.FewestEffectiveDraws
                ? Invariant(
                    $"The effective sample size is {ess:0} for the probabilities of row {worst.Node + 1}, below {Verdict.FewestEffectiveDraws}. Raise --draws or --chains."
                )
            : null;
        return new(probabilities, errors, ess, failure is null ? [] : [failure]) { Time = Math.Max(1, draws * worst.Share / noise) };
    }
}
