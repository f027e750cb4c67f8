using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <param name="Steps">Each walk's step size, by its name.</param>
/// <param name="Pinned">1 for each coefficient that the data pin down, and that walks on τ and q should therefore hold.</param>
internal sealed record WalkTuning(Dictionary<string, double> Steps, double[] Pinned);

/// <summary>Random walks on the sampled hyperparameters.</summary>
internal sealed class Walks : Transition<WalkTuning>
{
    /// <summary>The best rate for a walk in one dimension. Steps are in logarithms or logits, where 5 spans any posterior.</summary>
    private const double TargetAcceptance = 0.44,
        FirstStep = 0.5,
        LargestStep = 5;

    /// <summary>The prior alone gives a coordinate's gradient a variance of about one; above this, the data dominate.</summary>
    private const double PinnedVariance = 4;

    /// <summary>One walk has an autocorrelation time of over four, which would make a family's own parameter the slowest quantity.</summary>
    private const int ParameterWalks = 3;

    private readonly Target target;
    private readonly List<(string Name, Walk Walk)> walks = [];
    private readonly WalkLayout layout;
    private readonly int stage;

    private Walks(Target target)
    {
        this.target = target;
        var packer = target.Packer;
        foreach (var sampled in Moved(target))
        {
            Add(sampled.Quantity.Name + ".held", sampled.Coordinate, sampled.OfPrior ? Holding.Coefficients : Holding.Coordinates);
            for (int again = 2; again <= ParameterWalks && sampled.Coordinate == target.Layout.Hyper.Parameter.Log; again++)
            {
                Add(Invariant($"{sampled.Quantity.Name}.held{again}"), sampled.Coordinate, Holding.Coordinates);
            }

            if (sampled.OfPrior && !target.ForScales)
            {
                Add(sampled.Quantity.Name + ".followed", sampled.Coordinate, Holding.Pinned);
            }
        }

        var (rank, down, up) = (0, Array.Empty<double>(), Array.Empty<double>());
        if (
            target is
            {
                ForScales: false,
                Hyper.SigmaPrior: not null,
                Approximation: { CanInterpolate: true, Basis.IsSparse: false },
                Likelihood.Latents: 0
            }
        )
        {
            (rank, down, up) = ResidualProjection(target.Approximation);
            Add("sigma2.followed", target.Layout.Hyper.Sigma.Log, Holding.Residuals);
        }

        var dependent = target.Hyperparameters.Dependent;
        layout = new()
        {
            Walks = packer.Entries<Walk>([.. walks.Select(entry => entry.Walk)]),
            WalkCount = walks.Count,
            Steps = packer.Purpose(),
            Dependent = packer.Entries<Slot>([.. dependent]),
            DependentCount = dependent.Count,
            Saved = packer.Scratch(dependent.Count),
            Pinned = packer.Constants(new double[target.Layout.Penalized]),
            ResidualRank = rank,
            ResidualDown = packer.Constants(down),
            ResidualUp = packer.Constants(up),
            Residuals = packer.Scratch(rank),
            Shift = packer.Scratch(rank > 0 ? target.Layout.Coefficients : 0),
        };
        stage = packer.Stage(layout);
    }

    public override string Name => "walks";

    /// <summary>For the walks that ask which coefficients are pinned.</summary>
    public override Watch[] Watched =>
        walks.Exists(entry => entry.Walk.Holds == Holding.Pinned)
            ? [MetricEstimator.Watch(target.Layout.Current.Gradient, target.Layout.Dimension)]
            : [];

    protected override WalkTuning Initial =>
        new(walks.ToDictionary(entry => entry.Name, _ => FirstStep), new double[target.Layout.Penalized]);

    public static Walks? For(Target target) => Moved(target).Any() ? new(target) : null;

    public override Stage Stage(Tuning tuning) =>
        new(target.Kernel(typeof(WalkStage<,,,>)), target.ProposalWork, walks.Count) { Layout = stage };

    public override long Gradients(Tuning tuning, int iteration, int count) => (long)count * tuning.Repeats * walks.Count;

    public override void Send(Tuning tuning, Knobs knobs)
    {
        foreach (var (name, walk) in walks)
        {
            knobs.Set(walk.Step, Of(tuning).Steps[name]);
        }
    }

    public override void Install(Tuning tuning, ChainSet chains) => chains.SetConstants(layout.Pinned, Of(tuning).Pinned);

    protected override WalkTuning Update(WalkTuning own, Round round) =>
        own with
        {
            Steps = walks.ToDictionary(
                entry => entry.Name,
                entry => round.Walk(own.Steps[entry.Name], entry.Walk.Acceptance, TargetAcceptance, LargestStep)
            ),
        };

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

    /// <summary>The moves given the scales have all their walks on τ and σ, and that on q which the coefficients follow.</summary>
    private static IEnumerable<Hyperparameter> Moved(Target target) =>
        target.Hyperparameters.Sampled.Where(sampled =>
            !target.ForScales || (sampled.Coordinate != target.Layout.Hyper.Tau.Log && sampled.Coordinate != target.Layout.Hyper.Sigma.Log)
        );

    /// <summary>The residuals are changed by the smallest shift of the coefficients, as the prior measures it.</summary>
    private static (int Rank, double[] Down, double[] Up) ResidualProjection(Approximation approximation)
    {
        var (basis, _, laplace, units) = approximation;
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

    private void Add(string name, Slot coordinate, Holding holds) =>
        walks.Add(
            (
                name,
                new()
                {
                    Coordinate = coordinate,
                    Holds = holds,
                    Step = target.Packer.Knob(),
                    Acceptance = target.Packer.Tally("walks." + name),
                }
            )
        );
}
