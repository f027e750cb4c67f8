using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <param name="Steps">Each walk's step size, by its name.</param>
/// <param name="Pinned">1 for each coefficient that the data pin down, and that walks on τ and q should therefore hold.</param>
internal sealed record WalkTuning(Dictionary<string, double> Steps, double[] Pinned);

/// <summary>A walk that a move wants. Its step is tuned under the parameter's name and this suffix.</summary>
internal sealed record PlannedWalk(Hyperparameter Of, string Suffix, Holding Holds, double FirstStep = 0.5)
{
    /// <summary>The best rate for a walk in one dimension. Steps are in logarithms or logits, where 5 spans any posterior.</summary>
    private const double TargetAcceptance = 0.44,
        LargestStep = 5;

    /// <summary>One walk has an autocorrelation time of over four, which would make a family's own parameter the slowest quantity.</summary>
    public static PlannedWalk[] Held(Hyperparameter own) =>
        [
            .. Enumerable.Repeat(
                new PlannedWalk(own, ".held", Holding.Coefficients, own.Parameter.Reach ?? 0.5),
                own.Kind == Walked.Parameter ? 3 : 1
            ),
        ];

    public static WalkList Declare(Target target, WalkSteps steps, PlannedWalk[] walks)
    {
        Walk Of(PlannedWalk walk)
        {
            var (step, acceptance) = steps.Declare(walk.Of.Parameter.Name + walk.Suffix, walk.FirstStep, TargetAcceptance, LargestStep);
            return new()
            {
                Kind = walk.Of.Kind,
                Coordinate = target.Hyperparameters[walk.Of].Coordinate,
                Holds = walk.Holds,
                FirstPrior = walk.Of.OfPrior ? walk.Of.Block : 0,
                EndPrior =
                    walk.Holds == Holding.Residuals ? target.Layout.Hyper.PriorCount
                    : walk.Of.OfPrior ? walk.Of.Block + 1
                    : 0,
                Step = step,
                Acceptance = acceptance,
                Tries = walks.Count(walk.Equals),
            };
        }

        return new()
        {
            Walks = target.Packer.Entries<Walk>(Array.ConvertAll(walks, Of)),
            Count = walks.Length,
            Steps = target.Packer.Purpose(),
        };
    }
}

/// <summary>Random walks on sampled parameters, each of which evaluates the whole density.</summary>
internal sealed class Walks : Transition<WalkTuning>
{
    /// <summary>The prior alone gives a coordinate's gradient a variance of about one; above this, the data dominate.</summary>
    private const double PinnedVariance = 4;

    private readonly Target target;
    private readonly WalkSteps steps;
    private readonly WalkLayout layout;
    private readonly int stage;

    private Walks(Target target, PlannedWalk[] walks)
        : base("walks")
    {
        var packer = target.Packer;
        (this.target, steps) = (target, new(packer, Name));
        var (rank, down, up) = walks.Any(walk => walk.Holds == Holding.Residuals)
            ? ResidualProjection(target.Problem.Approximation!)
            : (0, [], []);
        layout = new()
        {
            List = PlannedWalk.Declare(target, steps, walks),
            Pinned = packer.Constants(new double[target.Layout.Penalized]),
            ResidualRank = rank,
            ResidualDown = packer.Constants(down),
            ResidualUp = packer.Constants(up),
            Residuals = packer.Scratch(rank),
            Shift = packer.Scratch(rank > 0 ? target.Layout.Coefficients : 0),
        };
        stage = packer.Stage(layout);
        Watched = walks.Any(walk => walk.Holds == Holding.Pinned)
            ? [MetricEstimator.Watch(target.Layout.Current.Gradient, target.Layout.Dimension)]
            : [];
    }

    public static Walks? Of(Target target, PlannedWalk[] walks) => walks is [] ? null : new(target, walks);

    public override void Send(Tuning tuning, Knobs knobs) => steps.Send(Of(tuning).Steps, knobs);

    public override void Install(Tuning tuning, ChainSet chains) => chains.SetConstants(layout.Pinned, Of(tuning).Pinned);

    protected override WalkTuning Init(ChainSet? started) => new(steps.First(), new double[target.Layout.Penalized]);

    protected override Step Step(WalkTuning own, int repeats) =>
        new(
            new Stage(target.Kernel(typeof(WalkStage<,,,>)), target.Problem.ProposalWork(target.Form), layout.List.Count) { Layout = stage }
        )
        {
            Gradients = (_, _) => layout.List.Count,
        };

    protected override WalkTuning Update(WalkTuning own, Round round) => own with { Steps = steps.After(own.Steps, round) };

    protected override WalkTuning Update(WalkTuning own, WindowEnd window)
    {
        if (window.Kind != WindowKind.Explore || Watched is not [var watched])
        {
            return own;
        }

        double[][] gradients = window.Snapshots.Samples(watched);
        return own with
        {
            Pinned = Blas.Generate(own.Pinned.Length, j => MetricEstimator.GradientVariance(gradients[j]) > PinnedVariance ? 1 : 0),
        };
    }

    /// <summary>The residuals are changed by the smallest shift of the coefficients, as the prior measures it.</summary>
    private static (int Rank, double[] Down, double[] Up) ResidualProjection(Approximation approximation)
    {
        var (_, basis, _, laplace, units) = approximation;
        double[] spreads = Blas.Generate(units.Length, j => j < basis.Penalized ? Math.Sqrt(laplace.Variances[j]) / units[j] : 1);
        double[][] rows = Dense.Transpose(
            [.. basis.Columns.Select((column, j) => Array.ConvertAll(column, x => x * units[j] * spreads[j] / laplace.Sigma))],
            basis.Data.Rows
        );
        double[][] directions = Dense.Orthonormalize(rows.Where((_, i) => basis.Data.Weight(i) > 0).Select(row => (double[])[.. row]));

        // Least squares for the point, along those directions, at which the residuals vanish.
        double[][] images = Array.ConvertAll(directions, direction => Dense.Dots(rows, direction));
        double[] offsets = Dense.Solve(
            Dense.Cholesky(Dense.Gram(images, basis.Data.Weights)),
            Dense.Dots(images, basis.Data.Weighted(laplace.Eta))
        );
        return (
            directions.Length,
            Packer.Matrix(directions.Length, units.Length, (i, j) => directions[i][j] / spreads[j], i => offsets[i]),
            Packer.Matrix(units.Length, directions.Length, (j, i) => directions[i][j] * spreads[j])
        );
    }
}
