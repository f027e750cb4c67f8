using GpuBridge.Engines;
using ILGPU;
using ILGPU.Runtime;

namespace GpuBridge.Diagnostics;

/// <summary>What some chains' draws of one quantity sum to. Means are measured from an origin.</summary>
/// <param name="Origin">A value near the draws.</param>
/// <param name="Means">For each superchain, the sum of its chains' means.</param>
/// <param name="SquaredMeans">The same of their squares.</param>
/// <param name="Variances">The same of their variances.</param>
/// <param name="Jumps">The squared jumps from draw to draw, over all chains.</param>
internal sealed record ChainSums(double Origin, double[] Means, double[] SquaredMeans, double[] Variances, double Jumps);

/// <summary>A batch of series on a device, with the room to work on them. One batch follows another in the same buffers.</summary>
internal sealed class DeviceSeries : IDisposable
{
    /// <summary>Values in a batch, unless one series has more: enough to fill any card.</summary>
    private const int BatchValues = 1 << 24;

    private readonly List<IDisposable> buffers = [];
    private readonly ArrayView<float> values;
    private readonly ArrayView<double> figures,
        sums;
    private readonly int groups;

    /// <summary>With room for so many planes of values, and so many figures for each series and chain.</summary>
    public DeviceSeries(DeviceQueue queue, int series, int chains, int draws, int planes, int perChain)
    {
        (Queue, groups) = (queue, Superchains.Count(chains));
        double bytes = (double)chains * ((planes + 2.0) * draws * sizeof(float) + 2.0 * perChain * sizeof(double));
        Capacity = (int)
            Math.Clamp(Math.Min((double)BatchValues / chains / Math.Max(draws, perChain), queue.Device.LargestNow / 2 / bytes), 1, series);
        Shape = new(Capacity, chains, draws);
        try
        {
            values = Allocate<float>((long)planes * Capacity * Shape.Length);
            figures = Allocate<double>((long)Capacity * perChain * chains);
            sums = Allocate<double>((long)Capacity * perChain * (groups + 1));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public DeviceQueue Queue { get; }

    public int Capacity { get; }

    public SeriesShape Shape { get; private set; }

    public ArrayView<float> Values => values;

    public ArrayView<double> Figures => figures;

    /// <summary>The sums of every series of some draws or of their signed square roots, with all chains as one superchain.</summary>
    public static ChainSums[] Sums(DeviceDraws draws, int series, int chains, bool ofRoots)
    {
        using var batch = new DeviceSeries(draws.Queue, series, chains, draws.Draws, 1, ChainFigures.OfWhole);
        List<ChainSums> sums = [];
        while (sums.Count < series)
        {
            batch.Collect([draws], sums.Count, Math.Min(batch.Capacity, series - sums.Count));
            if (ofRoots)
            {
                batch.Queue.For(batch.Values.Length, 2, SummaryKernels.Root, batch.Values);
            }

            sums.AddRange(batch.Whole(bySuperchain: false));
        }

        return [.. sums];
    }

    public ArrayView<T> Allocate<T>(long count)
        where T : unmanaged
    {
        var buffer = Queue.Device.Allocate<T>(count, "the summary");
        buffers.Add(buffer);
        return buffer.View;
    }

    /// <summary>Makes some series of draws on the device the batch.</summary>
    public void Collect(DeviceDraws[] chunks, int first, int count)
    {
        int done = 0;
        foreach (var chunk in chunks)
        {
            Collect(
                chunk.View.SubView((long)first * chunk.Stride),
                count,
                new(done, chunk.Draws, chunk.Stride, DrawLayout.Tile * chunk.Draws, 1, DrawLayout.Tile)
            );
            done += chunk.Draws;
        }
    }

    public void Collect(ArrayView<float> source, int count, ChunkShape from)
    {
        Shape = Shape with { Count = count };
        Queue.For((long)count * Shape.Chains * from.Draws, 2, SortKernels.Collect, source, values, Shape, from);
    }

    public ChainSums[] Whole(bool bySuperchain = true)
    {
        int rows = Shape.Count * ChainFigures.OfWhole;
        Queue.For(Shape.Count * Shape.Chains, Shape.Draws, SummaryKernels.Whole, values, figures, Shape);
        return
        [
            .. (bySuperchain ? Queue.Download(BySuperchain(rows)) : Totals(rows))
                .Chunk(bySuperchain ? groups : 1)
                .Chunk(ChainFigures.OfWhole)
                .Select(own => new ChainSums(
                    own[ChainFigures.Origin].Sum() / Shape.Chains,
                    own[ChainFigures.Mean],
                    own[ChainFigures.SquaredMean],
                    own[ChainFigures.Variance],
                    own[ChainFigures.Jumps].Sum()
                )),
        ];
    }

    /// <summary>The first rows of figures, each summed over the chains.</summary>
    public double[] Totals(int rows)
    {
        var parts = BySuperchain(rows);
        var totals = sums.SubView(parts.Length, rows);
        Queue.For(rows, groups, SummaryKernels.Sum, parts, totals, groups, 1);
        return Queue.Download(totals);
    }

    public void Dispose() => buffers.ForEach(buffer => buffer.Dispose());

    private ArrayView<double> BySuperchain(int rows)
    {
        var parts = sums.SubView(0, rows * groups);
        Queue.For(parts.Length, (double)Shape.Chains / groups, SummaryKernels.Sum, figures, parts, Shape.Chains, groups);
        return parts;
    }
}
