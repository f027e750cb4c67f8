using GpuBridge.Core;
using GpuBridge.Engines;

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

    /// <summary>Whether single precision would put errors of more than about a hundredth into it.</summary>
    public abstract bool NeedsDouble { get; }

    /// <summary>The length of its longest loop beside those over the coefficients.</summary>
    public virtual int LongestLoop => 0;

    /// <summary>What to try when the chains mix badly, if it is the likely cause.</summary>
    public virtual string? Advice => null;

    /// <summary>Places its layout, for the deviation in these slots.</summary>
    public abstract Entry Declare(Packer packer, Slot deviation);

    /// <summary>g in double precision, at a deviation from the reference point and at the family's own parameters.</summary>
    public abstract double ExactLoss(double[] deviation, double[] parameters);

    public virtual void StartLatents(Span<double> coordinates, Random random) { }
}

/// <summary>A likelihood of data rows.</summary>
internal abstract class DataModel(Approximation approximation) : LikelihoodModel
{
    public override double ReferenceLoss { get; } = approximation.Laplace.Loss;

    public override double NoisePower => approximation.Family.NoisePower;

    public override double TotalWeight => approximation.Basis.TotalWeight;

    /// <summary>A sampled σ multiplies the whole loss, and may go to zero. A small power of the residuals has a spike of its own.</summary>
    public override bool NeedsDouble =>
        (approximation.Model.Samples(Walked.Sigma) && (MayCancel || TotalWeight > 20_000)) || NoisePower is > 0 and < 0.1;

    /// <summary>Whether the loss can come so near zero that its difference from the reference point's has no digits left.</summary>
    protected virtual bool MayCancel => approximation.CanInterpolate;

    protected Approximation Approximation => approximation;

    public override double ExactLoss(double[] deviation, double[] parameters)
    {
        var (_, basis, _, laplace, units) = approximation;
        double[] eta = [.. laplace.Eta];
        Blas.Add(1 / laplace.Sigma, basis.Combine(Blas.Times(deviation, units)), eta);
        return laplace.RowLoss.At(parameters).Losses(eta).Sum();
    }
}

/// <summary>A quadratic loss, through its Gram matrix.</summary>
internal sealed class GramModel(Approximation approximation) : DataModel(approximation)
{
    public override KernelType Kernel => new(typeof(GramLikelihood<,>));

    public override double Work => (double)Approximation.Count * Approximation.Count;

    public override Entry Declare(Packer packer, Slot deviation)
    {
        var (_, _, _, laplace, units) = Approximation;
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

/// <summary>A user's own g(z), about zero.</summary>
internal sealed class OwnModel(Type type, double[] data, int coordinates, double loss, Func<double[], double> evaluate) : LikelihoodModel
{
    public override KernelType Kernel => new(typeof(SmoothLikelihood<,,>), type);

    public override double Work => 10.0 * (data.Length + coordinates);

    public override double ReferenceLoss => loss;

    public override bool NeedsDouble => Math.Abs(loss) > 1e4;

    public override double ExactLoss(double[] deviation, double[] parameters) => evaluate(deviation);

    public override Entry Declare(Packer packer, Slot deviation) =>
        packer.Entries(new SmoothLayout { Data = packer.Constants(data), DataLength = data.Length });
}
