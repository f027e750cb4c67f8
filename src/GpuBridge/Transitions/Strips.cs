using GpuBridge.Engines;
using GpuBridge.Regression;

namespace GpuBridge.Transitions;

/// <summary>A design cut into strips, as the transitions that go along its columns share it.</summary>
internal sealed class Strips
{
    public Strips(Target target)
    {
        var (packer, (_, basis, family, _, _)) = (target.Packer, target.Problem.Approximation!);
        (Target, Alone) = (target, target.Likelihood is ColumnModel);
        Columns = target.Likelihood as ColumnModel ?? new(target.Problem.Approximation!);
        if (!Alone)
        {
            Columns.Declare(packer, target.Layout.Deviation);
        }

        static IEnumerable<Strip> Cut(int first, int end, int prior) =>
            Enumerable
                .Range(first, end - first)
                .Chunk(Strip.Width)
                .Select(own => new Strip
                {
                    First = own[0],
                    Count = own.Length,
                    Prior = prior,
                });
        All =
        [
            .. target.Hyperparameters.Priors.SelectMany((own, k) => Cut(own.First, own.End, k)),
            .. Cut(basis.Penalized, basis.Count, -1),
        ];
        FirstCurvatures = StandIn.Of(target.Problem.Approximation!).Curvatures;
        Layout = new()
        {
            Columns = Columns.Columns,
            Strips = packer.Entries<Strip>(All),
            Count = All.Length,
            Exact = family.IsQuadratic ? 1 : 0,
            Curvatures = packer.Constants(
                Matrices(Listed, FirstCurvatures),
                new double[(MostLinked + MostWalked) * Strip.Width * Strip.Width]
            ),
            Centres = packer.Constants(target.Problem.Coordinates.Reference, new double[basis.Unpenalized]),
            LossShift = packer.Constant(Columns.ReferenceLoss - target.Likelihood.ReferenceLoss),
            Eta = packer.Scratch(Columns.Length),
            Loss = packer.Scratch(),
            Products = packer.Scratch(Strip.Width),
            Factors = packer.Scratch(Strip.Width),
            Uniforms = packer.Scratch(4 * Strip.Width),
            Errors = packer.Tally("coordinates.errors"),
        };
    }

    public Target Target { get; }

    public ColumnModel Columns { get; }

    /// <summary>Whether no other move changes the coefficients.</summary>
    public bool Alone { get; }

    public Strip[] All { get; }

    /// <summary>The columns of each.</summary>
    public IEnumerable<int[]> Listed => All.Select(strip => Enumerable.Range(strip.First, strip.Count).ToArray());

    /// <summary>The columns that warm-up may list in strips of linked ones. In a large design they then take about a quarter of the time.</summary>
    public int LinkedColumns => Strip.Width * (8 + All.Length / 8);

    /// <summary>The most such strips, many of which are mere pairs.</summary>
    public int MostLinked => Math.Min(Target.Layout.Penalized, LinkedColumns / 4);

    /// <summary>The single columns that it may add, to walk under a loss that is not quadratic.</summary>
    public int MostWalked => Columns.IsExact ? 0 : Math.Min(Target.Layout.Coefficients, 8 + All.Length / 2);

    /// <summary>The rows' curvatures at the reference point.</summary>
    public double[] FirstCurvatures { get; }

    public StripLayout Layout { get; }

    /// <summary>The multiply-adds of opening and closing every strip.</summary>
    public static double PassWork(ColumnModel columns, int count) =>
        columns.IsExact
            ? 2 * columns.ProductWork
            : 3 * columns.ProductWork + 3 * columns.LossWork * Math.Ceiling(1 + (double)count / Strip.Width);

    public KernelType Kernel(Type stage) => new(stage, Columns.Storage, Columns.Terms);

    /// <summary>The curvatures of some strips, as the kernels read them.</summary>
    public double[] Matrices(IEnumerable<int[]> strips, double[] rows)
    {
        int[][] all = [.. strips];
        var values = new double[all.Length * Strip.Width * Strip.Width];
        foreach (var (n, columns) in all.Index())
        {
            foreach (var (c, row) in Columns.Curvatures(columns, rows).Index())
            {
                row.CopyTo(values, (n * Strip.Width + c) * Strip.Width);
            }
        }

        return values;
    }
}
