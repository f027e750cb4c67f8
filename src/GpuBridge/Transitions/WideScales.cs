using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Regression;

namespace GpuBridge.Transitions;

/// <summary>Moves given the scales that factor a matrix of the rows.</summary>
internal sealed class WideScales : Scales
{
    /// <summary>Walks cost little beside the matrix, so they are repeated, up to this often.</summary>
    private const int MostRounds = 4;

    /// <summary>
    /// A row that the likelihood hardly sees still gets this share of the prior's precision, and an observation within so many standard
    /// deviations. Beyond those its stand-in would change nothing, and cost digits.
    /// </summary>
    private const double LeastPrecision = 0.01,
        FarthestObservation = 10;

    /// <summary>An anchor lies at least this many of its coefficient's conditional standard deviations away.</summary>
    private const double ShortestLeash = 10;

    /// <summary>Each row's prior variance at the reference τ.</summary>
    private readonly double[] variances;

    public WideScales(Target target)
        : base(target, Rows(target), Math.Clamp(target.Layout.Coefficients / Rows(target), 1, MostRounds))
    {
        var (basis, family, laplace, units) = Approximation;
        var (packer, data, rows, count) = (target.Packer, (RowModel)target.Likelihood, Rows(target), units.Length);
        variances = new double[rows];
        for (int j = 0; j < basis.Penalized; j++)
        {
            Blas.Add(Math.Pow(units[j] / laplace.Sigma, 2), Blas.Times(basis.Columns[j], basis.Columns[j]), variances);
        }

        // An anchor then adds as much to the rows' variance as the penalized coefficients do.
        double Leash(int j) =>
            Math.Max(ShortestLeash, Math.Sqrt(variances.Sum() / Blas.Dot(basis.Columns[j], basis.Columns[j])) * laplace.Sigma / units[j]);
        double[] bare = [.. laplace.Eta];
        Blas.Add(-1 / laplace.Sigma, Dense.Combine(basis.Columns[..basis.Penalized], laplace.Mode, rows), bare);
        bool scaling = target.Hyper.TauPrior is not null && !family.HasNoise;
        var constants = packer.Constants(Constants(StandIn.Of(Approximation)));
        int matrices =
            (target.Hyper.QPrior is null ? 0 : 1) + (target.Hyper.TauPrior is not null && target.Layout.Normal.Count > 0 ? 1 : 0);
        ScaledLayout Scaled() =>
            new()
            {
                Variance = packer.Scratch(count),
                Start = packer.Scratch(count),
                StartImage = packer.Scratch(rows),
                Kernel = packer.Scratch(PackedMatrix.Padded(rows) * PackedMatrix.Padded(rows)),
            };
        var layout = new WideLayout
        {
            Shared = Shared,
            Rows = data.Layout with { Eta = packer.Scratch(rows), Slopes = packer.Scratch(rows) },
            Observed = constants,
            Spread = constants + rows,
            Bare = packer.Constants(bare),
            Offset = packer.Constants((scaling ? basis.Data.Offset : null) ?? new double[rows]),
            Reference = packer.Constants(
                Blas.Generate(basis.Unpenalized, k => laplace.Mode[basis.Penalized + k] / units[basis.Penalized + k])
            ),
            Leash = packer.Constants(Blas.Generate(basis.Unpenalized, k => Leash(basis.Penalized + k))),
            Scaling = scaling ? Walk("scaling", Walked.Tau) : default,
            Scalings = scaling ? MostRounds : 0,
            Linear = packer.Scratch(rows),
            Scaled = packer.Purpose(),
            Anchors = packer.Purpose(),
            Images = packer.Purpose(),
            Noises = packer.Purpose(),
            Current = Scaled(),
            Trial = matrices > 0 ? Scaled() : default,
            Noise = packer.Scratch(count),
            Weighted = packer.Scratch(count),
            Anchor = packer.Scratch(basis.Unpenalized),
            Correction = packer.Scratch(count),

            Ratio = packer.Scratch(),
            Centre = packer.Scratch(rows),

            NoiseImage = packer.Scratch(rows),
            RowNoise = packer.Scratch(rows),
            Zeros = packer.Scratch(rows),

            FreeRows = packer.Scratch(rows),

            FirstWeights = packer.Scratch(rows),
            Weights = packer.Scratch(rows),
            VelocityWeights = packer.Scratch(rows),
            FirstImage = packer.Scratch(rows),
            Image = packer.Scratch(rows),
            VelocityImage = packer.Scratch(rows),
        };
        Places = (packer.Stage(layout), constants);
        Kernel = new(typeof(WideStage<,,>), data.Terms);
        double step = rows * (1.5 * LaneWork * rows + 2 * laplace.RowLoss.Work),
            products = (double)rows * count * (rows / 2.0 + 12);
        Work = (
            DrawWork + (1 + matrices) * products + FactorWork + WalkTries * (FactorWork + 2 * step) + 2 * step + target.ProposalWork,
            0,
            step
        );
    }

    protected override KernelType Kernel { get; }

    protected override (int Stage, Constant StandIn) Places { get; }

    protected override (double Fixed, double Walks, double Step) Work { get; }

    protected override int MostSteps => 1024;

    /// <summary>With a σ, the kernel's η is the residual, and what is observed is zero.</summary>
    protected override double[] Constants(StandIn standIn)
    {
        double least = LeastPrecision / Math.Max(Blas.Mean(variances) * Math.Exp(2 * standIn.Growth.LogTau), 1 / standIn.Curvatures.Max());
        double[] spreads = Array.ConvertAll(
            standIn.Curvatures,
            curvature => 1 / Math.Sqrt(Approximation.Family.HasNoise && curvature > 0 ? curvature : Math.Max(curvature, least))
        );
        double Observed(int i) =>
            standIn.Eta[i] - spreads[i] * Math.Clamp(standIn.Slopes[i] * spreads[i], -FarthestObservation, FarthestObservation);
        return [.. Blas.Generate(spreads.Length, i => Approximation.Family.HasNoise ? 0 : Observed(i)), .. spreads];
    }

    private static int Rows(Target target) => target.Approximation!.Basis.Data.Rows;
}
