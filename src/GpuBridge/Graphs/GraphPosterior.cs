using GpuBridge.Core;
using GpuBridge.Diagnostics;
using GpuBridge.Engines;
using GpuBridge.Sampling;

namespace GpuBridge.Graphs;

/// <summary>Each node's class probabilities with their Monte Carlo errors, as [node][class].</summary>
internal sealed record NodeFindings(double[][] Probabilities, double[] Errors, double SmallestEss, IReadOnlyList<string> Failures)
    : Findings(SmallestEss, Failures);

/// <summary>τ, α or M: the range of its uniform prior, and its slots.</summary>
internal sealed record GraphHyperparameter(string Name, GraphMove Kind, Interval Range, Slot Current, Slot Proposed);

/// <summary>The posterior of the field and of τ, α and M.</summary>
internal sealed class GraphPosterior : Posterior
{
    private readonly GraphLayout layout;
    private readonly GraphHyperparameter[] hyperparameters;
    private readonly ulong seed;

    /// <summary>The posterior for some modes, and each node's class, which is −1 where it is unknown.</summary>
    public GraphPosterior(Spectrum spectrum, int[] labels, int classes, ClassifyOptions options, ulong seed)
    {
        this.seed = seed;
        int nodes = labels.Length,
            modes = spectrum.Values.Length,
            fields = classes == 2 ? 1 : classes;
        int[] known = [.. Enumerable.Range(0, nodes).Where(node => labels[node] >= 0)];
        bool probit = options.Likelihood == LabelLikelihood.Probit;
        var packer = Packer.For<GraphLayout>(seed);

        // The proposal equals the current state between moves, so it is kept too.
        FieldLayout current = Field(packer, "", fields, modes),
            proposed = Field(packer, "proposed.", fields, modes);
        hyperparameters =
        [
            new("tau", GraphMove.Tau, options.Tau, current.Tau, proposed.Tau),
            new("alpha", GraphMove.Alpha, options.Alpha, current.Alpha, proposed.Alpha),
            new("modes", GraphMove.Modes, options.Modes, current.Modes, proposed.Modes),
        ];
        var sampled = Array.FindAll(hyperparameters, own => !own.Range.IsFixed);
        Slot[] reported = [.. sampled.Select(own => own.Current).DefaultIfEmpty(current.Loss)];

        // Eigenvectors are scaled to a mean square of one.
        double root = Math.Sqrt(nodes);
        layout = new()
        {
            Fields = fields,
            Modes = modes,
            Labelled = known.Length,
            Nodes = nodes,
            Probit = probit ? 1 : 0,
            Current = current,
            Proposed = proposed,
            Scaled = packer.Scratch(fields * PackedMatrix.Padded(modes)),
            Values = packer.Scratch(fields * RowChunks.Length),
            Counts = packer.Count("class_counts", nodes * fields),
            Eigenvalues = packer.Constants(spectrum.Values),
            LabelledRows = packer.Constants(Packer.Matrix(known.Length, modes, (i, j) => root * spectrum.Vectors[j][known[i]])),
            AllRows = packer.Constants(Packer.Matrix(nodes, modes, (i, j) => root * spectrum.Vectors[j][i])),
            Signs = packer.Constants(
                Blas.Generate(known.Length * fields, at => labels[known[at / fields]] == (fields == 1 ? 1 : at % fields) ? 1 : -1)
            ),
            Sharpness = packer.Constant(probit ? 1 / options.Gamma : (fields == 1 ? 2 : 1) / (options.Gamma * options.Gamma)),
            Reported = packer.Entries<Slot>(reported),
            ReportedCount = reported.Length,
        };
        Pcn = new(packer, layout, sampled);
        Packed = packer.Finish(layout, reported.Length, modes / 4, 0);
        Quantities = [.. sampled.Select(own => new Quantity(own.Name))];
    }

    public Pcn Pcn { get; }

    public override PackedProblem Packed { get; }

    public override IReadOnlyList<Quantity> Quantities { get; }

    public override IReadOnlyList<Transition> Transitions => [Pcn];

    public override Stage Start => new(new(typeof(PcnStartStage<,>)), Pcn.SweepWork, 1);

    public override double TypicalWork => Pcn.TypicalWork;

    public override Slot Potential => layout.Current.Loss;

    public override string Advice => "Raise --thin and --warmup. Fixing --tau and --alpha, or narrowing their ranges, also helps.";

    /// <summary>Chains start from the prior, and may take several windows to find a field that fits the labels.</summary>
    public override bool RestartsAfter(int window) => window > 0 && Schedule.Kind(window) != WindowKind.Settle;

    /// <summary>Each superchain starts at a draw from the prior.</summary>
    public override void WriteStart(ChainSet chains)
    {
        int length = layout.Fields * PackedMatrix.Padded(layout.Modes);
        SeededRandom[] streams =
        [
            .. Enumerable.Range(0, Superchains.Count(chains.Count)).Select(group => new SeededRandom(seed, HostStream.Starts, group)),
        ];
        void Write(Slot first, int count, Func<SeededRandom, double[]> draw)
        {
            double[][] starts = [.. streams.Select(draw)];
            chains.Write(first, count, chain => starts[Superchains.Of(chain, chains.Count)]);
        }

        foreach (var (_, kind, (low, high), _, proposed) in hyperparameters)
        {
            Write(
                proposed,
                1,
                random =>
                    [
                        kind == GraphMove.Modes
                            ? Math.Floor(low + random.NextDouble() * (high + 1 - low))
                            : low + random.NextDouble() * (high - low),
                    ]
            );
        }

        Write(layout.Proposed.Xi, length, random => random.Normals(length));
    }

    public override Findings Examine(ChainSet chains, int draws) =>
        NodeDiagnostics.Examine(chains, layout.Counts, layout.Nodes, layout.Fields, draws, Advice);

    private static FieldLayout Field(Packer packer, string prefix, int fields, int modes) =>
        new()
        {
            Loss = packer.State(prefix + "loss"),
            Tau = packer.State(prefix + "tau"),
            Alpha = packer.State(prefix + "alpha"),
            Modes = packer.State(prefix + "modes"),
            Xi = packer.State(prefix + "xi", fields * PackedMatrix.Padded(modes)),
            Weights = packer.State(prefix + "weights", modes),
        };
}
