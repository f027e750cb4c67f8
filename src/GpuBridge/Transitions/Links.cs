using GpuBridge.Core;
using GpuBridge.Regression;

namespace GpuBridge.Transitions;

/// <summary>
/// Finds the columns that could stand in for those with large effects. One coefficient at a time, an effect could pass between such columns
/// only by way of none, or of two. A search from the few large effects costs np for each, where one of all pairs would cost np².
/// </summary>
internal sealed class Links(Model model, Basis basis)
{
    /// <summary>Squared correlations: from the first a column can take over part of an effect, and from the second all of a clear one.</summary>
    private const double Related = 0.25,
        Alike = 0.7;

    /// <summary>A large group of like columns gets up to so many strips, which share the second number of its columns.</summary>
    private const int MostStrips = 4,
        Shared = 4;

    private readonly Lazy<double[]> squares = new(basis.Squares);
    private readonly Dictionary<int, (int Column, double Square)[]> known = [];

    /// <summary>Strips for the columns with effects, the most important first.</summary>
    public IEnumerable<int[]> Strips(IEnumerable<int> leads)
    {
        HashSet<int> covered = [];
        foreach (int lead in leads.Where(lead => !covered.Contains(lead)))
        {
            var related = RelatedTo(lead);
            int[] columns = [lead, .. related.Select(own => own.Column)];
            int alike = 1 + related.Count(own => own.Square > Alike);
            covered.UnionWith(columns[..alike]);
            if (columns.Length > 1)
            {
                yield return [.. columns.Take(Strip.Width)];
            }

            for (int first = Strip.Width; first < alike; first += Strip.Width - Shared)
            {
                yield return [.. columns[..Shared], .. columns.Skip(first).Take(Strip.Width - Shared)];
            }
        }
    }

    /// <summary>The closest columns of the same block.</summary>
    private (int Column, double Square)[] RelatedTo(int lead)
    {
        if (!known.TryGetValue(lead, out var found))
        {
            double[] products = basis.Dots(basis.Data.Weighted(basis.Column(lead)));
            int block = model.BlockOf(lead);
            known[lead] = found = [
                .. Enumerable
                    .Range(model.First(block), model.Prior[block].Count)
                    .Select(j => (Column: j, Square: products[j] * products[j] / (squares.Value[j] * squares.Value[lead])))
                    .Where(own => own.Column != lead && own.Square > Related && squares.Value[own.Column] > 1e-12 * squares.Value[lead])
                    .OrderByDescending(own => own.Square)
                    .Take(MostStrips * (Strip.Width - Shared) + Shared - 1),
            ];
        }

        return found;
    }
}
