using GpuBridge.Core;
using GpuBridge.Regression;

namespace GpuBridge.Selecting;

/// <summary>The folds of a cross-validation. Rows are dealt out in the order of their responses, so that each has its share of a rare class.</summary>
internal sealed class Folds
{
    private readonly RegressionData data;
    private readonly int[] shuffled;

    public Folds(RegressionData data, int wanted, ulong seed)
    {
        (this.data, shuffled, Count, Of) = (data, [.. Enumerable.Range(0, data.Rows)], Math.Min(wanted, data.Rows), new int[data.Rows]);
        new SeededRandom(seed, HostStream.Pairs).Shuffle(shuffled);
        Array.ForEach([.. shuffled.OrderBy(i => data.Response[i]).Index()], each => Of[each.Item] = each.Index % Count);
    }

    public int Count { get; }

    /// <summary>Each row's fold.</summary>
    public int[] Of { get; }

    public int[] Held(int fold) => Array.FindAll(shuffled, i => Of[i] == fold);

    /// <summary>All rows, with no weight on those of a fold.</summary>
    public RegressionData Without(int fold) =>
        data with
        {
            Weights = Blas.Generate(data.Rows, i => Of[i] == fold ? 0 : data.Weight(i)),
            Source = Invariant($"Without fold {fold + 1} of {Count}"),
        };
}
