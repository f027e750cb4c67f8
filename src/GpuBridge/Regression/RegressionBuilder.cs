using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Families;

namespace GpuBridge.Regression;

/// <summary>
/// Turns data and options into a target for the kernels. They work in units near one: penalized coefficients in τ, unpenalized ones
/// in their conditional standard deviation about the mode, residuals in σ.
/// </summary>
internal sealed class RegressionBuilder
{
    /// <summary>A coefficient's variance over its conditional variance, beyond which columns count as collinear.</summary>
    private const double Collinear = 30;

    /// <summary>The same ratio, beyond which single precision loses the widest directions.</summary>
    private const double Stiff = 5000;

    private readonly FitOptions options;
    private readonly FamilyModel family;
    private readonly Basis basis;
    private readonly Hyper hyper;
    private readonly Laplace laplace;
    private readonly List<string> warnings = [];
    private readonly Approximation approximation;
    private readonly double[] units;
    private readonly int count;

    /// <summary>Takes over the predictors' arrays, and changes them.</summary>
    public RegressionBuilder(RegressionData data, FitOptions options)
    {
        (this.options, family) = (options, options.FamilyModel);
        Misfit.CheckOffset(data, family, options.Offset);
        if (options.InterceptSd is null)
        {
            Properness.CheckCounts(data, family);
        }

        var flat = options.UnpenalizedSd is not null && options.HasNoise ? new Basis(data.Copy(), options.Standardize) : null;
        basis = new Basis(data, options.Standardize, flat: options.UnpenalizedSd is null);
        InputException.Require(
            !basis.IsImplicit || options.Moves != Moves.Scales,
            $"--moves scales cannot take a sparse matrix of {basis.Count} columns."
        );
        count = basis.Count;
        InputException.Require(
            basis.Penalized > 0 || (options.Q.IsFixed && options.Tau2 != Setting.Sample),
            $"No coefficient is penalized, so there is no q or tau2 to learn."
        );
        (hyper, laplace) = Hyper.Resolve(basis, flat ?? basis, family, options, warnings);
        Properness.Check(basis, family, laplace);
        if (Misfit.Dispersion(data, family, laplace.Eta, options.Offset) is { } misfit)
        {
            warnings.Add(misfit);
        }

        units = Blas.Generate(
            count,
            j => j < basis.Penalized ? Math.Sqrt(hyper.Tau2) : 1 / Math.Sqrt(Math.Max(laplace.Curvature.Diagonal(j), 1e-300))
        );
        approximation = new(basis, family, laplace, units);
        Inflation = VarianceInflation();
    }

    public Approximation Approximation => approximation;

    public Hyper Hyper => hyper;

    /// <summary>Roughly the largest ratio of a coefficient's variance to its variance given the others.</summary>
    public double Inflation { get; }

    /// <summary>For wide data a proper prior's variance goes into the factor, where a vague one would swamp the rest.</summary>
    private bool HasVaguePrior =>
        approximation.IsWide
        && Enumerable
            .Range(basis.Penalized, basis.Unpenalized)
            .Any(j => laplace.Precisions[j] * units[j] * units[j] is > 0 and < 1 / Stiff);

    private bool UsesGram => family.IsQuadratic && !approximation.IsWide && !basis.IsImplicit;

    /// <summary>The stiffening is a factor on the <see cref="Inflation"/>, where a sampled τ lies far from the approximation's.</summary>
    public Target Build(ulong seed, bool forScales, double stiffening = 1)
    {
        string[] penalized = [.. basis.Order[..basis.Penalized].Select(predictor => predictor.Name)];
        var form = forScales ? FormModel.ForScales : FormModel.For(options, hyper, penalized, AutomaticForm());
        LikelihoodModel likelihood =
            UsesGram ? new GramModel(approximation)
            : basis.IsSparse ? new SparseModel(approximation)
            : new RowModel(approximation);
        InputException.Require(
            double.IsFinite(likelihood.ReferenceLoss),
            $"{basis.Data.Source}: the likelihood is not finite at any starting point. Check the scales of the response and the offset."
        );
        return new(hyper, form, likelihood, Coordinates(), seed)
        {
            Automatic = options.Form == Form.Auto,
            ForScales = forScales,
            NeedsDouble = NeedsDouble(form.Kind) || (forScales && (IsStiff(stiffening) || HasVaguePrior)),
            Approximation = approximation,
            Warnings = warnings,
        };
    }

    /// <summary>Whether a factor given the scales needs double precision. With many columns a row, their sum is stiffer than any one.</summary>
    public bool IsStiff(double stiffening) => stiffening * Inflation * Math.Max(1, count / (4.0 * basis.Data.Rows)) > Stiff;

    /// <summary>Each superchain starts twice as far out as a draw of the approximation would.</summary>
    private double[] StartPoint(SeededRandom random)
    {
        double[] deviation = laplace.Deviation(random);
        return Blas.Generate(count, j => ((j < basis.Penalized ? laplace.Mode[j] : 0) + 2 * deviation[j]) / units[j]);
    }

    private double VarianceInflation()
    {
        var random = new SeededRandom(0, HostStream.Starts);
        double[][] draws = [.. Enumerable.Range(0, 8).Select(_ => laplace.Deviation(random))];
        return Blas.Generate(count, j => draws.Average(draw => draw[j] * draw[j]) * laplace.Curvature.Diagonal(j)).Max();
    }

    /// <summary>
    /// The quantile map bends the straight ridges of collinear columns, so where the prior has no cusp they are better left straight.
    /// </summary>
    private Form AutomaticForm() => hyper.LowestQ == 2 || (hyper.LowestQ >= 1 && Inflation > Collinear) ? Form.Naive : Form.Quantile;

    /// <summary>Whether single precision would put errors of more than about a hundredth into the log density.</summary>
    private bool NeedsDouble(Form form)
    {
        var prior = ExponentialPower.WithVariance(hyper.Q, hyper.Tau2);
        double[] mode = laplace.Mode[..basis.Penalized];
        double farthest = mode.Select((z, j) => Math.Abs(z) * Math.Sqrt(laplace.Curvature.Diagonal(j))).DefaultIfEmpty().Max();
        double penalty = mode.Sum(z => Math.Max(prior.Lambda * Math.Pow(Math.Abs(z), hyper.Q) - 1 / hyper.Q, 0));

        return farthest > (form == Form.Naive ? 20_000 : 1500)
            || penalty > 3000
            || Inflation > Stiff
            || (hyper.SigmaPrior is not null && approximation.CanInterpolate)
            || (!UsesGram && laplace.RowLoss.NeedsDouble(laplace.Eta))
            || (hyper.SigmaPrior is not null && basis.TotalWeight > 20_000)
            || hyper.LowestQ < 0.07
            || family.NoisePower is > 0 and < 0.1;
    }

    /// <summary>The reference point, and the way from the kernels' coordinates to coefficients on the user's scale.</summary>
    private Coordinates Coordinates()
    {
        int penalized = basis.Penalized;
        double[] reference = Blas.Generate(penalized, j => laplace.Mode[j] / units[j]);

        // An origin would blur the spike at zero, so only coefficients far from it get one.
        double[] origins = Blas.Generate(
            count,
            j => j < penalized && Math.Abs(laplace.Mode[j]) * Math.Sqrt(laplace.Curvature.Diagonal(j)) > 50 ? (float)reference[j] : 0
        );
        double[][] effects = [.. Enumerable.Range(0, count).Select(basis.UnpenalizedEffect)];
        double[] centres = basis.UnpenalizedCoefficients(laplace.Mode);
        double[] scales = Blas.Generate(basis.Unpenalized, k => Blas.Generate(count, j => Math.Abs(effects[j][k] * units[j])).Max());
        Quantity[] quantities =
        [
            .. basis.Order.Select(
                (predictor, j) =>
                    j < penalized
                        ? new Quantity(predictor.Name, origins[j] * units[j] / basis.Scales[j], units[j] / basis.Scales[j])
                        : new Quantity(predictor.Name, centres[j - penalized], scales[j - penalized])
            ),
        ];
        return new(
            quantities,
            penalized,
            Math.Sqrt(hyper.Tau2),
            reference,
            origins,
            (k, j) => effects[j][k] * units[j] / scales[k],
            StartPoint
        )
        {
            Precisions = Blas.Generate(count, j => laplace.Precisions[j] * units[j] * units[j]),
            Means = Blas.Generate(count, j => j < penalized ? 0 : -laplace.Mode[j] / units[j]),
        };
    }
}
