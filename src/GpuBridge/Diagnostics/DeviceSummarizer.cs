using GpuBridge.Core;
using GpuBridge.Engines;
using ILGPU;

namespace GpuBridge.Diagnostics;

/// <summary>The figures of <see cref="Summarizer"/>, with every pass over the draws made on a device.</summary>
internal sealed class DeviceSummarizer
{
    private readonly DeviceSeries batch;
    private readonly DeviceQueue queue;
    private readonly ArrayView<float> scores;
    private readonly ArrayView<double> quantiles;
    private readonly ArrayView<int> wanted;
    private ArrayView<float> sorted,
        spare;

    private DeviceSummarizer(DeviceSeries batch)
    {
        (this.batch, queue) = (batch, batch.Queue);
        sorted = batch.Allocate<float>((long)batch.Capacity * Shape.Length);
        spare = batch.Allocate<float>(sorted.Length);
        quantiles = batch.Allocate<double>(3 * batch.Capacity);
        wanted = batch.Allocate<int>(ChainFigures.Variants * batch.Capacity);
        scores = batch.Allocate<float>(2 * Shape.Half * Shape.Chains);
        queue.Upload<float>(RankNormalizer.Scores(scores.IntLength), scores);
    }

    private SeriesShape Shape => batch.Shape;

    /// <summary>Null if the device has no room for it, or the chains are too short to be worth it. Draws that the host holds are uploaded.</summary>
    public static Estimate[]? Summarize(
        OpenAccelerator device,
        EngineSettings settings,
        DrawStore store,
        int quantities,
        CancellationToken cancellation
    )
    {
        if (store.Draws < 6 || quantities == 0)
        {
            return null;
        }

        try
        {
            using var queue = new DeviceQueue(device, settings);
            using var batch = new DeviceSeries(
                queue,
                quantities,
                store.Chains,
                store.Draws,
                (int)Variant.Low,
                ChainFigures.Variants * ChainFigures.OfHalves
            );
            var summarizer = new DeviceSummarizer(batch);
            List<Estimate> estimates = [];
            while (estimates.Count < quantities)
            {
                cancellation.ThrowIfCancellationRequested();
                summarizer.Load(store, estimates.Count, Math.Min(batch.Capacity, quantities - estimates.Count));
                estimates.AddRange(summarizer.Summarize());
            }

            return [.. estimates];
        }
        catch (InputException error) when (error.IsShortage)
        {
            return null;
        }
    }

    private static double Variance(double sum, double squares, double count) =>
        count > 1 ? Math.Max(squares - sum * sum / count, 0) / (count - 1) : 0;

    private void Load(DrawStore store, int first, int count)
    {
        if (store.Remote is { } chunks)
        {
            batch.Collect(chunks, first, count);
            return;
        }

        var values = Memory.Uninitialized<float>(count * Shape.Length);
        for (int k = 0; k < count; k++)
        {
            store.Read(first + k, values.AsSpan(k * Shape.Length, Shape.Length));
        }

        queue.Upload<float>(values, spare);
        batch.Collect(spare, count, new(0, Shape.Draws, Shape.Length, DrawLayout.Tile * Shape.Draws, Shape.Draws, 1));
    }

    private IEnumerable<Estimate> Summarize()
    {
        Sort(Shape.Length);
        queue.For(3 * Shape.Count, 3, SummaryKernels.Quantiles, sorted, quantiles, Shape);
        if (scores.Length < Shape.Length)
        {
            Sort(scores.IntLength);
        }

        queue.For(
            Shape.Count * scores.Length,
            8 + 2 * Math.Log2(scores.Length),
            SummaryKernels.Score,
            batch.Values,
            sorted,
            quantiles,
            scores,
            Shape
        );
        double[] found = queue.Download(quantiles.SubView(0, 3 * Shape.Count));
        return batch
            .Whole()
            .Zip(Split().Chunk(ChainFigures.Variants), found.Chunk(3))
            .Select(each => Finish(each.First, each.Second, each.Third));
    }

    private void Sort(int length)
    {
        long tiles = (long)Shape.Count * SortKernels.Tiles(length);
        queue.ForGroups(tiles, 12 * SortKernels.Tile, SortKernels.Begin, batch.Values, sorted, Shape, length);
        for (long width = SortKernels.Tile; width < length; width *= 2)
        {
            queue.ForGroups(tiles, 4 * SortKernels.Tile, SortKernels.Merge, sorted, spare, Shape, length, (int)width);
            (sorted, spare) = (spare, sorted);
        }
    }

    /// <summary>A few lags at a time, for those series whose effective size still needs more.</summary>
    private Halves[] Split()
    {
        Halves[] all = [.. Enumerable.Range(0, Shape.Count * ChainFigures.Variants).Select(_ => new Halves(Shape))];
        int[] open = [.. all.Select(_ => 1)];
        for (int lag = 0; open.Contains(1); lag += ChainFigures.Lags)
        {
            queue.Upload<int>(open, wanted);
            queue.For(
                all.Length * Shape.Chains,
                3 * Shape.Draws,
                SummaryKernels.Halves,
                batch.Values,
                quantiles,
                wanted,
                batch.Figures,
                Shape,
                lag
            );
            foreach (
                var (pair, sums) in batch
                    .Totals(all.Length * ChainFigures.OfHalves)
                    .Chunk(ChainFigures.OfHalves)
                    .Index()
                    .Where(each => open[each.Index] == 1)
            )
            {
                open[pair] = all[pair].Add(sums) || (Variant)(pair % ChainFigures.Variants) == Variant.Folded ? 0 : 1;
            }
        }

        return all;
    }

    private Estimate Finish(ChainSums sums, Halves[] halves, double[] found)
    {
        int chains = Shape.Chains,
            groups = sums.Means.Length;
        double[] sizes = Blas.Generate(groups, group => Superchains.Start(group + 1, chains) - Superchains.Start(group, chains));
        double within = Enumerable
            .Range(0, groups)
            .Average(g => Variance(sums.Means[g], sums.SquaredMeans[g], sizes[g]) + sums.Variances[g] / sizes[g]);
        double between = Blas.Variance(Blas.Generate(groups, group => sums.Means[group] / sizes[group]));
        double total =
                sums.Variances.Sum() * (Shape.Draws - 1)
                + Variance(sums.Means.Sum(), sums.SquaredMeans.Sum(), chains) * (chains - 1) * Shape.Draws,
            sd = Math.Sqrt(total / (Shape.Length - 1));
        double Size(Variant variant) => double.IsFinite(sd) ? halves[(int)variant].EffectiveSize : double.NaN;
        Halves ranked = halves[(int)Variant.Scores],
            folded = halves[(int)Variant.Folded];
        var summary = new ParameterSummary
        {
            Name = "",
            Mean = sums.Origin + sums.Means.Sum() / chains,
            Sd = sd,
            Q05 = found[0],
            Q50 = found[1],
            Q95 = found[2],
            NestedRhat = groups > 1 ? Math.Sqrt(1 + between / within) : double.NaN,
            EssBulk = Size(Variant.Scores),
            EssTail = Math.Min(Size(Variant.Low), Size(Variant.High)),
            McseMean = sd / Math.Sqrt(Size(Variant.Draws)),
            Rhat =
                !double.IsFinite(sd) ? double.NaN
                : double.IsNaN(folded.Rhat) ? ranked.Rhat
                : Math.Max(ranked.Rhat, folded.Rhat),
        };
        return new(summary, ranked.Drift);
    }

    /// <summary>What <see cref="SplitChains"/> finds of one series, from the device's sums.</summary>
    private sealed class Halves(SeriesShape shape)
    {
        private readonly List<double> covariances = [];

        public double Rhat { get; private set; }

        public double Drift { get; private set; }

        public double EffectiveSize { get; private set; }

        /// <summary>Takes the sums at the next lags, and returns whether those were enough.</summary>
        public bool Add(double[] sums)
        {
            int count = 2 * shape.Chains,
                length = shape.Half;
            covariances.AddRange(sums.Skip(ChainFigures.Products).Select(sum => sum / count / length));
            double within = covariances[0] * length / (length - 1),
                total = covariances[0] + Variance(sums[ChainFigures.Means], sums[ChainFigures.SquaredMeans], count);
            bool enough = true;
            double Correlation(int lag) => (enough &= lag < covariances.Count) ? 1 - (within - covariances[lag]) / total : double.NaN;
            Rhat = total > 0 ? Math.Sqrt(total / within) : double.NaN;
            Drift =
                sums[ChainFigures.Drift]
                / Math.Sqrt(shape.Chains * Variance(sums[ChainFigures.Drift], sums[ChainFigures.SquaredDrift], shape.Chains));
            EffectiveSize = total > 0 ? SplitChains.EffectiveSize(count, length, Correlation) : double.NaN;
            return enough;
        }
    }
}
