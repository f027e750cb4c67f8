using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>A loss of the rows' linear predictors, for a sparse design.</summary>
internal sealed class SparseModel(Approximation approximation) : RowModel(approximation)
{
    /// <summary>A nonzero's multiply-add loads a lane from anywhere, and costs this many of a dense product's.</summary>
    public const double NonzeroWork = 4;

    /// <summary>Each chunk visits every column, so it has at least as many rows; and at least these.</summary>
    private const int ShortestChunk = 1024;

    public override KernelType Kernel => new(typeof(SparseLikelihood<,,>), Terms);

    public override double Work => 2 * NonzeroWork * Approximation.Basis.ByRows.Values.Length + Rows * Loss.Work;

    /// <summary>The rows of an observation stay together.</summary>
    protected override int Chunk =>
        Loss is CoupledLoss
            ? Rows
            : Math.Max(ShortestChunk, Approximation.Count) / Approximation.Family.Predictors * Approximation.Family.Predictors;

    public override Entry Declare(Packer packer, Slot deviation)
    {
        var (_, basis, _, laplace, _) = Approximation;
        var (starts, columns, values) = basis.ByRows;
        var (rows, stored, count) = (DeclareRows(packer), new StoredColumns(Approximation, packer, deviation), basis.Count);
        List<int> columnStarts = [0];
        var (sources, entries, next, at) = (new Slot[values.Length], new double[values.Length], new int[count], 0);
        for (int first = 0; first < Rows; first += Chunk)
        {
            foreach (var (j, column) in basis.Order.Index())
            {
                for (; next[j] < column.Values.Length && column.RowOf(next[j]) < first + Chunk; next[j]++, at++)
                {
                    (sources[at], entries[at]) = (rows.Slopes + (column.RowOf(next[j]) - first), stored.Factor(j) * column.Values[next[j]]);
                }

                columnStarts.Add(at);
            }
        }

        return packer.Entries(
            new SparseLayout
            {
                Rows = rows,
                Offsets = packer.Constants(laplace.Eta),
                ByRow = packer.Sums(
                    starts,
                    Array.ConvertAll(columns, stored.Multiplier),
                    Blas.Generate(values.Length, k => stored.Factor(columns[k]) * values[k])
                ),
                ByColumn = packer.Sums([.. columnStarts], sources, entries),
                Centring = stored.Centring,
            }
        );
    }
}

/// <summary>A quadratic loss, through the sparse products of a sparse design's stored columns.</summary>
internal sealed class SparseGramModel(Approximation approximation, SparseRow[] products) : DataModel(approximation)
{
    public override KernelType Kernel => new(typeof(SparseGramLikelihood<,>));

    public override double Work { get; } = SparseModel.NonzeroWork * products.Sum(row => (double)row.Places.Length);

    /// <summary>Null unless it has fewer nonzeros than the two products by rows visit.</summary>
    [MethodImpl(Optimized)]
    public static SparseGramModel? Of(Approximation approximation)
    {
        var basis = approximation.Basis;
        var (starts, columns, values) = basis.ByRows;
        var (products, sums, met, room) = (new SparseRow[basis.Count], new double[basis.Count], new int[basis.Count], 2L * values.Length);
        for (int j = 0; j < products.Length && room >= 0; j++)
        {
            var (own, places) = (basis.Order[j], new List<int>());
            for (int k = 0; k < own.Values.Length; k++)
            {
                int row = own.RowOf(k);
                double factor = own.Values[k] * basis.Data.Weight(row);
                for (int at = starts[row]; at < starts[row + 1]; at++)
                {
                    if (met[columns[at]] <= j)
                    {
                        (met[columns[at]], sums[columns[at]]) = (j + 1, 0);
                        places.Add(columns[at]);
                    }

                    sums[columns[at]] += factor * values[at];
                }
            }

            places.Sort();
            (products[j], room) = (new([.. places], [.. places.Select(place => sums[place])]), room - places.Count);
        }

        return room < 0 ? null : new(approximation, products);
    }

    public override Entry Declare(Packer packer, Slot deviation)
    {
        var stored = new StoredColumns(Approximation, packer, deviation);
        SparseRow Scaled(SparseRow row, int j) =>
            row with
            {
                Values = [.. row.Places.Zip(row.Values, (k, value) => value * stored.Factor(j) * stored.Factor(k))],
            };
        return packer.Entries(
            new SparseGramLayout
            {
                Products = packer.Sums([.. products.Select(Scaled)], stored.Multiplier),
                Linear = packer.Constants(Blas.Times(Approximation.Laplace.Gradient, Approximation.Units)),
                Centring = stored.Centring,
            }
        );
    }
}

/// <summary>Lays out what takes a deviation to the multiples of a sparse design's stored columns.</summary>
internal sealed class StoredColumns(Approximation approximation, Packer packer, Slot deviation)
{
    public SparseCentring Centring { get; } = Centred(approximation.Basis, approximation.Units, packer);

    /// <summary>What puts column j in the kernels' units.</summary>
    public double Factor(int j) => approximation.Units[j] / approximation.Laplace.Sigma;

    public Slot Multiplier(int j) =>
        j < approximation.Basis.Penalized ? deviation + j : Centring.Multiples + (j - approximation.Basis.Penalized);

    private static SparseCentring Centred(Basis basis, double[] units, Packer packer)
    {
        double Entry(int k, int j) =>
            j == basis.Penalized + k ? 1 : -basis.Pending(j).ElementAtOrDefault(k) * units[j] / units[basis.Penalized + k];
        return new()
        {
            Matrix = packer.Constants(Packer.Matrix(basis.Unpenalized, basis.Count, Entry)),
            Multiples = packer.Scratch(basis.Unpenalized),
        };
    }
}
