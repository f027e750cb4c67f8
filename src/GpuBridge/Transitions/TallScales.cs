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
        : base(target, target.Layout.Coefficients, WorkOf(target.Problem), Followed(target.Model))
    {
        var (_, basis, family, laplace, units) = Approximation;
        var packer = target.Packer;
        int count = units.Length;
        int hops = Hops(target.Problem),
            orders = hops > 0 ? HopOrders : 1;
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
            Orders = packer.Entries<int>([.. Enumerable.Range(0, orders).SelectMany(Order)]),
            OrderCount = orders,
            Curvature = constants,
            Pull = constants + PackedMatrix.Length(count, count),
            Fresh = target.Likelihood.HasTrueSlopes ? 0 : 1,
            Squared = family.IsQuadratic ? count : 0,
            Value = packer.Scratch(count),
            Slope = packer.Scratch(count),
            Proposal = packer.Scratch(count),
            Walks = new()
            {
                Origin = packer.Scratch(count),
                Whitened = packer.Scratch(count),
                Guide = packer.Scratch(count),
                Loss = packer.Scratch(),
                Mismatch = packer.Scratch(),
            },
            Momentum = packer.Scratch(count),

            Hops = hops,
            Proposals = packer.Purpose(),
        };
        Type[] walks = Shared.Followed.Count > 0 ? [typeof(TallWalks<,,>)] : [],
            kernels = [typeof(TallSystem<,,>), .. walks, family.IsQuadratic ? typeof(GibbsStage<,,>) : typeof(TallStage<,,>)];
        Parts = (
            Array.ConvertAll(kernels, kernel => new KernelType(kernel, target.Likelihood.Kernel)),
            packer.Stage(layout),
            constants,
            256
        );
    }

    protected override (KernelType[] Kernels, int Stage, Constant StandIn, int MostSteps) Parts { get; }

    public static ScaleWork WorkOf(Problem problem)
    {
        var (model, likelihood, _) = problem;
        double count = model.Design.Columns,
            step = likelihood.Work + 2 * LaneWork * count * count;
        double completion = problem.ProposalWork(FormModel.Plain) - (likelihood.HasTrueSlopes ? likelihood.Work : 0);
        return new(
            DrawWork(model) + FactorWork(count) + Hops(problem) * HopWork * count + completion,
            Followed(model).Length * (FactorWork(count) + step),
            step
        );
    }

    protected override double[] Constants(StandIn standIn) =>
        Constants(Approximation.Basis.Products(standIn.Curvatures), Approximation.Basis.Dots(standIn.Slopes), standIn.Deviation);

    /// <summary>A second hop pays where the scales are costly.</summary>
    private static int Hops(Problem problem) =>
        !problem.Approximation!.Family.IsQuadratic || problem.Model.LowestQ >= 1 ? 0
        : problem.Model.Bridges.Any(block => block.Halvings < 0) ? 2
        : 1;

    /// <summary>From the curvature and the slopes in the basis's units, and the kernels' deviation at which those slopes hold.</summary>
    private double[] Constants(double[][] gram, double[] slopes, double[] deviation)
    {
        var (_, _, _, laplace, units) = Approximation;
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
