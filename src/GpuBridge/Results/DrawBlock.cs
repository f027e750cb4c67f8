using System.Globalization;
using GpuBridge.Diagnostics;

namespace GpuBridge.Results;

/// <summary>All draws of a few chains, for writers that go chain by chain. Memory stays bounded however large the run.</summary>
internal sealed class DrawBlock
{
    private const int TargetValues = 1 << 23;

    private readonly Quantity[] quantities;
    private readonly int[] indices;
    private readonly string[] formats;
    private readonly float[][] values;
    private readonly int draws;

    private DrawBlock(RunResult run, int capacity)
    {
        draws = run.Draws;
        var positions = run.Quantities.Index().ToDictionary(entry => entry.Item.Name, entry => entry.Index);
        indices =
        [
            .. run.Parameters.Select(parameter => positions[parameter.Name]),
            .. run.HasDivergences ? [run.Quantities.Count] : Array.Empty<int>(),
        ];
        quantities = Array.ConvertAll(indices, index => run.Quantities.ElementAtOrDefault(index) ?? new("divergences"));
        values = Array.ConvertAll(indices, _ => new float[capacity * draws]);

        // Nine digits hold a float. A value far from zero needs more, to hold its deviation from the origin.
        formats = Array.ConvertAll(
            quantities,
            q => Invariant($"G{Math.Min(17, 9 + Math.Ceiling(Math.Log10(1 + Math.Abs(q.Origin) / q.Scale))):0}")
        );
    }

    public int FirstChain { get; private set; }

    public int Chains { get; private set; }

    /// <summary>
    /// The run's chains, a block at a time. Columns follow the summary's order, and then come the divergences, if the run has them.
    /// </summary>
    public static IEnumerable<DrawBlock> Of(RunResult run)
    {
        int capacity =
            (int)Math.Clamp(TargetValues / ((long)run.Store.Quantities * run.Draws * DrawLayout.Tile), 1, DrawLayout.Tiles(run.Chains))
            * DrawLayout.Tile;
        var block = new DrawBlock(run, capacity);
        for (int first = 0; first < run.Chains; first += capacity)
        {
            (block.FirstChain, block.Chains) = (first, Math.Min(capacity, run.Chains - first));
            for (int column = 0; column < block.values.Length; column++)
            {
                run.Store.Read(block.indices[column], first, block.Chains, block.values[column]);
            }

            yield return block;
        }
    }

    public double Value(int column, int chain, int draw) => quantities[column].Value(values[column][chain * draws + draw]);

    /// <summary>Writes a comma and a number for each of the first columns, and ends the line.</summary>
    [MethodImpl(Optimized)]
    public void WriteRow(TextWriter writer, int columns, int chain, int draw)
    {
        Span<char> text = stackalloc char[32];
        for (int column = 0; column < columns; column++)
        {
            Value(column, chain, draw).TryFormat(text, out int length, formats[column], CultureInfo.InvariantCulture);
            writer.Write(',');
            writer.Write(text[..length]);
        }

        writer.Write('\n');
    }
}
