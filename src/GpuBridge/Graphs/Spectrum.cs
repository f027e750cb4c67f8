using GpuBridge.Core;

namespace GpuBridge.Graphs;

/// <summary>A graph Laplacian's lowest eigenvalues, smallest first, and their orthonormal vectors.</summary>
internal sealed record Spectrum(double[] Values, double[][] Vectors)
{
    /// <summary>A component up to this size goes to the dense solver if the iteration is slow on it.</summary>
    private const int LargestDense = 3000;

    /// <summary>
    /// Solves each component by itself. Each has one zero eigenvalue. Their vectors are arranged so that the first is the constant mode
    /// of the whole graph, and the others tell the components apart, in their order.
    /// </summary>
    public static Spectrum Lowest(
        Graph graph,
        List<int[]> components,
        Laplacian kind,
        int wanted,
        int threads,
        CancellationToken cancellation
    )
    {
        double[] degrees = Array.ConvertAll(graph.Weights, row => row.Sum());
        var places = new int[graph.Count];
        components.ForEach(nodes => Array.ForEach([.. nodes.Index()], node => places[node.Item] = node.Index));
        double[] constant = Array.ConvertAll(degrees, degree => kind == Laplacian.Normalized && degree > 0 ? Math.Sqrt(degree) : 1);
        double[] Embed(int[] nodes, Func<int, double> entry)
        {
            var vector = new double[graph.Count];
            Array.ForEach(nodes, node => vector[node] = entry(node));
            return vector;
        }

        var zeros = NullVectors(components, constant, Math.Min(wanted, components.Count));
        var found = new List<(double Value, int[] Nodes, double[] Vector)>();
        foreach (int[] nodes in components.Where(nodes => nodes.Length > 1 && wanted > zeros.Length))
        {
            var (values, vectors) = Solve(
                new SparseLaplacian(graph, nodes, places, degrees, kind),
                Math.Min(nodes.Length, wanted - zeros.Length + 1),
                threads,
                cancellation
            );
            found.AddRange(
                WithoutNull(values, vectors, Array.ConvertAll(nodes, node => constant[node]))
                    .Select(pair => (pair.Value, nodes, pair.Vector))
            );
        }

        var lowest = found.OrderBy(pair => pair.Value).Take(wanted - zeros.Length).ToList();
        return new(
            [.. new double[zeros.Length], .. lowest.Select(pair => pair.Value)],
            [.. zeros, .. lowest.Select(pair => Embed(pair.Nodes, node => pair.Vector[places[node]]))]
        );
    }

    /// <summary>The constant mode, then Helmert contrasts: component k − 1 against all the later ones.</summary>
    private static double[][] NullVectors(List<int[]> components, double[] constant, int count)
    {
        var vectors = Dense.Zeros(count, constant.Length);
        double[] masses = [.. components.Select(nodes => nodes.Sum(node => constant[node] * constant[node]))];
        for (int k = 0; k < count; k++)
        {
            double later = masses[k..].Sum();
            for (int c = Math.Max(k - 1, 0); c < components.Count; c++)
            {
                double level =
                    c == k - 1 ? -Math.Sqrt(later / masses[c])
                    : k == 0 ? 1
                    : Math.Sqrt(masses[k - 1] / later);
                Array.ForEach(components[c], node => vectors[k][node] = level * constant[node]);
            }

            Blas.Scale(vectors[k], 1 / Math.Sqrt(Blas.Dot(vectors[k], vectors[k])));
        }

        return vectors;
    }

    /// <summary>
    /// Leaves out the component's own null vector. Where the component barely hangs together, the solver blends that vector with
    /// others whose eigenvalues are as good as zero, so it is projected out of them.
    /// </summary>
    private static IEnumerable<(double Value, double[] Vector)> WithoutNull(double[] values, double[][] vectors, double[] constant)
    {
        double[] unit = Dense.Orthonormalize([constant])[0],
            overlaps = Array.ConvertAll(Dense.Dots(vectors, unit), Math.Abs);
        int own = overlaps.Max() > 1e-6 ? Array.IndexOf(overlaps, overlaps.Max()) : values.Length - 1;
        List<double[]> blended = [unit];
        for (int i = 0; i < values.Length; i++)
        {
            if (i != own && overlaps[i] > 1e-9)
            {
                Blas.Scale(vectors[i], 1 / Dense.Orthogonalize(vectors[i], blended));
                blended.Add(vectors[i]);
            }
        }

        return values.Zip(vectors, (value, vector) => (Math.Max(value, 0), vector)).Where((_, i) => i != own);
    }

    private static (double[] Values, double[][] Vectors) Solve(
        SparseLaplacian laplacian,
        int wanted,
        int threads,
        CancellationToken cancellation
    )
    {
        double budget = laplacian.Size <= LargestDense ? 20 * Math.Pow(laplacian.Size, 3) : double.PositiveInfinity;
        if (
            laplacian.Size > 2 * SubspaceIteration.BlockSize(wanted)
            && new SubspaceIteration(laplacian, wanted, threads, cancellation).Solve(budget) is { } pairs
        )
        {
            return pairs;
        }

        InputException.Require(
            laplacian.Size <= LargestDense,
            $"The graph's lowest eigenvalues lie too close together to be told apart. Use --laplacian normalized, more --neighbours, or another --length-scale."
        );
        var (values, vectors) = Dense.Eigen(laplacian.ToDense());
        return (values[..wanted], vectors[..wanted]);
    }
}
