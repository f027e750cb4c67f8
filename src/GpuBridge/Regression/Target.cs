using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;
using GpuBridge.Tables;

namespace GpuBridge.Regression;

/// <summary>
/// A density with a bridge prior, laid out for the kernels: hyperparameters, a form and a likelihood. Transitions then add their own
/// parts to its <see cref="Packer"/>.
/// </summary>
internal sealed class Target
{
    private readonly ModelLayout layout;

    public Target(Problem problem, FormModel form, ulong seed)
    {
        (Problem, Form, Seed) = (problem, form, seed);
        var (model, likelihood, coordinates) = problem;
        int penalized = model.Penalized,
            count = model.Design.Columns,
            dimension = problem.Dimension(form);
        Packer = Packer.For<ModelLayout>(seed);
        Hyperparameters = new(Packer, problem, form);
        var sampled = Array.ConvertAll(model.Sampled, own => Hyperparameters[own]);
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
                Reported = Packer.Entries<Slot>([.. sampled.Select(own => own.Value)]),
                ReportedCount = sampled.Length,
                Divergences = Packer.Count("divergences"),
                Virial = Packer.Count("virial_sum"),
            },
            Likelihood = likelihood.Declare(Packer, deviation),
            Loops = default,
        };
        layout.Loops = Loops.Declare(Packer, model.Bridges[0], layout.Proposed.Coefficient);
        Quantities = [.. coordinates.Quantities, .. sampled.Select(own => own.Quantity), new("energy", likelihood.ReferenceLoss)];
    }

    public Problem Problem { get; }

    public Model Model => Problem.Model;

    public FormModel Form { get; }

    public LikelihoodModel Likelihood => Problem.Likelihood;

    public ulong Seed { get; }

    public Packer Packer { get; }

    public HyperPacker Hyperparameters { get; }

    public ref readonly ModelLayout Layout => ref layout;

    public Quantity[] Quantities { get; }

    /// <summary>The slots of the family's own parameters.</summary>
    public IEnumerable<Slot> OwnParameters =>
        Model.Sampled.Where(own => own.Kind == Walked.Parameter).Select(own => Hyperparameters[own].Value);

    /// <summary>A stage that is generic in the form and the likelihood.</summary>
    public KernelType Kernel(Type stage) =>
        new(stage, Form.Kernel, Model.Loops is null ? Likelihood.Kernel : new(typeof(WithLoops<,,>), Likelihood.Kernel));

    /// <summary>Writes the proposal that <see cref="StartStage{T, TBlock, TForm, TLikelihood}"/> turns into the form's own coordinates.</summary>
    public void WriteStart(ChainSet chains)
    {
        var starts = Enumerable.Range(0, Superchains.Count(chains.Among)).Select(SuperchainStart).ToArray();
        (double[] Position, double[] Hypers) Of(int chain) => starts[Superchains.Of(chain, chains.Among)];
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
        Problem.Coordinates.Start(random).CopyTo(position, 0);
        var (hypers, priors) = Hyperparameters.Start(random);
        if (Form.IsLatent)
        {
            ExponentialPower[] own = [.. Model.Bridges.SelectMany((block, k) => Enumerable.Repeat(priors[k], block.Count))];
            for (int j = 0; j < layout.Penalized; j++)
            {
                (position[layout.Coefficients + j], position[layout.Coefficients + layout.Penalized + j]) = own[j]
                    .LatentsFor(position[j], latent);
            }
        }

        Likelihood.StartLatents(position.AsSpan(layout.Dimension - Likelihood.Latents), latent);
        return (position, hypers);
    }
}
