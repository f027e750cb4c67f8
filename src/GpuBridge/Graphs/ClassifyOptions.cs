using GpuBridge.Graphs;

namespace GpuBridge;

/// <summary>How rows are joined into a graph.</summary>
public enum GraphKind
{
    /// <summary>Nearest neighbours, with weights exp(−d²/(2 s_i s_j)), s being the distance to the last neighbour.</summary>
    Knn,

    /// <summary>Every pair, with weights exp(−d²/(2l²)).</summary>
    Full,
}

/// <summary>The graph Laplacian.</summary>
public enum Laplacian
{
    /// <summary>I − D^(−½) W D^(−½).</summary>
    Normalized,

    /// <summary>D − W.</summary>
    Unnormalized,
}

/// <summary>How labels follow from the field.</summary>
public enum LabelLikelihood
{
    /// <summary>The label is the field's sign, and a wrong one has a fixed cost.</summary>
    LevelSet,

    /// <summary>The label is the sign of the field plus normal noise.</summary>
    Probit,
}

/// <summary>How a classification's chains move. That does not change the posterior.</summary>
public enum GraphMoves
{
    /// <summary>Exact HMC that bounces off the labels.</summary>
    Billiard,

    /// <summary>The four moves of hierarchical pCN, which slow down as labels multiply.</summary>
    Pcn,

    /// <summary>Plain HMC, for classes that overlap and for those alone.</summary>
    Hmc,
}

/// <summary>How the nearest neighbours are found.</summary>
public enum NeighbourSearch
{
    /// <summary>Among all rows.</summary>
    Exact,

    /// <summary>Among the 20,000 or so rows of the nearest cells, which is exact for a table that has no more.</summary>
    Approximate,
}

/// <summary>A graph classification and its run. Every property has the command-line flag of the same name.</summary>
public sealed record ClassifyOptions : RunOptions
{
    internal const int MostModes = 1000;
    private const double DefaultGamma = 0.1;

    /// <summary>How rows are joined, unless <see cref="Edges"/> is given.</summary>
    public GraphKind Graph { get; init; }

    /// <summary>The neighbours of each row: 10 by default.</summary>
    public int? Neighbours { get; init; }

    /// <summary>How they are found: approximately by default, or as the run that is resumed found them.</summary>
    public NeighbourSearch? Search { get; init; }

    /// <summary>By default HMC if the classes overlap and else the billiard; or the moves of the run that is resumed.</summary>
    public GraphMoves? Moves { get; init; }

    /// <summary>
    /// The flights of each passage, which is a far move of τ, α and M; zero for none. By default HMC always makes passages, and the billiard
    /// only if warm-up finds the chains slow.
    /// </summary>
    public int? Passages { get; init; }

    /// <summary>The full graph's l; by default the median distance to the last of the <see cref="Neighbours"/>.</summary>
    public double? LengthScale { get; init; }

    /// <summary>Your own graph: two columns of row numbers counted from 1, and optionally a third of weights.</summary>
    public Table? Edges { get; init; }

    /// <summary>The Laplacian.</summary>
    public Laplacian Laplacian { get; init; }

    /// <summary>How labels follow from the field.</summary>
    public LabelLikelihood Likelihood { get; init; }

    /// <summary>The labels' noise.</summary>
    public double Gamma { get; init; } = DefaultGamma;

    /// <summary>
    /// The probability that a label is wrong, or <see cref="Setting.Sample"/> to learn it. Each labelled row then gets its
    /// <see cref="NodeSummary.PWrong"/>. By default labels are nearly certain. If it is learnt, the priors of τ, α and M are uniform in their
    /// logarithms.
    /// </summary>
    public Setting? LabelNoise { get; init; }

    /// <summary>
    /// How far the classes overlap, or the range of a prior that is uniform in its logarithm. A row has class k with a chance in proportion
    /// to exp(u_k / this). By default it is learnt, from 0.02 to 1, if <see cref="LabelNoise"/> is, and otherwise it is zero.
    /// </summary>
    public Interval? Overlap { get; init; }

    /// <summary>τ, or the range of its uniform prior.</summary>
    public Interval Tau { get; init; } = new(0.01, 60);

    /// <summary>α, or the range of its uniform prior.</summary>
    public Interval Alpha { get; init; } = new(0.1, 60);

    /// <summary>The number of modes M, or the range of its uniform prior.</summary>
    public Interval Modes { get; init; } = new(1, 70);

    /// <summary>Leaves out the constant mode, and counts M from the next.</summary>
    public bool DropConstant { get; init; }

    /// <summary>Whether features are divided by their standard deviations before distances are taken.</summary>
    public bool Standardize { get; init; } = true;

    /// <summary>The columns to use as features; by default all that have no other role.</summary>
    public IReadOnlyList<string>? Predictors { get; init; }

    /// <summary>Columns to leave out.</summary>
    public IReadOnlyList<string> Drop { get; init; } = [];

    /// <summary>Columns to treat as categories even if they hold numbers.</summary>
    public IReadOnlyList<string> Categorical { get; init; } = [];

    /// <summary>A column of true classes, used only to measure accuracy.</summary>
    public string? Truth { get; init; }

    /// <summary>A label that means unknown, as a blank does.</summary>
    public string? Unknown { get; init; }

    /// <summary>Leaves τ, α and M to the passages, so that no other move hides an error of theirs from a test.</summary>
    internal bool PassagesAlone { get; init; }

    /// <summary>Whether equal rows share a node in a graph of neighbours.</summary>
    internal bool MergesEqualRows { get; init; } = true;

    /// <summary>The overlap that holds.</summary>
    internal Interval ChosenOverlap =>
        Overlap ?? (LabelNoise == Setting.Sample && Likelihood == LabelLikelihood.LevelSet ? new Interval(0.02, 1) : 0);

    internal bool Overlaps => ChosenOverlap.High > 0;

    internal void Check()
    {
        CheckRun();
        InputException.Require(Passages is null or (>= 0 and <= 10_000), $"--passages is {Passages}, but must be from 0 to 10000.");
        InputException.Require(Passages is null || Moves != GraphMoves.Pcn, $"--passages does not apply to --moves pcn.");
        InputException.Require(
            Enum.IsDefined(Graph)
                && Enum.IsDefined(Laplacian)
                && Enum.IsDefined(Likelihood)
                && Enum.IsDefined(Search ?? 0)
                && Enum.IsDefined(Moves ?? 0),
            $"--graph, --search, --laplacian, --likelihood or --moves has no such value."
        );
        InputException.Require(Neighbours is null or (>= 1 and <= 1000), $"--neighbours is {Neighbours}, but must be from 1 to 1000.");
        InputException.Require(
            LengthScale is null or (> 0 and < 1e100),
            $"--length-scale is {LengthScale}, but must be a positive number."
        );
        InputException.Require(LengthScale is null || Graph == GraphKind.Full, $"--length-scale applies to --graph full only.");
        InputException.Require(
            Edges is null || (Graph == GraphKind.Knn && Neighbours is null),
            $"--edges gives the graph, so --graph and --neighbours do not apply."
        );
        InputException.Require(Gamma >= 1e-6, $"--gamma is {Gamma}, but must be at least 1e-6.");
        InputException.Require(
            Tau.Low >= 1e-6 && Tau.Low <= Tau.High && Tau.High <= 1e6,
            $"--tau is {Tau}, but must be a number or a range LO:HI within 1e-6:1e6."
        );
        InputException.Require(
            Alpha.Low >= 0 && Alpha.Low <= Alpha.High && Alpha.High <= 1e4,
            $"--alpha is {Alpha}, but must be a number or a range LO:HI within 0:10000."
        );
        InputException.Require(
            double.IsInteger(Modes.Low) && double.IsInteger(Modes.High) && Modes.Low >= 1 && Modes.Low <= Modes.High,
            $"--modes is {Modes}, but must be a whole number or a range LO:HI, from 1 up."
        );
        CheckNoise();
    }

    private void CheckNoise()
    {
        bool probit = Likelihood == LabelLikelihood.Probit,
            learnt = LabelNoise == Setting.Sample;
        InputException.Require(
            learnt || LabelNoise is null or { Value: >= 0 and < 1 },
            $"--label-noise is {LabelNoise}, but must be a probability from 0 to below 1, such as 0.05, or 'sample'."
        );
        InputException.Require(
            Overlap is not var (low, high) || (low == 0 && high == 0) || (low >= 1e-6 && low <= high && high <= 100),
            $"--overlap is {Overlap}, but must be 0, or a number or a range LO:HI within 1e-6:100."
        );
        InputException.Require(Overlap is null || !probit, $"--overlap does not apply to --likelihood probit, whose noise is --gamma.");
        InputException.Require(
            LabelNoise is null || probit || Gamma == DefaultGamma,
            $"--gamma and --label-noise both set the cost of a wrong label. Give only one of them."
        );
        InputException.Require(
            !learnt || Alpha.IsFixed || Alpha.Low > 0,
            $"--alpha is {Alpha}, but with --label-noise sample its prior is uniform in the logarithm, so its range must start above 0."
        );
        InputException.Require(
            Moves is null || (Moves == GraphMoves.Hmc) == Overlaps,
            $"--moves hmc is for classes that overlap, and the other moves are for those that do not. Leave out --moves, or give --overlap {(Overlaps ? "0" : "a size")}."
        );
        InputException.Require(
            Moves != GraphMoves.Pcn || !(learnt || (probit && LabelNoise is not null)),
            $"--moves pcn takes only a fixed --label-noise, with --likelihood levelset."
        );
    }
}
