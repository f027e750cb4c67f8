using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Regression;

/// <summary>
/// A likelihood whose design is stored once, by columns. A quadratic loss becomes ‖η‖²/2: its rows take the roots of their weights, or where
/// they outnumber the columns give way to the rows of a Cholesky factor.
/// </summary>
internal sealed class ColumnModel(Approximation approximation) : RowModel(approximation)
{
    /// <summary>A team's member sums at least so many rows of an inner product, and there are at most the second number of such parts.</summary>
    private const int ShortestPart = 16,
        MostParts = 64;

    public bool IsExact => Approximation.Family.IsQuadratic;

    /// <summary>The length of its columns.</summary>
    public int Length => IsFactored ? Approximation.Count : Rows;

    public KernelType Storage => new(IsSparse ? typeof(SparseColumns<,>) : typeof(DenseColumns<,>));

    public override KernelType Kernel => new(typeof(ColumnLikelihood<,,,>), Storage, Terms);

    /// <summary>What <see cref="Declare"/> placed.</summary>
    public ColumnLayout Columns { get; private set; }

    /// <summary>The multiply-adds of one product with the design, and of the rows' loss.</summary>
    public double ProductWork =>
        IsSparse
            ? SparseModel.NonzeroWork
                * (Basis.Order.Sum(own => (double)own.Values.Length) + (double)Rows * Basis.Projected * Approximation.Count / Strip.Width)
            : (double)Length * Approximation.Count;

    public double LossWork => Length * (IsExact ? 1 : Loss.Work);

    public override double Work => 2 * ProductWork + LossWork;

    public override int LongestLoop => Length;

    public override double ReferenceLoss =>
        !IsExact ? base.ReferenceLoss
        : IsFactored ? base.ReferenceLoss - Blas.Dot(Offsets, Offsets) / 2
        : 0;

    /// <summary>Residuals that are kept themselves lose nothing as σ goes to zero.</summary>
    protected override bool MayCancel => !IsExact && base.MayCancel;

    protected override int Chunk => Rows;

    private Basis Basis => Approximation.Basis;

    private bool IsFactored => IsExact && !Basis.IsWide && !Basis.IsImplicit;

    private bool IsSparse => Basis.IsSparse && !IsFactored;

    private double[] Offsets =>
        field ??= IsFactored
            ? Dense.SolveLower(Approximation.Laplace.Curvature.Factor, Approximation.Laplace.Gradient)
            : Blas.Times(Approximation.Laplace.Eta, RowFactors);

    private double[] RowFactors => field ??= Blas.Generate(Rows, i => IsExact ? Math.Sqrt(Basis.Data.Weight(i)) : 1);

    public override Entry Declare(Packer packer, Slot deviation)
    {
        Columns = new()
        {
            Rows = IsExact ? DeclareRows(packer, Length, _ => (0, 1, 0)) : DeclareRows(packer),
            Offsets = packer.Constants(Offsets),
            Storage = IsSparse ? DeclareSparse(packer) : DeclareDense(packer),
        };
        return packer.Entries(Columns);
    }

    /// <summary>The curvature between some columns, in the kernels' units, for rows of these curvatures in their own.</summary>
    public double[][] Curvatures(int[] columns, double[] rows)
    {
        var (units, laplace) = (Approximation.Units, Approximation.Laplace);
        double[][] products = IsFactored
            ? Array.ConvertAll(columns, j => Array.ConvertAll(columns, k => laplace.Curvature.Gram[j][k]))
            : Basis.Contrasts.Gram(Array.ConvertAll(columns, Basis.Column), rows);
        double Unit(int c) => IsFactored ? units[columns[c]] : Factor(columns[c]);
        return [.. products.Select((row, c) => Blas.Generate(row.Length, k => row[k] * Unit(c) * Unit(k)))];
    }

    private double Factor(int j) => Approximation.Units[j] / Approximation.Laplace.Sigma;

    private Entry DeclareDense(Packer packer)
    {
        int length = PackedMatrix.Padded(Length),
            parts = Math.Clamp(Length / ShortestPart, 1, MostParts);
        double[] Column(int j)
        {
            var values = new double[length];
            Blas.Add(
                IsFactored ? Approximation.Units[j] : Factor(j),
                IsFactored ? Approximation.Laplace.Curvature.Factor[j] : Blas.Times(Basis.Column(j), RowFactors),
                values
            );
            return values;
        }

        return packer.Entries(
            new DenseColumnLayout
            {
                Values = packer.Later((long)length * Approximation.Count, Enumerable.Range(0, Approximation.Count).Select(Column)),
                Length = length,
                MostParts = parts,
                Partials = packer.Scratch(parts * Strip.Width),
            }
        );
    }

    private Entry DeclareSparse(Packer packer)
    {
        var (order, centred) = (Basis.Order, Basis.Projected);
        List<int> starts = [0];
        Array.ForEach(order, own => starts.Add(starts[^1] + own.Values.Length));
        double[] Values(Predictor own, int j) =>
            Blas.Generate(own.Values.Length, k => own.Values[k] * Factor(j) * RowFactors[own.RowOf(k)]);
        double[] Pending(int j) =>
            Blas.Generate(centred, k => Basis.Pending(j).ElementAtOrDefault(k) * Factor(j) / Factor(Basis.Penalized + k));
        return packer.Entries(
            new SparseColumnLayout
            {
                Starts = packer.Entries<int>([.. starts]),
                Rows = packer.Entries<int>([.. order.SelectMany(own => own.Rows ?? Enumerable.Range(0, Rows))]),
                Values = packer.Later(starts[^1], order.Select(Values)),
                Pending = packer.Constants(Enumerable.Range(0, order.Length).Select(Pending)),
                Centred = centred,
            }
        );
    }
}
