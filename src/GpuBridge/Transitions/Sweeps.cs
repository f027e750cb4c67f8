using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Options;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>The tuning of a transition that has none.</summary>
internal sealed record NoTuning;

/// <summary>Sweeps of Metropolis moves along single coefficients and correlated pairs, for q &lt; 1.</summary>
internal sealed class Sweeps : Transition<NoTuning>
{
    /// <summary>The multiply-adds that a move's random numbers and densities come to, and those for each row of the factor.</summary>
    private const double MoveWork = 500,
        RowWork = 4;

    private readonly Stage stage;

    private Sweeps(Target target, Approximation approximation)
    {
        var (basis, family, laplace, units) = approximation;
        var (packer, proposed) = (target.Packer, target.Layout.Proposed);
        double[][] factor = [.. laplace.Curvature.Factor.Select((column, j) => Array.ConvertAll(column, value => value * units[j]))];
        int rows = PackedMatrix.Padded(factor[0].Length);
        var moves = SweepPlan.Moves(factor[..basis.Penalized], new SeededRandom(target.Seed, HostStream.Pairs));
        moves.AddRange(Enumerable.Range(basis.Penalized, basis.Unpenalized).Select(j => (SweepMove.Free, j, j, 0.0)));
        Slot SlotOf(int j) => (j < basis.Penalized ? proposed.Coefficient : proposed.Position) + j;
        double[] Data(int first, int second, double ratio)
        {
            var data = new double[MoveData.Image + rows];
            var image = data.AsSpan(MoveData.Image);
            Blas.Add(1, factor[first], image);
            Blas.Add(-ratio, factor[second], image);
            data[MoveData.Ratio] = ratio;
            data[MoveData.Linear] = (laplace.Gradient[first] - ratio * laplace.Gradient[second]) * units[first];

            // Duplicate columns give a flat direction, whose slab still needs a width.
            data[MoveData.Curvature] = Math.Max(Blas.Dot(image, image), 1e-12);
            return data;
        }

        var layout = new SweepLayout
        {
            Moves = packer.Entries<SweepEntry>(
                [
                    .. moves.Select(move => new SweepEntry
                    {
                        Kind = move.Kind,
                        First = SlotOf(move.First),
                        Second = SlotOf(move.Second),
                    }),
                ]
            ),
            Data = packer.Constants(moves.Select(move => Data(move.First, move.Second, move.Ratio))),
            MoveCount = moves.Count,
            Surrogate = family.IsQuadratic ? 0 : 1,
            Factor = packer.Constants(Packer.Matrix(factor[0].Length, units.Length, (i, j) => factor[j][i])),
            FactorRows = rows,
            Residual = packer.Scratch(rows),
            Acceptance = packer.Tally("sweeps.acceptance"),
            Accepted = packer.Count("sweeps.accepted"),
            Proposals = packer.Purpose(),
            Decision = packer.Purpose(),
        };
        Accepted = layout.Accepted;
        double work = (moves.Count << layout.Surrogate) * (RowWork * rows + MoveWork) + (double)rows * units.Length + target.ProposalWork;
        stage = new(target.Kernel(typeof(SweepStage<,,,>)), work, 1) { Layout = packer.Stage(layout) };
    }

    public override string Name => "sweeps";

    public override Slot? Accepted { get; }

    protected override NoTuning Initial => new();

    public static Sweeps? For(Target target) =>
        target
            is {
                Automatic: true,
                Form.Kind: Form.Quantile,
                Hyper.LowestQ: < 1,
                Layout.Penalized: > 0,
                Likelihood.Latents: 0,
                Approximation: { } approximation
            }
            ? new(target, approximation)
            : null;

    public override Stage Stage(Tuning tuning) => stage;

    public override long Gradients(Tuning tuning, int iteration, int count) => (long)count * tuning.Repeats;

    public override Settings Describe(ChainRun run) => new SweepSettings(run.Mean("sweeps.acceptance"));

    private sealed record SweepSettings(double SweepAcceptance) : Settings;
}
