using GpuBridge.Core;
using GpuBridge.Tables;

namespace GpuBridge.Graphs;

/// <summary>An undirected weighted graph without loops: for each node, its neighbours in order and their positive weights.</summary>
internal sealed record Graph(int[][] Neighbours, double[][] Weights)
{
    /// <summary>The full graph holds every pair, at 12 bytes each.</summary>
    public const int LargestFull = 8000;

    /// <summary>Below this a weight is no edge: a node's degree must stay far from underflow.</summary>
    private const double SmallestWeight = 1e-100;

    public int Count => Neighbours.Length;

    public long Edges => Neighbours.Sum(row => (long)row.Length) / 2;

    /// <summary>
    /// Self-tuned weights, averaged with their transpose. A row whose neighbours all coincide with it takes the smallest scale of any
    /// other.
    /// </summary>
    public static Graph Nearest((double Square, int Row)[][] nearest)
    {
        double floor = nearest.Select(row => row[^1].Square).Where(square => square > 0).DefaultIfEmpty(1).Min();
        double[] scales = Array.ConvertAll(nearest, row => Math.Sqrt(Math.Max(row[^1].Square, floor)));
        return FromPairs(
            nearest.Length,
            nearest.SelectMany(
                (row, i) => row.Select(near => (i, near.Row, 0.5 * Math.Exp(-near.Square / (2 * scales[i] * scales[near.Row]))))
            )
        );
    }

    public static Graph Full(double[][] features, double lengthScale, int threads)
    {
        int count = features[0].Length;
        double[][] points = Dense.Transpose(features, count);
        var graph = new Graph(new int[count][], new double[count][]);
        Workers.For(
            count,
            threads,
            () => new double[features.Length],
            (i, difference) =>
            {
                double[] weights = Blas.Generate(
                    count,
                    j =>
                    {
                        points[i].CopyTo(difference, 0);
                        Blas.Add(-1, points[j], difference);
                        return j == i ? 0 : Math.Exp(-Blas.Dot(difference, difference) / (2 * lengthScale * lengthScale));
                    }
                );
                graph.Neighbours[i] = [.. Enumerable.Range(0, count).Where(j => weights[j] > SmallestWeight)];
                graph.Weights[i] = Array.ConvertAll(graph.Neighbours[i], j => weights[j]);
            }
        );
        return graph;
    }

    /// <summary>A user's edge list. An edge that is listed more than once, either way round, has the mean of its weights.</summary>
    public static Graph FromEdges(Table edges, int count, List<string> warnings)
    {
        if (
            edges.TryFind("from") is { } from
            && edges.TryFind("to") is { } to
            && edges.Columns.Count > 3
            && edges.TryFind("weight") is { } named
        )
        {
            edges = edges.With([from, to, named]);
        }

        InputException.Require(
            edges.Columns.Count is 2 or 3,
            $"{edges.Source}: an edge list has the columns from, to and perhaps weight, but this has {edges.Columns.Count}."
        );
        var weight = edges.Columns.Count == 3 ? edges.TryFind("weight") ?? edges.Columns[2] : null;
        Column[] columns = [.. edges.Columns.Where(column => column != weight), .. weight is null ? Array.Empty<Column>() : [weight]];
        double[][] values = Array.ConvertAll(columns, column => edges.Numbers(column.Name));
        for (int row = 0; row < edges.Rows; row++)
        {
            for (int k = 0; k < columns.Length; k++)
            {
                double value = values[k][row];
                if (!(k < 2 ? double.IsInteger(value) && value >= 1 && value <= count : value is >= 0 and < 1e100))
                {
                    string cause = k < 2 ? Invariant($"a row number from 1 to {count}") : "a weight of zero or more";
                    throw new InputException($"{edges.Place(row, columns[k])}: '{columns[k].Label(row) ?? "NA"}' is not {cause}.");
                }
            }
        }

        var pairs = Enumerable
            .Range(0, edges.Rows)
            .Where(row => values[0][row] != values[1][row])
            .GroupBy(
                row => ((int)Math.Min(values[0][row], values[1][row]) - 1, (int)Math.Max(values[0][row], values[1][row]) - 1),
                row => weight is null ? 1 : values[2][row]
            )
            .ToList();
        int loops = edges.Rows - pairs.Sum(pair => pair.Count());
        warnings.AddRange(loops == 0 ? [] : [Invariant($"{loops} edges from a row to itself were left out.")]);
        return FromPairs(count, pairs.Select(pair => (pair.Key.Item1, pair.Key.Item2, pair.Average())));
    }

    /// <summary>The connected components' nodes, largest component first.</summary>
    public List<int[]> Components()
    {
        var seen = new bool[Count];
        var components = new List<int[]>();
        for (int start = 0; start < Count; start++)
        {
            if (seen[start])
            {
                continue;
            }

            // In the order of a breadth-first search, neighbours lie near each other in memory.
            List<int> nodes = [start];
            seen[start] = true;
            for (int at = 0; at < nodes.Count; at++)
            {
                nodes.AddRange(Array.FindAll(Neighbours[nodes[at]], next => !seen[next] && (seen[next] = true)));
            }

            components.Add([.. nodes]);
        }

        return [.. components.OrderByDescending(nodes => nodes.Length)];
    }

    /// <summary>Adds each weight to its edge, both ways.</summary>
    private static Graph FromPairs(int count, IEnumerable<(int From, int To, double Weight)> pairs)
    {
        var rows = new SortedList<int, double>[count];
        for (int i = 0; i < count; i++)
        {
            rows[i] = [];
        }

        foreach (var (from, to, weight) in pairs.Where(pair => pair.Weight > SmallestWeight))
        {
            rows[to][from] = rows[from][to] = rows[from].GetValueOrDefault(to) + weight;
        }

        return new(Array.ConvertAll(rows, row => row.Keys.ToArray()), Array.ConvertAll(rows, row => row.Values.ToArray()));
    }
}
