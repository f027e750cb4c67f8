using GpuBridge.Core;

namespace GpuBridge.Graphs;

/// <summary>Picks the rows most worth labelling next, and the labels most worth checking.</summary>
internal static class LabelAdvisor
{
    private const int Suggestions = 10;

    /// <summary>A label is worth checking if it is wrong with at least this probability.</summary>
    private const double WorthChecking = 0.2;

    /// <summary>The probability that a row's label is wrong; null if it has none.</summary>
    public static double? Doubt(double[] probabilities, int label) => label < 0 ? null : 1 - probabilities[label];

    /// <summary>The most doubtful first.</summary>
    public static IEnumerable<NodeSummary> ToCheck(IEnumerable<NodeSummary> nodes) =>
        nodes.Where(node => node.PWrong >= WorthChecking).OrderByDescending(node => node.PWrong);

    /// <summary>
    /// A label teaches most at an uncertain node whose neighbours are uncertain too: the score is its entropy times the sum of its own
    /// and its neighbours' weighted mean; a total would favour hubs that are nearly certain. Each pick uses up its neighbours'
    /// uncertainty, which spreads the picks out.
    /// </summary>
    public static int[] Suggest(Graph graph, double[][] probabilities, int[] labels)
    {
        double[] entropies = [.. probabilities.Select((own, node) => labels[node] >= 0 ? 0 : -own.Sum(p => p > 0 ? p * Math.Log(p) : 0))];
        double[] degrees = Array.ConvertAll(graph.Weights, row => Math.Max(row.Sum(), double.Epsilon));
        double Around(int node) =>
            Blas.Dot(graph.Weights[node], Array.ConvertAll(graph.Neighbours[node], other => entropies[other])) / degrees[node];
        double Score(int node) => entropies[node] == 0 ? 0 : entropies[node] * (entropies[node] + Around(node));
        var rows = new List<int>();
        while (rows.Count < Suggestions && entropies.Max() > 0)
        {
            int best = Enumerable.Range(0, graph.Count).MaxBy(node => (Score(node), entropies[node]));
            rows.Add(best + 1);
            entropies[best] = 0;
            double own = graph.Weights[best].DefaultIfEmpty().Max();
            foreach (var (k, other) in graph.Neighbours[best].Index())
            {
                entropies[other] *= 1 - 0.9 * graph.Weights[best][k] / own;
            }
        }

        return [.. rows];
    }
}
