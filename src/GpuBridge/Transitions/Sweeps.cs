using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Options;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <param name="Chosen">The numbers of the moves that are made, once warm-up has chosen among them.</param>
/// <param name="Acceptance">The share that took effect in the last round.</param>
internal sealed record SweepTuning(int[]? Chosen = null, double Acceptance = 0);

/// <summary>
/// Sweeps of Metropolis moves along single coefficients and short ridges, for q &lt; 1. Beside HMC a sweep makes every move.
/// Moves given the scales leave only a few coefficients slow, so beside them it waits until warm-up has seen which, and moves those.
/// </summary>
internal sealed class Sweeps : Transition<SweepTuning>
{
    /// <summary>The multiply-adds that a move's random numbers and densities come to, and those for each row of the factor.</summary>
    private const double MoveWork = 500,
        RowWork = 4;

    /// <summary>A coefficient is slow if its autocorrelation time is this share of the longest; the energy or a hyperparameter, at the second.</summary>
    private const double SlowShare = 0.4,
        SlowSummaryShare = 0.7;

    private readonly Target target;
    private readonly bool slowOnly;
    private readonly List<PlannedMove> moves;
    private readonly SweepLayout layout;
    private readonly int stage;

    public Sweeps(Target target, bool slowOnly)
        : base("sweeps")
    {
        (this.target, this.slowOnly) = (target, slowOnly);
        var (_, basis, family, laplace, units) = target.Problem.Approximation!;
        var (packer, proposed) = (target.Packer, target.Layout.Proposed);
        double[][] factor = [.. laplace.Curvature.Factor.Select((column, j) => Array.ConvertAll(column, value => value * units[j]))];
        int rows = PackedMatrix.Padded(factor[0].Length);
        var (priors, random) = (target.Hyperparameters.Priors, new SeededRandom(target.Seed, HostStream.Pairs));
        moves =
        [
            .. priors.SelectMany(prior => SweepPlan.Moves(factor[prior.First..prior.End], random).Select(move => move.From(prior.First))),
        ];
        moves.AddRange(Enumerable.Range(basis.Penalized, basis.Unpenalized).Select(j => new PlannedMove(SweepMove.Free, j)));
        Slot SlotOf(int j) => (j < basis.Penalized ? proposed.Coefficient : proposed.Position) + j;
        double[] Data(PlannedMove move)
        {
            var data = new double[MoveData.Image + rows];
            var image = data.AsSpan(MoveData.Image);
            Blas.Add(1, factor[move.First], image);
            data[MoveData.Linear] = laplace.Gradient[move.First] * units[move.First];
            foreach (var (k, (column, ratio)) in move.Partners.Index())
            {
                Blas.Add(-ratio, factor[column], image);
                data[MoveData.Ratios + k] = ratio;
                data[MoveData.Linear] -= ratio * laplace.Gradient[column] * units[column];
            }

            // Duplicate columns give a flat direction, whose slab still needs a width.
            data[MoveData.Curvature] = Math.Max(Blas.Dot(image, image), 1e-12);
            return data;
        }

        layout = new SweepLayout
        {
            Moves = packer.Entries<SweepEntry>(
                [
                    .. moves.Select(move => new SweepEntry
                    {
                        Kind = move.Kind,
                        First = SlotOf(move.First),
                        Index = move.First,
                        Prior = priors.Skip(1).Count(prior => prior.First <= move.First),
                        Partners = packer.Entries<Slot>([.. move.Partners.Select(partner => SlotOf(partner.Column))]),
                        PartnerCount = move.Partners.Length,
                    }),
                ]
            ),
            Data = packer.Constants(moves.Select(Data)),
            Chosen = packer.Knob(1 + moves.Count),
            Surrogate = family.IsQuadratic ? 0 : 1,
            Factor = packer.Constants(Packer.Matrix(factor[0].Length, units.Length, (i, j) => factor[j][i])),
            FactorRows = rows,
            Residual = packer.Scratch(rows),
            Acceptance = packer.Tally("sweeps.acceptance"),
            Accepted = packer.Count("sweeps.accepted"),
            Proposals = packer.Purpose(),
            Decision = packer.Purpose(),
        };
        (stage, Accepted) = (packer.Stage(layout), layout.Accepted);
    }

    /// <summary>Whether the prior has a spike, and the likelihood a quadratic that moves can follow. A named form runs without them.</summary>
    public static bool Support(Problem problem, FormModel form, Form asked) =>
        asked == Form.Auto
        && !form.IsLatent
        && problem.Likelihood.Latents == 0
        && problem.Model is { LowestQ: < 1, Penalized: > 0, Outcome.Predictors: > 0, Design.IsImplicit: false, Loops: null };

    /// <summary>The multiply-adds of a sweep of so many moves. Under a surrogate it goes forwards and back.</summary>
    public static double Work(Problem problem, FormModel form, int moves)
    {
        var design = problem.Model.Design;
        double rows = PackedMatrix.Padded(Math.Min(design.Rows, design.Columns)),
            passes = problem.Approximation!.Family.IsQuadratic ? 1 : 2;
        return moves == 0 ? 1 : moves * passes * (RowWork * rows + MoveWork) + rows * design.Columns + problem.ProposalWork(form);
    }

    public override void Send(Tuning tuning, Knobs knobs)
    {
        int count = 0;
        foreach (int move in Chosen(Of(tuning)))
        {
            knobs.Set(layout.Chosen + ++count, move);
        }

        knobs.Set(layout.Chosen, count);
    }

    public override Settings Describe(ChainRun run) => new SweepSettings(run.Mean("sweeps.acceptance"));

    protected override SweepTuning Init(ChainSet? started) => new();

    protected override Step Step(SweepTuning own, int repeats)
    {
        int count = Chosen(own).Count();
        return new(new Stage(target.Kernel(typeof(SweepStage<,,,>)), Work(target.Problem, target.Form, count), 1) { Layout = stage })
        {
            Gradients = (_, _) => Math.Min(count, 1),
        };
    }

    protected override SweepTuning Update(SweepTuning own, Round round) => own with { Acceptance = round.Tallies.Mean(layout.Acceptance) };

    /// <summary>The energy and the hyperparameters depend on every coefficient's size, so if one of them is slow each gets its own move.</summary>
    protected override SweepTuning Update(SweepTuning own, WindowEnd window)
    {
        if (!slowOnly || window.Kind != WindowKind.Pilot || own.Chosen is not null || window.Times.Length == 0)
        {
            return own;
        }

        double longest = window.Times.Max();
        bool all = window.Times[target.Layout.Coefficients..].Max() >= SlowSummaryShare * longest;
        bool Helps(SweepMove kind, int first) =>
            kind != SweepMove.Free && (window.Times[first] >= SlowShare * longest || (all && kind == SweepMove.Single));
        return new([.. Enumerable.Range(0, moves.Count).Where(k => Helps(moves[k].Kind, moves[k].First))]);
    }

    private IEnumerable<int> Chosen(SweepTuning own) => own.Chosen ?? Enumerable.Range(0, slowOnly ? 0 : moves.Count);

    private sealed record SweepSettings(double SweepAcceptance) : Settings;
}
