using System.Runtime.Intrinsics;
using GpuBridge.Core;

namespace GpuBridge.Graphs;

/// <summary>The Laplacian of one connected component, applied to eight vectors at a time.</summary>
internal sealed class SparseLaplacian
{
    public const int Panel = 8;

    private readonly int[] starts,
        columns;
    private readonly double[] entries,
        diagonal;

    /// <summary>The Laplacian among some nodes; <paramref name="places"/> gives each node's place among them.</summary>
    public SparseLaplacian(Graph graph, int[] nodes, int[] places, double[] degrees, Laplacian kind)
    {
        bool normalized = kind == Laplacian.Normalized;
        starts = new int[nodes.Length + 1];
        for (int i = 0; i < nodes.Length; i++)
        {
            starts[i + 1] = starts[i] + graph.Neighbours[nodes[i]].Length;
        }

        (columns, entries) = (new int[starts[^1]], new double[starts[^1]]);
        for (int i = 0; i < nodes.Length; i++)
        {
            foreach (var (k, other) in graph.Neighbours[nodes[i]].Index())
            {
                columns[starts[i] + k] = places[other];
                entries[starts[i] + k] =
                    -graph.Weights[nodes[i]][k] / (normalized ? Math.Sqrt(degrees[nodes[i]]) * Math.Sqrt(degrees[other]) : 1);
            }
        }

        diagonal = Array.ConvertAll(nodes, node => normalized ? 1 : degrees[node]);
        UpperBound = 2 * diagonal.Max();
    }

    public int Size => diagonal.Length;

    public long Entries => entries.Length + Size;

    /// <summary>No eigenvalue is larger.</summary>
    public double UpperBound { get; }

    /// <summary>y = scale · (L − shift) x − keep · y. A panel holds two vectors of four numbers for each node.</summary>
    [MethodImpl(Optimized)]
    public void Apply(Vector256<double>[] x, Vector256<double>[] y, double shift, double scale, double keep)
    {
        for (int i = 0; i < diagonal.Length; i++)
        {
            Vector256<double> low = x[2 * i] * (diagonal[i] - shift),
                high = x[2 * i + 1] * (diagonal[i] - shift);
            for (int k = starts[i], end = starts[i + 1]; k < end; k++)
            {
                int j = 2 * columns[k];
                var entry = Vector256.Create(entries[k]);
                low += x[j] * entry;
                high += x[j + 1] * entry;
            }

            y[2 * i] = low * scale - y[2 * i] * keep;
            y[2 * i + 1] = high * scale - y[2 * i + 1] * keep;
        }
    }

    public double[][] ToDense()
    {
        var dense = Dense.Zeros(Size, Size);
        for (int i = 0; i < Size; i++)
        {
            dense[i][i] = diagonal[i];
            for (int k = starts[i]; k < starts[i + 1]; k++)
            {
                dense[i][columns[k]] = entries[k];
            }
        }

        return dense;
    }
}
