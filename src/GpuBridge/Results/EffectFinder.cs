using System.Collections;
using GpuBridge.Core;
using GpuBridge.Regression;

namespace GpuBridge.Results;

/// <summary>Counts the draws in which each coefficient passes a threshold, and gathers the columns that take turns at one effect.</summary>
internal sealed class EffectFinder(FitResult fit, Approximation approximation)
{
    /// <summary>A set holds an effect this surely, and its columns are at least so correlated, as SuSiE's are.</summary>
    private const double Coverage = 0.95,
        Purity = 0.5;

    /// <summary>Columns as correlated as this are copies, of which a set has all or none.</summary>
    private const double Copy = 0.9999;

    /// <summary>The default threshold, in standard errors of one column alone.</summary>
    private const double Errors = 2;

    /// <summary>These draws give a probability to about two digits. Sets are made among so many of the likeliest columns.</summary>
    private const int MostDraws = 16_000,
        MostCandidates = 2000;

    private readonly Lazy<double[]> squares = new(approximation.Basis.Squares);
    private (int Column, double[] Products) latest = (-1, []);

    private Basis Basis => approximation.Basis;

    /// <summary>The chains whose draws it counts, which a device must therefore send.</summary>
    public static int ChainsRead(int chains, int draws) =>
        Math.Min(chains, DrawLayout.Tiles(Math.Max(MostDraws / draws, 1)) * DrawLayout.Tile);

    public Effects Find(double? given)
    {
        double threshold = given ?? DefaultThreshold();
        int chains = ChainsRead(fit.Chains, fit.Draws);
        var values = new float[chains * fit.Draws];
        List<Effect> effects = [];
        PriorityQueue<Candidate, int> likeliest = new();
        foreach (var (parameter, spread) in fit.Coefficients)
        {
            int column = fit.IndexOf(parameter.Name);
            fit.Store.Read(column, 0, chains, values);
            var (passes, positive) = Count(values, fit.Quantities[column].Origin, fit.Quantities[column].Scale, threshold / spread);
            var own = new Candidate(parameter.Name, column, passes, Ones(passes));
            effects.Add(new(own.Name, (double)own.Count / values.Length, (double)positive / values.Length));
            likeliest.Enqueue(own, own.Count);
            if (likeliest.Count > MostCandidates)
            {
                likeliest.Dequeue();
            }
        }

        var candidates = likeliest.UnorderedItems.Select(each => each.Element).Where(own => own.Count > 0);
        return new(threshold, effects, [.. Sets([.. candidates.OrderByDescending(own => own.Count).ThenBy(own => own.Column)])]);
    }

    [MethodImpl(Optimized)]
    private static (BitArray Passes, int Positive) Count(float[] values, double origin, double scale, double threshold)
    {
        var (passes, positive) = (new BitArray(values.Length), 0);
        for (int i = 0; i < values.Length; i++)
        {
            double value = origin + scale * values[i];
            positive += value > 0 ? 1 : 0;
            passes[i] = Math.Abs(value) > threshold;
        }

        return (passes, positive);
    }

    private static int Ones(BitArray bits)
    {
        var words = new int[(bits.Length + 31) / 32];
        bits.CopyTo(words, 0);
        return words.Sum(word => int.PopCount(word));
    }

    /// <summary>To two digits, so that it reads well and hardly depends on the seed.</summary>
    private double DefaultThreshold()
    {
        var noise = approximation.Model.Outcome.Noise;
        double variance =
            noise is not null ? (noise.Known ?? fit[noise.Name].Q50) / Basis.TotalWeight
            : approximation.Family is Families.ClassFamily classes ? 1 / classes.Information(Basis.Data.Outcomes)
            : 1 / Information();
        return double.Parse(
            Wording.Number(Errors * Math.Sqrt(variance), "G2").Replace("NA", "0", StringComparison.Ordinal),
            System.Globalization.CultureInfo.InvariantCulture
        );
    }

    /// <summary>Of the first linear predictor. A text may have a scale among its parameters, which only the fit brings down to the noise.</summary>
    private double Information()
    {
        var (_, _, family, laplace, _) = approximation;
        double Sum(double[] curvatures) => curvatures.Where((_, n) => n % family.Predictors == 0).Sum();
        return Math.Max(
            Sum(family.NullCurvatures(Basis.Data.Outcomes)),
            family.Text is null ? 0 : Sum(laplace.RowLoss.Curvatures(laplace.Eta))
        );
    }

    /// <summary>From the likeliest column that is left, a set grows by whichever column covers most of the draws that it still misses.</summary>
    private IEnumerable<EffectSet> Sets(List<Candidate> left)
    {
        while (left is [var lead, ..])
        {
            left.RemoveAt(0);
            var (covered, draws) = (new BitArray(lead.Passes), lead.Passes.Length);
            List<Candidate> members = [lead],
                open = lead.Count < Coverage * draws ? Related(left, lead) : [];
            while (Ones(covered) < Coverage * draws && Ones(covered) + open.Sum(own => own.Count) >= Coverage * draws && open is not [])
            {
                var next = open.MaxBy(own => Ones(new BitArray(covered).Or(own.Passes)))!;
                members.Add(next);
                covered.Or(next.Passes);
                open = Related([.. open.Where(own => own != next)], next);
            }

            if (Ones(covered) >= Coverage * draws)
            {
                members.AddRange([.. open.Where(own => members.Exists(member => Correlation(own, member) > Copy))]);
                members.ForEach(own => covered.Or(own.Passes));
                left.RemoveAll(members.Contains);
                yield return new(
                    [.. members.OrderByDescending(own => own.Count).Select(own => own.Name)],
                    (double)Ones(covered) / draws,
                    members.Min(own => members.Min(other => Correlation(own, other)))
                );
            }
        }
    }

    private List<Candidate> Related(List<Candidate> among, Candidate one) => among.FindAll(own => Correlation(own, one) >= Purity);

    /// <summary>Given the unpenalized columns, which are in no set with others.</summary>
    private double Correlation(Candidate a, Candidate b)
    {
        double Product(Candidate x, Candidate y) =>
            !Basis.IsWide && !Basis.IsImplicit ? Basis.Gram[x.Column][y.Column]
            : !Basis.IsSparse ? Blas.Dot(x.Values ??= Rooted(x.Column), y.Values ??= Rooted(y.Column))
            : x == y ? squares.Value[x.Column]
            : ProductsWith(y.Column)[x.Column];
        return a == b ? 1
            : Math.Max(a.Column, b.Column) >= Basis.Penalized ? 0
            : Math.Min(1, Math.Abs(Product(a, b)) / Math.Sqrt((a.Square ??= Product(a, a)) * (b.Square ??= Product(b, b))));
    }

    /// <summary>Sparse columns would not fit the memory if they were filled in, so one is multiplied by all at once.</summary>
    private double[] ProductsWith(int column) =>
        (latest = latest.Column == column ? latest : (column, Basis.Dots(Basis.Data.Weighted(Basis.Column(column))))).Products;

    private double[] Rooted(int column) =>
        Basis.Data.Weights is { } weights ? Blas.Times(Basis.Column(column), Array.ConvertAll(weights, Math.Sqrt)) : Basis.Column(column);

    /// <summary>A column, and the draws in which its effect passes the threshold.</summary>
    private sealed class Candidate(string name, int column, BitArray passes, int count)
    {
        public string Name => name;

        public int Column => column;

        public BitArray Passes => passes;

        public int Count => count;

        public double[]? Values { get; set; }

        public double? Square { get; set; }
    }
}
