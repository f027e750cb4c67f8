using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Regression;

namespace GpuBridge.Transitions;

/// <summary>Moves given the scales that factor a matrix of the columns.</summary>
internal sealed class TallScales : Scales
{
    /// <summary>A hop lets only the earlier coefficients make up for it, so exact draws go through this many orders.</summary>
    private const int HopOrders = 16;

    /// <summary>The multiply-adds that a hop comes to.</summary>
    private const double HopWork = 600;

    public TallScales(Target target)
        : base(target, target.Layout.Coefficients, rounds: 1)
    {
        var (basis, family, laplace, units) = Approximation;
        var packer = target.Packer;
        int count = units.Length;
        bool hops = family.IsQuadratic && target.Hyper.LowestQ < 1;
        var random = new SeededRandom(0, HostStream.Pairs);
        int[] Order(int number)
        {
            int[] penalized = [.. Enumerable.Range(0, basis.Penalized)];
            random.Shuffle(penalized);
            return [.. Enumerable.Range(basis.Penalized, basis.Unpenalized), .. penalized];
        }

        var constants = packer.Constants(Constants(laplace.Curvature.Gram, laplace.Gradient, new double[count]));
        var layout = new TallLayout
        {
            Shared = Shared,
            Orders = packer.Entries<int>([.. Enumerable.Range(0, hops ? HopOrders : 1).SelectMany(Order)]),
            OrderCount = hops ? HopOrders : 1,
            Curvature = constants,
            Pull = constants + PackedMatrix.Length(count, count),
            Fresh = target.Likelihood.HasTrueSlopes ? 0 : 1,
            Value = packer.Scratch(count),
            Slope = packer.Scratch(count),
            Proposal = packer.Scratch(count),
            Origin = packer.Scratch(count),
            Whitened = packer.Scratch(count),
            Guide = packer.Scratch(count),
            Momentum = packer.Scratch(count),

            // A second hop pays where the scales are costly.
            Hops =
                !hops ? 0
                : Shared.Draws.Halvings < 0 ? 2
                : 1,
            Proposals = packer.Purpose(),
        };
        Places = (packer.Stage(layout), constants);
        Kernel = new(family.IsQuadratic ? typeof(GibbsStage<,,>) : typeof(TallStage<,,>), target.Likelihood.Kernel);
        double step = target.Likelihood.Work + 2 * LaneWork * count * count,
            completion = target.ProposalWork - target.Likelihood.Work;
        Work = (
            DrawWork + FactorWork + layout.Fresh * target.Likelihood.Work + layout.Hops * HopWork * count + completion,
            WalkTries * (FactorWork + step),
            step
        );
    }

    protected override KernelType Kernel { get; }

    protected override (int Stage, Constant StandIn) Places { get; }

    protected override (double Fixed, double Walks, double Step) Work { get; }

    protected override int MostSteps => 256;

    protected override double[] Constants(StandIn standIn) =>
        Constants(Approximation.Basis.Products(standIn.Curvatures), Approximation.Basis.Dots(standIn.Slopes), standIn.Deviation);

    /// <summary>From the curvature and the slopes in the basis's units, and the kernels' deviation at which those slopes hold.</summary>
    private double[] Constants(double[][] gram, double[] slopes, double[] deviation)
    {
        var (_, _, laplace, units) = Approximation;
        double[] moved = Dense.Dots(gram, Blas.Times(deviation, units)),
            atMode = Dense.Dots(gram, laplace.Mode);
        double Offset(int j) => (slopes[j] - moved[j]) * units[j];

        double Entry(int i, int j) => gram[i][j] * units[i] * units[j];
        return
        [
            .. Packer.Matrix(units.Length, units.Length, Entry, Offset),
            .. Blas.Generate(units.Length, j => atMode[j] * units[j] - Offset(j)),
        ];
    }
}
