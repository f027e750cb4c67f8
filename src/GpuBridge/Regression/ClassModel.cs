using GpuBridge.Engines;

namespace GpuBridge.Regression;

/// <summary>
/// The multinomial loss through the columns as they were before <see cref="Stacking"/>. Each penalized one became a run of a column for
/// every class, and each other one a run that leaves out the first class.
/// </summary>
internal sealed class ClassModel(Approximation approximation) : RowModel(approximation)
{
    public override KernelType Kernel => new(typeof(ClassLikelihood<,>));

    public override double Work =>
        Rows * (2.0 * Columns + Loss.Work) + SparseModel.NonzeroWork * Approximation.Basis.Unpenalized * Approximation.Count;

    public override int LongestLoop => Math.Min(Rows / Classes, Chunk);

    protected override int HeldRows => Classes * Chunk;

    private int Classes => Approximation.Basis.Contrasts.Size;

    private int Penalized => Approximation.Basis.Penalized / Classes;

    private int Columns => Penalized + Approximation.Basis.Unpenalized / (Classes - 1);

    public override Entry Declare(Packer packer, Slot deviation)
    {
        var (_, basis, _, laplace, units) = Approximation;
        var (count, width) = (Rows / Classes, PackedMatrix.Padded(Columns));
        double[] Unstacked(Predictor column, double unit) =>
            Array.ConvertAll(
                (column with { Rows = Array.ConvertAll(column.Rows!, row => row / Classes) }).Dense(count).Values,
                value => value * unit
            );
        double[][] columns =

                [
                    .. Enumerable.Range(0, Penalized).Select(j => Unstacked(basis.Order[j * Classes], units[j * Classes])),
                    .. basis.Data.Predictors.Where(own => !own.Penalized).Chunk(Classes - 1).Select(run => Unstacked(run[0], 1)),
                ],
            effects = [.. Enumerable.Range(0, basis.Count).Select(basis.UnpenalizedEffect)];
        double[] Transposed(int first) => Packer.Matrix(Columns, Math.Min(Chunk, count - first), (j, i) => columns[j][first + i]);
        int Place(int j)
        {
            var (column, k) = int.DivRem(j - basis.Penalized, Classes - 1);
            return j < basis.Penalized ? j % Classes * width + j / Classes : (k + 1) * width + Penalized + column;
        }

        return packer.Entries(
            new ClassLayout
            {
                Rows = DeclareRows(packer) with
                {
                    Rows = count,
                    Design = packer.Constants(Packer.Matrix(count, Columns, (i, j) => columns[j][i])),
                    Transposed = packer.Constants(Enumerable.Range(0, (count + Chunk - 1) / Chunk).Select(k => Transposed(k * Chunk))),
                },
                Offsets = packer.Constants(laplace.Eta),
                Classes = Classes,
                Columns = Columns,
                Unpenalized = new()
                {
                    Matrix = packer.Constants(Packer.Matrix(basis.Unpenalized, basis.Count, (k, j) => effects[j][k] * units[j])),
                    Multiples = packer.Scratch(basis.Unpenalized),
                },
                Coefficients = packer.Scratch(Classes * width),
                Slopes = packer.Scratch(Classes * width),
                Places = packer.Entries<int>([.. Enumerable.Range(0, basis.Count).Select(Place)]),
            }
        );
    }
}
