namespace GpuBridge;

/// <summary>Each node's class probabilities with their Monte Carlo errors, as [node][class].</summary>
internal sealed record NodeFindings(double[][] Probabilities, double[] Errors, double SmallestEss, IReadOnlyList<string> Failures)
    : Findings(SmallestEss, Failures);

/// <summary>The posterior of the field and of τ, α and M, sampled by pCN sweeps.</summary>
internal sealed class GraphPosterior : Posterior
{
    /// <summary>Sweeps for each draw until warm-up has measured how many are needed.</summary>
    public const int FirstRepeats = 16;

    public static readonly string[] MoveNames = ["xi", "tau", "alpha", "modes"];

    /// <summary>The range of τ, α and M, at the place of their <see cref="GraphMove"/>.</summary>
    public required Interval[] Ranges { get; init; }

    public required GraphMove[] Moves { get; init; }

    public override Stage Start => new(new(typeof(PcnStartStage<,>)), SweepWork, 1);

    public override double TypicalWork => 4 * FirstRepeats * SweepWork + FieldWork;

    public override bool MovesOnlyByAcceptance => true;

    public override string Advice => "Raise --thin and --warmup. Fixing --tau and --alpha, or narrowing their ranges, also helps.";

    public double SweepWork =>
        Slots[GraphSlot.Modes] * (60.0 * Fields + Moves.Length * (20 + Fields * PackedMatrix.Padded(Slots[GraphSlot.Labelled])))
        + Moves.Length * Fields * Slots[GraphSlot.Labelled] * (Slots[GraphSlot.Probit] * 40 + 5.0);

    private int[] Slots => Packed.Integers;

    private int Fields => Slots[GraphSlot.Fields];

    private double FieldWork => (double)Slots[GraphSlot.Nodes] * Fields * (Slots[GraphSlot.Modes] + 10);

    /// <summary>The posterior for some modes, and each node's class, which is −1 where it is unknown.</summary>
    public static GraphPosterior Build(Spectrum spectrum, int[] labels, int classes, ClassifyOptions options, ulong seed)
    {
        int nodes = labels.Length,
            modes = spectrum.Values.Length,
            fields = classes == 2 ? 1 : classes;
        int[] known = [.. Enumerable.Range(0, nodes).Where(node => labels[node] >= 0)];
        Interval[] ranges = [default, options.Tau, options.Alpha, options.Modes];
        GraphMove[] moves = [.. Enum.GetValues<GraphMove>().Where(move => move == GraphMove.Field || !ranges[(int)move].IsFixed)];
        bool probit = options.Likelihood == LabelLikelihood.Probit;

        var packer = new Packer(GraphSlot.Count, GraphRow.Count, GraphKnown.Count);
        packer.Seed(seed);
        (packer.Integers[GraphSlot.Fields], packer.Integers[GraphSlot.Modes], packer.Integers[GraphSlot.Probit]) = (
            fields,
            modes,
            probit ? 1 : 0
        );
        (packer.Integers[GraphSlot.Labelled], packer.Integers[GraphSlot.Nodes], packer.Integers[GraphSlot.Moves]) = (
            known.Length,
            nodes,
            moves.Length
        );
        for (int k = 0; k < moves.Length; k++)
        {
            packer.Integers[GraphSlot.Moves + 1 + k] = (int)moves[k];
        }

        for (int move = 1; move < ranges.Length; move++)
        {
            (packer.Known[GraphKnown.Low + move], packer.Known[GraphKnown.High + move]) = ranges[move];
        }

        // Eigenvectors are scaled to a mean square of one.
        double root = Math.Sqrt(nodes);
        packer.Known[GraphKnown.Sharpness] = probit ? 1 / options.Gamma : (fields == 1 ? 2 : 1) / (options.Gamma * options.Gamma);
        packer.Constants(GraphSlot.Eigenvalues, spectrum.Values);
        packer.Constants(GraphSlot.LabelledRows, Packer.Matrix(known.Length, modes, (i, j) => root * spectrum.Vectors[j][known[i]]));
        packer.Constants(GraphSlot.AllRows, Packer.Matrix(nodes, modes, (i, j) => root * spectrum.Vectors[j][i]));
        packer.Constants(
            GraphSlot.Signs,
            Blas.Generate(known.Length * fields, at => labels[known[at / fields]] == (fields == 1 ? 1 : at % fields) ? 1 : -1)
        );

        // The proposal's rows equal the current ones between moves, so they are kept too.
        int fieldRows = fields * PackedMatrix.Padded(modes);
        packer.Vector(GraphSlot.Xi, fieldRows);
        packer.Vector(GraphSlot.NewXi, fieldRows);
        packer.Vector(GraphSlot.Weights, modes);
        packer.Vector(GraphSlot.NewWeights, modes);
        packer.Vector(GraphSlot.Counts, nodes * fields);
        int kept = packer.Rows;
        packer.Vector(GraphSlot.Scaled, fieldRows);
        packer.Vector(GraphSlot.Values, fields * RowChunks.Length);
        return new GraphPosterior
        {
            Packed = packer.Finish(kept, Math.Max(moves.Length - 1, 1), modes / 4),
            Quantities = [.. moves.Skip(1).Select(move => new Quantity(MoveNames[(int)move]))],
            Seed = seed,
            Ranges = ranges,
            Moves = moves,
        };
    }

    public override Stage[] Transition(Tuning tuning) => [new(new(typeof(PcnStage<,>)), SweepWork + FieldWork / tuning.Repeats, 1)];

    public override Tuner CreateTuner(ChainSet chains, RunPlan plan, Tuning? resumed) => new PcnTuner(this, chains, plan, resumed);

    /// <summary>Each superchain starts at a draw from the prior.</summary>
    public override void WriteStart(ChainSet chains)
    {
        int rows = Fields * PackedMatrix.Padded(Slots[GraphSlot.Modes]);
        var starts = Enumerable
            .Range(0, Superchains.Count(chains.Count))
            .Select(group =>
            {
                var random = new SeededRandom(Seed, HostStream.Starts, group);
                double Uniform(GraphMove move, int extra) =>
                    Ranges[(int)move].Low + random.NextDouble() * (Ranges[(int)move].High + extra - Ranges[(int)move].Low);
                return (
                    Hypers: (double[])[0, Uniform(GraphMove.Tau, 0), Uniform(GraphMove.Alpha, 0), Math.Floor(Uniform(GraphMove.Modes, 1))],
                    Xi: random.Normals(rows)
                );
            })
            .ToArray();
        double[] Rows(int count, Func<int, double[]> of) =>
            Blas.Generate(count * chains.Count, at => of(Superchains.Of(at % chains.Count, chains.Count))[at / chains.Count]);
        chains.Write(GraphRow.Proposed + GraphRow.Loss, Rows(GraphRow.Proposed, group => starts[group].Hypers));
        chains.Write(Slots[GraphSlot.NewXi], Rows(rows, group => starts[group].Xi));
    }

    public override Findings Examine(ChainSet chains, int draws) =>
        NodeDiagnostics.Examine(chains, Slots[GraphSlot.Counts], Slots[GraphSlot.Nodes], Fields, draws, Advice);
}
