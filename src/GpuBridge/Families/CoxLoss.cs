using GpuBridge.Core;
using GpuBridge.Engines;

namespace GpuBridge.Families;

/// <summary>The host's half of <see cref="CoxTerms{T, TBlock}"/>, for rows in that order. It works in logarithms.</summary>
internal sealed class CoxLoss : CoupledLoss
{
    /// <summary>A running sum in single precision over more rows than this errs too much.</summary>
    private const int MostSingleRows = 8000;

    /// <summary>Where a row is less than this share of those at risk, two terms of a series give what leaving it out does.</summary>
    private const double SmallShare = 0.01;

    /// <summary>The share of the total weight that <see cref="CoxLayout.LeastRisk"/> is.</summary>
    private const double LeastShare = 1e-13;

    private readonly RiskSets sets;
    private readonly int[] first,
        last;

    /// <summary>The terms of all events, and where each row's begin.</summary>
    private readonly EfronTerm[] terms;
    private readonly int[] starts;
    private readonly bool weightsCount;
    private readonly int count;

    public CoxLoss(FamilyModel family, PointwiseLikelihood rows, Outcomes outcomes)
        : base(family, rows, outcomes)
    {
        (count, sets) = (outcomes.Response.Length, new(outcomes));
        (first, last, starts) = (sets.First, sets.Last, new int[count + 1]);
        weightsCount = outcomes.Weights is not { } weights || (weights.All(double.IsInteger) && weights.Sum() < 1e15);
        List<EfronTerm> found = [];
        for (int start = 0; start < count; start = last[start] + 1)
        {
            var own = new Queue<EfronTerm[]>(EfronTerm.Of([.. Events(start).Select(outcomes.Weight)], weightsCount));
            for (int i = start; i <= last[start]; i++)
            {
                found.AddRange(Response(i) > 0 ? own.Dequeue() : []);
                starts[i + 1] = found.Count;
            }
        }

        terms = [.. found];
    }

    public override KernelType Terms => new(typeof(CoxTerms<,>));

    public override double Work => ((sets.IsLate ? 3 : 2) + Math.Max(1, (double)terms.Length / count)) * SlopeWork;

    public override double Response(int row) => Outcomes.Weight(row) > 0 ? Outcomes.Response[row] : 0;

    public override double[] Losses(double[] eta)
    {
        double[] atRisk = LogAtRisk(eta);
        return Blas.Generate(count, i => IsEvent(i) ? Sum(i, n => atRisk[n]) - Outcomes.Weight(i) * eta[i] : 0);
    }

    public override double[] References(double[] eta) => Losses(eta);

    public override double[] Slopes(double[] eta)
    {
        double[] expected = Curvatures(eta);
        return Blas.Generate(count, i => expected[i] - Outcomes.Weight(i) * Response(i));
    }

    /// <summary>Each row's expected events, which is the curvature that it would have with the baseline hazard held.</summary>
    public override double[] Curvatures(double[] eta)
    {
        double[] atRisk = LogAtRisk(eta),
            hazards = new double[count],
            expected = new double[count];
        double earlier = double.NegativeInfinity;
        for (int end = count - 1; end >= 0; end = first[end] - 1)
        {
            double censored = earlier,
                happened = earlier;
            for (int n = starts[first[end]]; n < starts[end + 1]; n++)
            {
                double step = Math.Log(terms[n].Share) - atRisk[n];
                (censored, happened) = (Risk.LogSum(censored, step), Risk.LogSum(happened, step + Math.Log(1 - terms[n].Fraction)));
            }

            for (int i = first[end]; i <= end; i++)
            {
                double own = IsEvent(i) ? happened : censored;
                own = sets.Exits[i] < 0 ? own : Risk.LogDifference(own, hazards[sets.Exits[i]]);
                (expected[i], hazards[i]) = (Math.Exp(Math.Log(Outcomes.Weight(i)) + eta[i] + own), censored);
            }

            earlier = sets.Continues(first[end]) ? censored : double.NegativeInfinity;
        }

        return expected;
    }

    /// <summary>The logarithm of the step that each event gives the baseline hazard; −∞ for other rows.</summary>
    public double[] LogSteps(double[] eta)
    {
        double[] atRisk = LogAtRisk(eta);
        return Blas.Generate(
            count,
            i => IsEvent(i) ? Math.Log(Sum(i, n => Math.Exp(atRisk[starts[i]] - atRisk[n]))) - atRisk[starts[i]] : double.NegativeInfinity
        );
    }

    /// <summary>From the curvatures with the baseline held, each term takes the product of the columns' means among those at risk.</summary>
    public override double[][] Hessian(double[][] columns, double[] eta)
    {
        double[] atRisk = LogAtRisk(eta);
        double[] Means(double[] column)
        {
            var means = new double[terms.Length];
            Accumulate(
                eta,
                column,
                (n, all, tied) =>
                    means[n] = Math.Exp(all.Log - atRisk[n]) * all.Mean - terms[n].Fraction * Math.Exp(tied.Log - atRisk[n]) * tied.Mean
            );
            return means;
        }

        double[][] hessian = base.Hessian(columns, eta),
            explained = Dense.Gram(Array.ConvertAll(columns, Means), Array.ConvertAll(terms, term => term.Share));
        Array.ForEach([.. hessian.Zip(explained)], rows => Blas.Add(-1, rows.Second, rows.First));
        return hessian;
    }

    /// <summary>For each row, the log partial likelihood less that of the data without it (Verweij and van Houwelingen 1993).</summary>
    public override double[] Contributions(double[] eta)
    {
        double top = eta.Max();
        double[] risks = Blas.Generate(count, i => Outcomes.Weight(i) * Math.Exp(Math.Max(eta[i] - top, -300)));
        double[] atRisk = Array.ConvertAll(LogAtRisk(Array.ConvertAll(eta, own => Math.Max(own - top, -300))), Math.Exp);

        // From each term to the end of its stratum: the sums of share/R and share/R², and the least R.
        var ends = new int[count];
        double[] linear = new double[terms.Length],
            square = new double[terms.Length],
            least = new double[terms.Length],
            contributions = new double[count];
        for (int i = count - 1; i >= 0; i--)
        {
            ends[i] = sets.Continues(i + 1) ? ends[i + 1] : starts[i + 1];
            for (int n = starts[i + 1] - 1; n >= starts[i]; n--)
            {
                var (more, step) = (n + 1 < ends[i], terms[n].Share / atRisk[n]);
                (linear[n], square[n]) = ((more ? linear[n + 1] : 0) + step, (more ? square[n + 1] : 0) + step / atRisk[n]);
                least[n] = more ? Math.Min(least[n + 1], atRisk[n]) : atRisk[n];
            }
        }

        for (int i = 0; i < count; i++)
        {
            double risk = risks[i],
                sum = IsEvent(i) ? Outcomes.Weight(i) * Math.Max(eta[i] - top, -300) - OwnGroup(i, risks, atRisk) : 0;
            int n = starts[IsEvent(i) ? last[i] + 1 : first[i]],
                end = sets.Exits[i] < 0 ? ends[i] : starts[sets.Exits[i]];
            for (; n < end && risk > SmallShare * least[n]; n++)
            {
                sum += terms[n].Share * Math.Log(Math.Max(1 - risk / atRisk[n], 1e-16));
            }

            double Series(int from) => from < ends[i] ? risk * (linear[from] + 0.5 * risk * square[from]) : 0;
            contributions[i] = sum - (Series(n) - Series(end));
        }

        return contributions;
    }

    /// <summary>
    /// A row that outlives its hazard lowers the term of every earlier event, which would hide that it is one row. Its slope charges that
    /// to the row itself, as in the Poisson form of the likelihood. The slopes sum to zero.
    /// </summary>
    public override double[] Scores(double[] eta) => [.. Losses(eta).Zip(Slopes(eta), (own, slope) => -own - slope)];

    /// <summary>Given the baseline hazard, the expected events are Poisson means.</summary>
    public override (Outcomes Rows, double[] Offsets) Uncoupled(double[] eta)
    {
        double[] weighted = Curvatures(eta),
            expected = Blas.Generate(count, i => weighted[i] > 0 ? weighted[i] / Outcomes.Weight(i) : 1);
        return (
            new(expected, Blas.Generate(count, i => weighted[i] > 0 ? Outcomes.Weight(i) : 0)),
            Blas.Generate(count, i => Math.Log(expected[i]) - eta[i])
        );
    }

    public override bool NeedsDouble(double[] eta) => sets.IsLate || count > MostSingleRows || Losses(eta).Sum(loss => loss * loss) > 1e9;

    public override Entry Declare(Packer packer)
    {
        int tied = terms.Any(term => term.Fraction > 0) ? count : 0;

        // A study's data sets share a layout, whatever their numbers of events.
        Constant Each(Func<EfronTerm, double> part) =>
            packer.Constants(Blas.Generate(Math.Max(count, terms.Length), n => n < terms.Length ? part(terms[n]) : 0));

        var leaves = new int[sets.IsLate ? count + 1 : 1];
        for (int i = 1; i < leaves.Length; i++)
        {
            leaves[i] = leaves[i - 1] + sets.Leavers[i - 1].Count();
        }

        return packer.Entries(
            new CoxLayout
            {
                Share = Each(term => term.Share),
                Fraction = Each(term => term.Fraction),
                Starts = packer.Entries<int>(starts),
                SameStratum = packer.Constants(Blas.Generate(count + 1, i => sets.Continues(i) ? 0 : CoxLayout.Nothing)),
                SameGroup = packer.Constants(Blas.Generate(count + 1, i => i < count && first[i] < i ? 1 : 0)),
                First = packer.Entries<int>(first),
                Last = packer.Entries<int>(last),
                Tied = tied,
                Late = sets.IsLate ? 1 : 0,
                Exit = packer.Entries<int>(sets.IsLate ? sets.Exits : [-1]),
                Leavers = packer.Entries<int>([.. sets.Leavers.OrderBy(place => place.Key).SelectMany(rows => rows)]),
                Leaves = packer.Entries<int>(leaves),
                LeastRisk = packer.Constant(sets.IsLate ? LeastShare * (Outcomes.Weights?.Sum() ?? count) : 0),
                Top = packer.Scratch(count),
                Decay = packer.Scratch(count + 1),
                Risk = packer.Scratch(count),
                TiedRisk = packer.Scratch(tied),
                Hazard = packer.Scratch(count),
                TiedHazard = packer.Scratch(tied),
                Carries = packer.Scratch(2 * DeviceShape.LargestGroup),
            }
        );
    }

    private bool IsEvent(int row) => starts[row] < starts[row + 1];

    /// <summary>The events of a row's group.</summary>
    private IEnumerable<int> Events(int row) => Enumerable.Range(first[row], last[row] - first[row] + 1).Where(i => Response(i) > 0);

    /// <summary>The sum over a row's terms of their shares times some figure.</summary>
    private double Sum(int row, Func<int, double> figure)
    {
        double sum = 0;
        for (int n = starts[row]; n < starts[row + 1]; n++)
        {
            sum += terms[n].Share * figure(n);
        }

        return sum;
    }

    /// <summary>The terms of an event's group, less the same without that event.</summary>
    private double OwnGroup(int row, double[] risks, double[] atRisk)
    {
        if (first[row] == last[row])
        {
            return Sum(row, n => Math.Log(atRisk[n]));
        }

        int[] events = [.. Events(row)],
            others = Array.FindAll(events, i => i != row);
        double tied = others.Sum(i => risks[i]),
            all = Math.Max(atRisk[starts[first[row]]] + terms[starts[first[row]]].Fraction * (tied + risks[row]) - risks[row], tied);
        return events.Sum(i => Sum(i, n => Math.Log(atRisk[n])))
            - EfronTerm
                .Of(Array.ConvertAll(others, Outcomes.Weight), weightsCount)
                .Sum(own => own.Sum(term => term.Share * Math.Log(all - term.Fraction * tied)));
    }

    /// <summary>log(R − fraction × D) for each term.</summary>
    private double[] LogAtRisk(double[] eta)
    {
        var logs = new double[terms.Length];
        Accumulate(
            eta,
            null,
            (n, all, tied) =>
                logs[n] = all.Log + (terms[n].Fraction > 0 ? Math.Log(1 - terms[n].Fraction * Math.Exp(tied.Log - all.Log)) : 0)
        );
        return logs;
    }

    /// <summary>Tells each term of the rows at risk, and of its group's events.</summary>
    private void Accumulate(double[] eta, double[]? column, Action<int, Risk, Risk> tell)
    {
        double[] logs = Outcomes.Weights is not { } weights ? eta : Blas.Generate(count, i => Math.Log(weights[i]) + eta[i]);
        foreach (var (start, all) in sets.Running(logs, column))
        {
            var tied = Risk.None;
            for (int i = start; i <= last[start]; i++)
            {
                tied = IsEvent(i) ? tied.With(logs[i], column?[i]) : tied;
            }

            for (int n = starts[start]; n < starts[last[start] + 1]; n++)
            {
                tell(n, all, tied);
            }
        }
    }
}
