using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Regression;

namespace GpuBridge.Transitions;

/// <summary>Moves given the scales that factor a matrix of the rows.</summary>
internal sealed class WideScales : Scales
{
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
        : base(target, target.Model.Design.Rows, WorkOf(target.Problem), Rounds(target.Model))
    {
        var (model, basis, family, laplace, units) = Approximation;
        var (packer, data, rows, count) = (target.Packer, (RowModel)target.Likelihood, basis.Data.Rows, units.Length);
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
        PlannedWalk[] scalings =
        [
            .. model
                .Sampled.Where(own => own.Kind == Walked.Tau && !family.HasNoise)
                .SelectMany(own => Enumerable.Repeat(new PlannedWalk(own, ".scaled", Holding.Direction), MostRounds)),
        ];
        var constants = packer.Constants(Constants(StandIn.Of(Approximation)));
        RowVector Vector() => new() { Weights = packer.Scratch(rows), Image = packer.Scratch(rows) };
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
            Leash = packer.Constants(Blas.Generate(basis.Unpenalized, k => Leash(basis.Penalized + k))),
            AnchorNoise = packer.Scratch(basis.Unpenalized),
            Anchor = packer.Scratch(basis.Unpenalized),
            Anchors = packer.Purpose(),
            DrawnAt = packer.Scratch(),
            Current = Scaled(),
            Weighted = packer.Scratch(count),
            Correction = packer.Scratch(count),
            Centre = packer.Scratch(rows),
            Zeros = packer.Scratch(rows),
            Point = Vector(),
            Scaling = new()
            {
                List = PlannedWalk.Declare(target, Steps, scalings),
                Offset = packer.Constants((scalings is [] ? null : basis.Data.Offset) ?? new double[rows]),
                LogTau = packer.Scratch(),
                Normal = packer.Scratch(),
                Linear = packer.Scratch(rows),
            },
            Walks = new()
            {
                Noise = packer.Scratch(rows),
                FreeRows = packer.Scratch(rows),
                Noises = packer.Purpose(),
                Trial = Followed(model).Any(walk => NeedsMatrix(model, walk)) ? Scaled() : default,
                Proposal = Vector(),
            },
            Trajectory = new()
            {
                Noise = packer.Scratch(count),
                NoiseImage = packer.Scratch(rows),
                RowNoise = packer.Scratch(rows),
                Noises = packer.Purpose(),
                Position = Vector(),
                Velocity = Vector(),
            },
        };
        Type[] walks = Shared.Followed.Count > 0 ? [typeof(WideWalks<,,>)] : [],
            kernels = [typeof(WideSystem<,,>), typeof(WideFactor<,,>), .. walks, typeof(WideStage<,,>)];
        Parts = (Array.ConvertAll(kernels, kernel => new KernelType(kernel, data.Terms)), packer.Stage(layout), constants, 1024);
    }

    protected override (KernelType[] Kernels, int Stage, Constant StandIn, int MostSteps) Parts { get; }

    public static ScaleWork WorkOf(Problem problem)
    {
        var (model, walks) = (problem.Model, Rounds(problem.Model));
        double rows = model.Design.Rows,
            step = rows * (1.5 * LaneWork * rows + 2 * problem.Approximation!.Laplace.RowLoss.Work);
        double products = (1 + walks.Count(walk => NeedsMatrix(model, walk))) * rows * model.Design.Columns * (rows / 2 + 12);
        return new(
            DrawWork(model) + products + (1 + walks.Length) * (FactorWork(rows) + 2 * step) + problem.ProposalWork(FormModel.Plain),
            0,
            step
        );
    }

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

    /// <summary>Only the first round has the walks that need a new matrix.</summary>
    private static PlannedWalk[] Rounds(Model model) =>
        [
            .. Enumerable
                .Range(0, Math.Clamp(model.Design.Columns / model.Design.Rows, 1, MostRounds))
                .SelectMany(round => Followed(model).Where(walk => round == 0 || !NeedsMatrix(model, walk))),
        ];

    /// <summary>A normal factor does not grow with τ.</summary>
    private static bool NeedsMatrix(Model model, PlannedWalk walk) =>
        walk.Of.Kind == Walked.Shape || (walk.Of.Kind == Walked.Tau && model.Prior.Any(block => block is { Sd: not null, Count: > 0 }));
}
