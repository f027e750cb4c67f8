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

    public override bool HasTrueSlopes => Loss.HasTrueSlopes;

    public override bool NeedsDouble => base.NeedsDouble || Loss.NeedsDouble(Approximation.Laplace.Eta);

    public override int LongestLoop => Math.Min(Rows, Chunk);

    public override string? Advice => Loss.Advice;

    protected int Rows => Approximation.Basis.Data.Rows;

    protected RowLoss Loss => Approximation.Laplace.RowLoss;

    protected virtual int Chunk => Loss is CoupledLoss ? Rows : RowChunks.Length;

    /// <summary>The linear predictors that a chain holds at once.</summary>
    protected virtual int HeldRows => LongestLoop;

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
            Eta = packer.Scratch(HeldRows),
            Slopes = packer.Scratch(HeldRows),
        };
    }
}
