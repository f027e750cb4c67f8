using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>A loss of the rows' linear predictors, a chunk of rows at a time.</summary>
internal class RowModel(Approximation approximation) : DataModel(approximation)
{
    private readonly RowLatents? latents = approximation.Family.Latents;

    public override KernelType Kernel => new(typeof(RowLikelihood<,,>), Terms);

    public KernelType Terms => Loss.Terms;

    /// <summary>What <see cref="Declare"/> placed.</summary>
    public RowLayout Layout { get; private set; }

    public override double Work => Rows * (2 * Approximation.Count + Loss.Work);

    public override int Latents => latents is null ? 0 : 2 * Rows;

    public override bool HasTrueSlopes => latents is null && !Loss.Pointwise.Smoothed;

    public override bool NeedsDouble => base.NeedsDouble || Loss.NeedsDouble(Approximation.Laplace.Eta);

    public override int LongestLoop => Math.Min(Rows, Chunk);

    public override string? Advice => latents?.Advice;

    protected int Rows => Approximation.Basis.Data.Rows;

    protected RowLoss Loss => Approximation.Laplace.RowLoss;

    protected virtual int Chunk => Loss is CoupledLoss ? Rows : RowChunks.Length;

    public override Entry Declare(Packer packer, Slot deviation)
    {
        var (_, basis, _, laplace, units) = Approximation;
        double[] factors = Array.ConvertAll(units, unit => unit / laplace.Sigma);
        double Entry(int i, int j) => basis.Columns[j][i] * factors[j];
        double[] Transposed(int first) => Packer.Matrix(units.Length, Math.Min(Chunk, Rows - first), (j, i) => Entry(first + i, j));
        Layout = DeclareRows(packer) with
        {
            Design = packer.Constants(Packer.Matrix(Rows, units.Length, Entry, i => laplace.Eta[i])),
            Transposed = packer.Constants(Enumerable.Range(0, (Rows + Chunk - 1) / Chunk).Select(chunk => Transposed(chunk * Chunk))),
        };
        return packer.Entries(Layout);
    }

    public override void StartLatents(Span<double> coordinates, Random random)
    {
        for (int i = 0; i < Latents / 2; i++)
        {
            (coordinates[i], coordinates[Rows + i]) = latents!.Start(Approximation.Laplace.Eta[i], random);
        }
    }

    /// <summary>All but the matrices.</summary>
    protected RowLayout DeclareRows(Packer packer)
    {
        double[] references = Loss.References(Approximation.Laplace.Eta);
        return DeclareRows(packer, Rows, i => (Loss.Response(i), Approximation.Basis.Data.Weight(i), references[i]));
    }

    protected RowLayout DeclareRows(Packer packer, int rows, Func<int, (double Response, double Weight, double Reference)> row)
    {
        var data = new double[rows * RowChunks.Stride];
        for (int i = 0, at = 0; i < rows; i++, at += RowChunks.Stride)
        {
            (data[at + RowChunks.Response], data[at + RowChunks.Weight], data[at + RowChunks.ReferenceLoss]) = row(i);
        }

        return new()
        {
            Rows = rows,
            Chunk = Chunk,
            Terms = Loss.Declare(packer),
            Design = default,
            Transposed = default,
            Data = packer.Constants(data),
            Parameters = packer.Constants(Loss.Pointwise.Parameters),
            Smoothed = Loss.Pointwise.Smoothed ? 1 : 0,
            Eta = packer.Scratch(LongestLoop),
            Slopes = packer.Scratch(LongestLoop),
        };
    }
}

/// <summary>The same for a sparse design.</summary>
internal sealed class SparseModel(Approximation approximation) : RowModel(approximation)
{
    /// <summary>A nonzero's multiply-add loads a lane from anywhere, and costs this many of a dense product's.</summary>
    public const double NonzeroWork = 4;

    /// <summary>Each chunk visits every column, so it has at least as many rows; and at least these.</summary>
    private const int ShortestChunk = 1024;

    public override KernelType Kernel => new(typeof(SparseLikelihood<,,>), Terms);

    public override double Work => 2 * NonzeroWork * Approximation.Basis.ByRows.Values.Length + Rows * Loss.Work;

    protected override int Chunk => Loss is CoupledLoss ? Rows : Math.Max(ShortestChunk, Approximation.Count);

    public override Entry Declare(Packer packer, Slot deviation)
    {
        var (_, basis, _, laplace, units) = Approximation;
        var (starts, columns, values) = basis.ByRows;
        var (rows, multiples, count) = (DeclareRows(packer), packer.Scratch(basis.Unpenalized), basis.Count);
        double Scaled(double value, int j) => value * units[j] / laplace.Sigma;
        SparseSums Sums(int[] begins, Slot[] slots, double[] factors) =>
            new()
            {
                Starts = packer.Entries<int>(begins),
                Slots = packer.Entries<Slot>(slots),
                Values = packer.Constants(factors),
            };

        List<int> columnStarts = [0];
        var (sources, entries, next, at) = (new Slot[values.Length], new double[values.Length], new int[count], 0);
        for (int first = 0; first < Rows; first += Chunk)
        {
            foreach (var (j, column) in basis.Order.Index())
            {
                for (; next[j] < column.Values.Length && column.RowOf(next[j]) < first + Chunk; next[j]++, at++)
                {
                    (sources[at], entries[at]) = (rows.Slopes + (column.RowOf(next[j]) - first), Scaled(column.Values[next[j]], j));
                }

                columnStarts.Add(at);
            }
        }

        return packer.Entries(
            new SparseLayout
            {
                Rows = rows,
                Offsets = packer.Constants(laplace.Eta),
                ByRow = Sums(
                    starts,
                    Array.ConvertAll(columns, j => j < basis.Penalized ? deviation + j : multiples + (j - basis.Penalized)),
                    Blas.Generate(values.Length, k => Scaled(values[k], columns[k]))
                ),
                ByColumn = Sums([.. columnStarts], sources, entries),
                Centring = packer.Constants(
                    Packer.Matrix(
                        basis.Unpenalized,
                        count,
                        (k, j) =>
                            j == basis.Penalized + k ? 1 : -basis.Pending(j).ElementAtOrDefault(k) * units[j] / units[basis.Penalized + k]
                    )
                ),
                Multiples = multiples,
            }
        );
    }
}
