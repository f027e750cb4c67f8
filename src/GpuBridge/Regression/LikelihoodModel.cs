using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>The host's half of an <see cref="ILikelihood{T, TBlock}"/>: its layout, its cost, and the start of its latent variables.</summary>
internal abstract class LikelihoodModel
{
    public abstract KernelType Kernel { get; }

    /// <summary>Multiply-adds in a gradient.</summary>
    public abstract double Work { get; }

    /// <summary>g at the reference point.</summary>
    public abstract double ReferenceLoss { get; }

    /// <summary>The power of 1/σ in the loss, or zero; and the rows' total weight, which is the power of 1/σ in the normalizer.</summary>
    public virtual double NoisePower => 0;

    public virtual double TotalWeight => 0;

    /// <summary>The coordinates that it adds.</summary>
    public virtual int Latents => 0;

    /// <summary>Whether its slopes are the derivatives of g itself.</summary>
    public virtual bool HasTrueSlopes => true;

    /// <summary>The length of its longest loop beside those over the coefficients.</summary>
    public virtual int LongestLoop => 0;

    /// <summary>What to try when the chains mix badly, if it is the likely cause.</summary>
    public virtual string? Advice => null;

    /// <summary>Places its layout.</summary>
    public abstract Entry Declare(Packer packer);

    public virtual void StartLatents(Span<double> coordinates, Random random) { }
}

/// <summary>A likelihood of data rows.</summary>
internal abstract class DataModel(Approximation approximation) : LikelihoodModel
{
    public override double ReferenceLoss { get; } = approximation.Laplace.Loss;

    public override double NoisePower => approximation.Family.NoisePower;

    public override double TotalWeight => approximation.Basis.Data.TotalWeight;

    protected Approximation Approximation => approximation;
}

/// <summary>A quadratic loss, through its Gram matrix.</summary>
internal sealed class GramModel(Approximation approximation) : DataModel(approximation)
{
    public override KernelType Kernel => new(typeof(GramLikelihood<,>));

    public override double Work => (double)Approximation.Count * Approximation.Count;

    public override Entry Declare(Packer packer)
    {
        var (_, _, laplace, units) = Approximation;
        double[][] gram = laplace.Curvature.Gram;
        double[] linear = Blas.Times(laplace.Gradient, units);
        return packer.Entries(
            new GramLayout
            {
                Gram = packer.Constants(
                    Packer.Matrix(units.Length, units.Length, (i, j) => gram[i][j] * (units[i] * units[j]), i => linear[i])
                ),
                Linear = packer.Constants(linear),
            }
        );
    }
}

/// <summary>Any pointwise loss, a chunk of rows at a time.</summary>
internal sealed class RowModel(Approximation approximation) : DataModel(approximation)
{
    /// <summary>The multiply-adds that a row's slope costs.</summary>
    public const double SlopeWork = 40;

    private readonly RowLatents? latents = approximation.Family.Latents;

    public override KernelType Kernel => new(typeof(RowLikelihood<,,>), Terms);

    public KernelType Terms => latents?.Terms ?? Approximation.Laplace.Rows.Terms;

    /// <summary>What <see cref="Declare"/> placed.</summary>
    public RowLayout Layout { get; private set; }

    public override double Work => Rows * (2 * Approximation.Count + (latents?.Work ?? SlopeWork));

    public override int Latents => latents is null ? 0 : 2 * Rows;

    public override bool HasTrueSlopes => latents is null && !Approximation.Laplace.Rows.Smoothed;

    public override int LongestLoop => Math.Min(Rows, RowChunks.Length);

    public override string? Advice => latents?.Advice;

    private int Rows => Approximation.Basis.Data.Rows;

    public override Entry Declare(Packer packer)
    {
        var (basis, _, laplace, units) = Approximation;
        double[] factors = Array.ConvertAll(units, unit => unit / laplace.Sigma),
            data = new double[Rows * RowChunks.Stride];
        double Entry(int i, int j) => basis.Columns[j][i] * factors[j];
        double[] Transposed(int first) =>
            Packer.Matrix(units.Length, Math.Min(RowChunks.Length, Rows - first), (j, i) => Entry(first + i, j));
        for (int i = 0; i < Rows; i++)
        {
            data[i * RowChunks.Stride + RowChunks.Response] = laplace.Response(i);
            data[i * RowChunks.Stride + RowChunks.Weight] = basis.Data.Weight(i);
            data[i * RowChunks.Stride + RowChunks.ReferenceLoss] = laplace.Rows.Loss(laplace.Eta[i], laplace.Response(i));
        }

        Layout = new RowLayout
        {
            Rows = Rows,
            Design = packer.Constants(Packer.Matrix(Rows, units.Length, Entry, i => laplace.Eta[i])),
            Transposed = packer.Constants(
                Enumerable.Range(0, (Rows + RowChunks.Length - 1) / RowChunks.Length).Select(chunk => Transposed(chunk * RowChunks.Length))
            ),
            Data = packer.Constants(data),
            Parameters = packer.Constants(laplace.Rows.Parameters),
            Smoothed = laplace.Rows.Smoothed ? 1 : 0,
            Eta = packer.Scratch(LongestLoop),
            Slopes = packer.Scratch(LongestLoop),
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
}

/// <summary>A user's own g(z), about zero.</summary>
internal sealed class OwnModel(Type type, double[] data, int coordinates, double loss) : LikelihoodModel
{
    public override KernelType Kernel => new(typeof(SmoothLikelihood<,,>), type);

    public override double Work => 10.0 * (data.Length + coordinates);

    public override double ReferenceLoss => loss;

    public override Entry Declare(Packer packer) =>
        packer.Entries(new SmoothLayout { Data = packer.Constants(data), DataLength = data.Length });
}
