using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>How a model's coefficients stand to the kernels' coordinates.</summary>
/// <param name="Quantities">How each is reported, the penalized ones first.</param>
/// <param name="Penalized">How many are penalized.</param>
/// <param name="Unit">What those are measured in.</param>
/// <param name="Reference">Their values at the point about which the likelihood is expanded.</param>
/// <param name="Origins">What is taken from each coefficient before it is recorded.</param>
/// <param name="Output">The matrix from a deviation to the unpenalized coefficients.</param>
/// <param name="Start">Draws a start: the penalized coefficients, then the unpenalized coordinates.</param>
internal sealed record Coordinates(
    Quantity[] Quantities,
    int Penalized,
    double Unit,
    double[] Reference,
    double[] Origins,
    Func<int, int, double> Output,
    Func<SeededRandom, double[]> Start
)
{
    /// <summary>The prior's normal factors; see <see cref="NormalLayout"/>.</summary>
    public required double[] Precisions { get; init; }

    public required double[] Means { get; init; }
}

/// <summary>
/// A density with a bridge prior, laid out for the kernels: hyperparameters, a form and a likelihood. Transitions then add their own
/// parts to its <see cref="Packer"/>.
/// </summary>
internal sealed class Target
{
    /// <summary>The multiply-adds that a leapfrog step costs for each coordinate.</summary>
    private const double CoordinateWork = 10;

    private readonly Coordinates coordinates;
    private readonly ModelLayout layout;

    public Target(Hyper hyper, FormModel form, LikelihoodModel likelihood, Coordinates coordinates, ulong seed)
    {
        (Hyper, Form, Likelihood, this.coordinates, Seed) = (hyper, form, likelihood, coordinates, seed);
        int penalized = coordinates.Penalized,
            count = coordinates.Quantities.Length,
            dimension = count + (form.IsLatent ? 2 * penalized : 0) + likelihood.Latents;
        Packer = Packer.For<ModelLayout>(seed);
        Hyperparameters = new(Packer, hyper, coordinates.Unit, likelihood);
        int normal = coordinates.Precisions.Any(precision => precision > 0) ? count : 0;
        var deviation = Packer.Scratch(count);
        layout = new()
        {
            Penalized = penalized,
            Coefficients = count,
            Dimension = dimension,
            Current = Point(Packer.State, dimension, count),
            Proposed = Point((_, length) => Packer.Scratch(length), dimension, count),
            Deviation = deviation,
            Slope = Packer.Scratch(count),
            Stretch = Packer.Scratch(penalized),
            Reference = Packer.Constants(coordinates.Reference),
            ReferenceLoss = Packer.Constant(likelihood.ReferenceLoss),
            Outputs = Packer.Constants(Packer.Matrix(count - penalized, count, coordinates.Output)),
            Output = Packer.Scratch(count - penalized),
            Hyper = Hyperparameters.Layout,
            Normal = new()
            {
                Count = normal,
                InSlopes = form.HasGradient ? normal : 0,
                Precision = Packer.Constants(coordinates.Precisions),
                Mean = Packer.Constants(coordinates.Means),
            },
            Record = new()
            {
                Origin = Packer.Constants(coordinates.Origins),
                Reported = Packer.Entries<Slot>([.. Hyperparameters.Sampled.Select(own => own.Value)]),
                ReportedCount = Hyperparameters.Sampled.Count,
                Divergences = Packer.Count("divergences"),
                Virial = Packer.Count("virial_sum"),
            },
            Form = form.Declare(Packer, Hyperparameters, penalized),
            Likelihood = likelihood.Declare(Packer, deviation),
        };
        Quantities =
        [
            .. coordinates.Quantities,
            .. Hyperparameters.Sampled.Select(own => own.Quantity),
            new("energy", likelihood.ReferenceLoss),
        ];
    }

    public Hyper Hyper { get; }

    public FormModel Form { get; }

    public LikelihoodModel Likelihood { get; }

    public ulong Seed { get; }

    public Packer Packer { get; }

    public HyperPacker Hyperparameters { get; }

    public ref readonly ModelLayout Layout => ref layout;

    public Quantity[] Quantities { get; }

    /// <summary>Whether the user left the form, and with it the transitions, to the sampler.</summary>
    public required bool Automatic { get; init; }

    public required bool NeedsDouble { get; init; }

    /// <summary>Whether it is laid out for moves given the scales, and not for HMC in a form.</summary>
    public bool ForScales { get; init; }

    /// <summary>Null for a model of the user's own.</summary>
    public Approximation? Approximation { get; init; }

    public List<string> Warnings { get; init; } = [];

    /// <summary>Multiply-adds in a leapfrog step with a diagonal metric, counting the prior's functions as their equivalent.</summary>
    public double GradientWork => Likelihood.Work + CoordinateWork * layout.Dimension + layout.Penalized * Form.Work;

    /// <summary>Multiply-adds to make given coefficients a complete proposal.</summary>
    public double ProposalWork => GradientWork + layout.Penalized * Form.PlacingWork;

    /// <summary>A stage that is generic in the form and the likelihood.</summary>
    public KernelType Kernel(Type stage) => new(stage, Form.Kernel, Likelihood.Kernel);

    /// <summary>Writes the proposal that <see cref="StartStage{T, TBlock, TForm, TLikelihood}"/> turns into the form's own coordinates.</summary>
    public void WriteStart(ChainSet chains)
    {
        var starts = Enumerable.Range(0, Superchains.Count(chains.Count)).Select(SuperchainStart).ToArray();
        (double[] Position, double[] Hypers) Of(int chain) => starts[Superchains.Of(chain, chains.Count)];
        chains.Write(layout.Proposed.Position, layout.Dimension, chain => Of(chain).Position);
        chains.Write(layout.Proposed.Coefficient, layout.Penalized, chain => Of(chain).Position);
        foreach (var (k, slot) in Hyperparameters.Coordinates.Index())
        {
            chains.Write(slot, Blas.Generate(chains.Count, chain => Of(chain).Hypers[k]));
        }
    }

    private static PointLayout Point(Func<string, int?, Slot> declare, int dimension, int count) =>
        new()
        {
            Potential = declare("potential", null),
            Mismatch = declare("mismatch", null),
            Loss = declare("loss", null),
            Energy = declare("energy", null),
            Virial = declare("virial", null),
            Position = declare("position", dimension),
            Gradient = declare("gradient", dimension),
            Coefficient = declare("coefficient", count),
        };

    /// <summary>The coefficients have a stream of their own, so that every form starts from the same ones.</summary>
    private (double[] Position, double[] Hypers) SuperchainStart(int group)
    {
        SeededRandom random = new(Seed, HostStream.Starts, group),
            latent = new(Seed, HostStream.Latents, group);
        double[] position = new double[layout.Dimension];
        coordinates.Start(random).CopyTo(position, 0);
        var (hypers, prior) = Hyperparameters.Start(random);
        if (Form.IsLatent)
        {
            for (int j = 0; j < layout.Penalized; j++)
            {
                (position[layout.Coefficients + j], position[layout.Coefficients + layout.Penalized + j]) = prior.LatentsFor(
                    position[j],
                    latent
                );
            }
        }

        Likelihood.StartLatents(position.AsSpan(layout.Dimension - Likelihood.Latents), latent);
        return (position, hypers);
    }
}
