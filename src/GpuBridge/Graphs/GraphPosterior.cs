using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;
using GpuBridge.Sampling;

namespace GpuBridge.Graphs;

/// <summary>Each node's class probabilities with their Monte Carlo errors, as [node][class].</summary>
internal sealed record NodeFindings(double[][] Probabilities, double[] Errors, double SmallestEss, IReadOnlyList<string> Failures)
    : Findings(SmallestEss, Failures);

/// <summary>τ, α, M, γ or ε: the range of its prior, its move in pCN if it has one, and its slots.</summary>
internal sealed record GraphHyperparameter(string Name, GraphMove? Kind, Interval Range, Slot Current, Slot Proposed);

/// <summary>The posterior of the field and of τ, α and M.</summary>
internal sealed class GraphPosterior : Posterior
{
    private readonly GraphLayout layout;

    private readonly ulong seed;
    private readonly LabelledModes labelled;
    private readonly ClassifyOptions options;

    /// <summary>The posterior for some modes, and each node's class, which is −1 where it is unknown.</summary>
    public GraphPosterior(Spectrum spectrum, int[] labels, int classes, ClassifyOptions options, ulong seed)
    {
        (this.seed, this.options) = (seed, options);
        int nodes = labels.Length,
            modes = spectrum.Values.Length,
            fields = classes == 2 ? 1 : classes;
        int[] known = [.. Enumerable.Range(0, nodes).Where(node => labels[node] >= 0)];
        var noise = NoiseModel.Of(options, classes);
        var packer = Packer.For<GraphLayout>(seed);

        // The proposal equals the current state between moves, so it is kept too.
        FieldLayout current = Field(packer, "", fields, modes, noise),
            proposed = Field(packer, "proposed.", fields, modes, noise);
        GraphHyperparameter[] hyperparameters =
        [
            new("tau", GraphMove.Tau, options.Tau, current.Tau, proposed.Tau),
            new("alpha", GraphMove.Alpha, options.Alpha, current.Alpha, proposed.Alpha),
            new("modes", GraphMove.Modes, options.Modes, current.Modes, proposed.Modes),
            new("overlap", null, noise.Gamma, current.Gamma, proposed.Gamma),
            new("label_noise", null, noise.Epsilon, current.Epsilon, proposed.Epsilon),
        ];
        var sampled = Array.FindAll(hyperparameters, own => !own.Range.IsFixed);
        Slot[] reported = [.. sampled.Select(own => own.Current).DefaultIfEmpty(current.Loss)];

        // Eigenvectors are scaled to a mean square of one.
        double root = Math.Sqrt(nodes);
        labelled = new(
            spectrum.Values,
            Array.ConvertAll(known, node => Blas.Generate(modes, j => root * spectrum.Vectors[j][node])),
            Array.ConvertAll(known, node => noise.FieldOf(labels[node])),
            fields,
            noise
        );
        layout = new()
        {
            Fields = fields,
            Modes = modes,
            Labelled = known.Length,
            Nodes = nodes,
            Probit = noise.BySign ? 1 : 0,
            Current = current,
            Proposed = proposed,
            Scaled = packer.Scratch(fields * PackedMatrix.Padded(modes)),
            Values = packer.Scratch(fields * RowChunks.Length),
            Counts = packer.Count("class_counts", nodes * fields),
            Eigenvalues = packer.Constants(spectrum.Values),
            LabelledRows = packer.Constants(Packer.Matrix(known.Length, modes, (i, j) => labelled.Rows[i][j])),
            AllRows = packer.Constants(Packer.Matrix(nodes, modes, (i, j) => root * spectrum.Vectors[j][i])),
            Signs = packer.Constants(
                Blas.Generate(known.Length * fields, at => labels[known[at / fields]] == (fields == 1 ? 1 : at % fields) ? 1 : -1)
            ),
            LabelledColumns = packer.Constants(Packer.Matrix(modes, known.Length, (i, j) => labelled.Rows[j][i])),
            Classes = packer.Entries<int>(labelled.Classes),
            Noise = noise.Pack(packer, labels),
            Reported = packer.Entries<Slot>(reported),
            ReportedCount = reported.Length,
        };
        Moves =
            options.Moves == GraphMoves.Pcn ? new Pcn(packer, layout, sampled)
            : noise.Overlaps ? new Gliding(packer, layout, labelled, hyperparameters, options)
            : new Billiard(packer, layout, labelled, hyperparameters, options);
        Packed = packer.Finish(layout, reported.Length, RunPlan.DefaultDraws, modes / 4, 0);
        Quantities = [.. sampled.Select(own => new Quantity(own.Name))];
    }

    public IGraphMoves Moves { get; }

    public override PackedProblem Packed { get; }

    public override IReadOnlyList<Quantity> Quantities { get; }

    public override IReadOnlyList<Transition> Transitions => [(Transition)Moves];

    public override Stage Start => new(new(typeof(PcnStartStage<,>)), (double)layout.Labelled * layout.Fields * layout.Modes, 1);

    public override double TypicalWork => Moves.TypicalWork;

    public override bool StopsIfLong => true;

    public override Slot Potential => layout.Current.Loss;

    public override string Advice =>
        "Raise --thin and --warmup. Fixing --tau and --alpha, or narrowing their ranges, also helps."
        + (labelled.Noise is { IsCertain: true, Overlaps: false } ? " If the classes overlap, use --label-noise sample." : "");

    public override string Shortcut => labelled.Noise is { IsCertain: true, Overlaps: false } ? "use --label-noise sample" : "fix --modes";

    /// <summary>Chains start from the prior, and may take several windows to find a field that fits the labels.</summary>
    public override bool RestartsAfter(Window window) => window.Arrived && window.Kind != WindowKind.Settle;

    /// <summary>
    /// The cost of a draw varies a thousandfold with the labels. A few chains, warmed up until they have chosen their thinning, tell whether the
    /// run is too long for the chains that it would get.
    /// </summary>
    public void Pilot(int chains, CancellationToken cancellation)
    {
        if (chains > RunPlan.FewestChains)
        {
            var plan = new RunPlan(Math.Clamp(chains / 4, RunPlan.FewestChains, RunPlan.FewestDefaultChains), null, 0, null, null, false);
            var tuning = Sampler.Pilot(this, plan, tuner => tuner.Window.Kind == WindowKind.Settle, cancellation).Tuning;
            Expected = new(Math.Max(TypicalWork, tuning.Repeats * MeanWork(tuning)), 1, 1);
        }
    }

    /// <summary>Each superchain starts at a draw from the prior, which except for pCN is moved to meet the labels. Where they may be wrong, only every other one is.</summary>
    public override void WriteStart(ChainSet chains)
    {
        int groups = Superchains.Count(chains.Among);
        var starts = new GraphStart[groups];
        Workers.For(
            groups,
            options.Threads ?? Environment.ProcessorCount,
            group =>
            {
                var drawn = GraphStart.FromPrior(labelled, options, new(seed, HostStream.Starts, group));
                starts[group] = Moves is not Pcn && (labelled.Noise.IsCertain || group % 2 == 0) ? drawn.Within(labelled, options) : drawn;
            }
        );
        GraphStart Of(int chain) => starts[Superchains.Of(chain, chains.Among)];
        chains.Write(layout.Proposed.Tau, 1, chain => [Of(chain).Tau]);
        chains.Write(layout.Proposed.Alpha, 1, chain => [Of(chain).Alpha]);
        chains.Write(layout.Proposed.Modes, 1, chain => [Of(chain).Modes]);
        chains.Write(layout.Proposed.Gamma, 1, chain => [Of(chain).Gamma]);
        chains.Write(layout.Proposed.Epsilon, 1, chain => [Of(chain).Epsilon]);
        chains.Write(layout.Proposed.Xi, starts[0].Xi.Length, chain => Of(chain).Xi);
        Moves.WriteStart(chains, Of, chain => new(seed, HostStream.Starts, groups + chain));
    }

    public override IEnumerable<string> Remarks(ChainSet chains)
    {
        if (
            labelled.Noise is { IsCertain: true, Gamma.High: 0 }
            && chains.Read(Potential).Min() / labelled.Noise.Cost is > 0.5 and var wrong
        )
        {
            yield return Invariant(
                $"No chain met all the labels: the best has {wrong:0} wrong. The level set takes labels as nearly certain, so chains cannot pass between choices of which to give up. Use --label-noise sample or --likelihood probit, or more --modes."
            );
        }
    }

    public override Findings Examine(ChainSet chains, int draws) =>
        NodeDiagnostics.Examine(chains, layout.Counts, layout.Nodes, layout.Fields, draws, Advice);

    private static FieldLayout Field(Packer packer, string prefix, int fields, int modes, NoiseModel noise) =>
        new()
        {
            Loss = packer.State(prefix + "loss"),
            Tau = packer.State(prefix + "tau"),
            Alpha = packer.State(prefix + "alpha"),
            Modes = packer.State(prefix + "modes"),
            Gamma = noise.Gamma.IsFixed ? packer.Scratch() : packer.State(prefix + "overlap"),
            Epsilon = noise.Epsilon.IsFixed ? packer.Scratch() : packer.State(prefix + "label_noise"),
            Xi = packer.State(prefix + "xi", fields * PackedMatrix.Padded(modes)),
            Weights = packer.State(prefix + "weights", modes),
        };
}
