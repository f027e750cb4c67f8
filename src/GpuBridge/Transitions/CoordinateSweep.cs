using GpuBridge.Core;
using GpuBridge.Engines;
using GpuBridge.Options;
using GpuBridge.Regression;
using GpuBridge.Sampling;

namespace GpuBridge.Transitions;

/// <summary>What warm-up has found for a <see cref="CoordinateSweep"/>.</summary>
internal sealed record CoordinateTuning
{
    /// <summary>For a loss that is not quadratic: each row's mean curvature, and each coefficient's median.</summary>
    public double[]? Curvatures { get; init; }

    public double[]? Centres { get; init; }

    /// <summary>For each column that has had a large effect of late, how often and how large.</summary>
    public Dictionary<int, double> Effects { get; init; } = [];

    /// <summary>The columns of each strip of linked ones.</summary>
    public int[][] Linked { get; init; } = [];

    /// <summary>The columns that walk.</summary>
    public int[] Walked { get; init; } = [];

    /// <summary>Both, as the kernel lists them.</summary>
    public int[][] Listed() => [.. Linked, .. Walked.Select(column => new[] { column })];
}

/// <summary>Sweeps that redraw every coefficient, and pass effects between linked columns.</summary>
internal sealed class CoordinateSweep : Transition<CoordinateTuning>
{
    /// <summary>The multiply-adds that a coefficient's redraw comes to, and a swap.</summary>
    private const double RedrawWork = 800,
        SwapWork = 250;

    /// <summary>In squared standard errors, an effect counts from the first, and for at most the second. One is forgotten below the third.</summary>
    private const double LargeEffect = 6,
        LargestEffect = 36,
        Forgotten = 0.3;

    private const int SampledChains = 32;

    private readonly Strips strips;
    private readonly Links links;
    private readonly CoordinateLayout layout;
    private readonly int stage;

    // Each is a function of its key, and takes as long as several sweeps.
    private readonly ConditionalWeakTable<double[], double[]> matrices = [];

    public CoordinateSweep(Strips strips)
        : base("coordinates")
    {
        var (packer, model) = (strips.Target.Packer, strips.Target.Model);
        (this.strips, links) = (strips, new(model, strips.Target.Problem.Approximation!.Basis));
        layout = new()
        {
            Shared = strips.Layout,
            Linked = packer.Knob(1 + (strips.MostLinked + strips.MostWalked) * Strip.Knobs),
            Alone = strips.Alone ? 1 : 0,
            Acceptance = packer.Tally("coordinates.acceptance"),
            Accepted = packer.Count("coordinates.accepted"),
            Direction = packer.Purpose(),
            Proposals = packer.Purpose(),
            Decision = packer.Purpose(),
        };
        (stage, Accepted, FirstRepeats, HasHeavyTails) = (packer.Stage(layout), layout.Accepted, strips.Alone ? 4 : 1, model.LowestQ < 1);
    }

    private Approximation Approximation => strips.Target.Problem.Approximation!;

    private IEnumerable<int> Unpenalized => Enumerable.Range(Approximation.Basis.Penalized, Approximation.Basis.Unpenalized);

    public static double Work(ColumnModel columns, int count) => Strips.PassWork(columns, count) + RedrawWork * count;

    public override void Send(Tuning tuning, Knobs knobs)
    {
        var (listed, model) = (Of(tuning).Listed(), strips.Target.Model);
        knobs.Set(layout.Linked, listed.Length);
        foreach (var (n, columns) in listed.Index())
        {
            int prior = columns[0] < model.Penalized ? model.BlockOf(columns[0]) : -1;
            foreach (var (k, value) in ((int[])[columns.Length, prior, .. columns]).Index())
            {
                knobs.Set(layout.Linked + 1 + n * Strip.Knobs + k, value);
            }
        }
    }

    public override void Install(Tuning tuning, ChainSet chains)
    {
        var (own, first) = (Of(tuning), strips.Layout.Curvatures);
        chains.SetConstants(
            first,
            own.Curvatures is null ? [] : matrices.GetValue(own.Curvatures, rows => strips.Matrices(strips.Listed, rows))
        );
        chains.SetConstants(
            first + strips.All.Length * Strip.Width * Strip.Width,
            strips.Matrices(own.Listed(), own.Curvatures ?? strips.FirstCurvatures)
        );
        chains.SetConstants(strips.Layout.Centres, own.Centres);
    }

    public override Settings Describe(ChainRun run) =>
        new CoordinateSettings(run.Mean("coordinates.acceptance"), Of(run.State.Tuning).Linked.Length);

    protected override CoordinateTuning Init(ChainSet? started) => new() { Walked = [.. Unpenalized.Take(strips.MostWalked)] };

    protected override Step Step(CoordinateTuning own, int repeats)
    {
        int count = Approximation.Count,
            steps = strips.All.Length + own.Linked.Length + own.Walked.Length;
        double each = Work(strips.Columns, count) / count,
            linked =
                own.Linked.Sum(columns =>
                    columns.Length * (each + CoordinateLayout.ShearRounds * RedrawWork + columns.Length / 2 * SwapWork)
                )
                + own.Walked.Length * (each + strips.Columns.LossWork);
        return new(new Stage(strips.Kernel(typeof(CoordinateStage<,,,>)), (each * count + linked) / steps, steps) { Layout = stage })
        {
            Gradients = (_, _) => 1,
        };
    }

    /// <summary>The first window is too near the starts to tell anything, and the last must settle under the final plan.</summary>
    protected override CoordinateTuning Update(CoordinateTuning own, WindowEnd window)
    {
        if (!window.Window.Arrived || window.Kind == WindowKind.Settle)
        {
            return own;
        }

        double[][] Sample(Slot first, int length) =>
            window.Chains.Sample(first, length, SampledChains) is var all ? [.. all.Chunk(all.Length / length)] : [];
        var target = strips.Target;
        double[][] positions = Sample(target.Layout.Current.Position, Approximation.Count);
        double variance = Sample(target.Layout.Hyper.Sigma.Square, 1)[0].Average();
        if (!strips.Columns.IsExact && window.Kind == WindowKind.Explore)
        {
            double[] parameters = [.. target.OwnParameters.Select(slot => Order.Quantile(Order.Sorted(Sample(slot, 1)[0]), 0.5))],
                curvatures = Curvatures(Sample(strips.Layout.Eta, strips.Columns.Length), variance, parameters),
                centres = Array.ConvertAll(positions, values => Order.Quantile(Order.Sorted(values), 0.5));
            own = double.IsFinite(curvatures.Sum() + centres.Sum()) ? own with { Curvatures = curvatures, Centres = centres } : own;
        }

        int room = strips.LinkedColumns;
        var effects = Effects(own, positions, variance);
        var leads = effects.OrderByDescending(each => each.Value).ThenBy(each => each.Key).Select(each => each.Key);
        return own with
        {
            Effects = effects,
            Linked =
            [
                .. links
                    .Strips(leads.Take(strips.LinkedColumns / 2))
                    .Take(strips.MostLinked)
                    .TakeWhile(columns => (room -= columns.Length) >= 0),
            ],
            Walked = [.. Unpenalized.Take(strips.MostWalked / 2 + 1).Concat(leads).Take(strips.MostWalked)],
        };
    }

    /// <summary>The kernels multiply a curvature by what σ does to the loss, but a constant one goes as 1/σ².</summary>
    private double[] Curvatures(double[][] etas, double variance, double[] parameters)
    {
        var (_, _, family, laplace, _) = Approximation;
        if (family.ConstantInformation(laplace.Pointwise) is not null)
        {
            return Array.ConvertAll(strips.FirstCurvatures, own => own * Math.Pow(variance, family.NoisePower / 2 - 1));
        }

        double[][] each = Array.ConvertAll(Dense.Transpose(etas, etas[0].Length), laplace.RowLoss.At(parameters).Curvatures);
        return Dense.Combine(each, Blas.Generate(each.Length, _ => 1.0 / each.Length), etas.Length);
    }

    private Dictionary<int, double> Effects(CoordinateTuning own, double[][] positions, double variance)
    {
        var (_, basis, _, laplace, units) = Approximation;
        double factor = (own.Curvatures?.Sum() / strips.FirstCurvatures.Sum() ?? 1) * Math.Pow(variance, -strips.Columns.NoisePower / 2);
        double Now(int j)
        {
            double curvature = factor * laplace.Curvature.Diagonal(j) * units[j] * units[j];
            return positions[j]
                .Select(z => curvature * z * z)
                .Average(square => square > LargeEffect ? Math.Min(square, LargestEffect) : 0);
        }

        return Enumerable
            .Range(0, basis.Penalized)
            .Select(j => (j, Size: own.Effects.GetValueOrDefault(j) / 2 + Now(j)))
            .Where(each => each.Size > Forgotten)
            .ToDictionary();
    }

    private sealed record CoordinateSettings(double StripAcceptance, int LinkedStrips) : Settings;
}
