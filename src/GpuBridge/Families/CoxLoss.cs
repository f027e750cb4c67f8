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

    private readonly int[] first,
        last;
    private readonly double[] shares,
        fractions;
    private readonly double[]? strata;
    private readonly int count;

    public CoxLoss(FamilyModel family, PointwiseLikelihood rows, Outcomes outcomes)
        : base(family, rows, outcomes)
    {
        (count, strata) = (outcomes.Response.Length, outcomes[CoxFamily.Strata]);
        double[] times = outcomes[CoxFamily.Times]!;
        (first, last, shares, fractions) = (new int[count], new int[count], new double[count], new double[count]);
        for (int start = 0, end; start < count; start = end)
        {
            end = start + 1;
            while (end < count && Continues(end) && times[end] == times[start])
            {
                end++;
            }

            Array.Fill(first, start, start, end - start);
            Array.Fill(last, end - 1, start, end - start);
            int[] events = [.. Enumerable.Range(start, end - start).Where(i => Response(i) > 0)];
            double share = events.Sum(outcomes.Weight) / events.Length;
            foreach (var (k, i) in events.Index())
            {
                (shares[i], fractions[i]) = (share, (double)k / events.Length);
            }
        }
    }

    public override KernelType Terms => new(typeof(CoxTerms<,>));

    public override double Work => 3 * SlopeWork;

    public override double Response(int row) => Outcomes.Weight(row) > 0 ? Outcomes.Response[row] : 0;

    public override double[] Losses(double[] eta)
    {
        double[] atRisk = LogAtRisk(eta);
        return Blas.Generate(count, i => shares[i] > 0 ? shares[i] * atRisk[i] - Outcomes.Weight(i) * eta[i] : 0);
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
            expected = new double[count];
        double earlier = double.NegativeInfinity;
        for (int end = count - 1; end >= 0; end = first[end] - 1)
        {
            double censored = earlier,
                happened = earlier;
            for (int i = first[end]; i <= end; i++)
            {
                double step = shares[i] > 0 ? Math.Log(shares[i]) - atRisk[i] : double.NegativeInfinity;
                (censored, happened) = (LogSum(censored, step), LogSum(happened, step + Math.Log(1 - fractions[i])));
            }

            for (int i = first[end]; i <= end; i++)
            {
                expected[i] = Math.Exp(Math.Log(Outcomes.Weight(i)) + eta[i] + (shares[i] > 0 ? happened : censored));
            }

            earlier = Continues(first[end]) ? censored : double.NegativeInfinity;
        }

        return expected;
    }

    /// <summary>The logarithm of the step that each event gives the baseline hazard; −∞ for other rows.</summary>
    public double[] LogSteps(double[] eta)
    {
        double[] atRisk = LogAtRisk(eta);
        return Blas.Generate(count, i => shares[i] > 0 ? Math.Log(shares[i]) - atRisk[i] : double.NegativeInfinity);
    }

    /// <summary>For each row, the log partial likelihood less that of the data without it (Verweij and van Houwelingen 1993).</summary>
    public override double[] Contributions(double[] eta)
    {
        double top = eta.Max();
        double[] risks = Blas.Generate(count, i => Outcomes.Weight(i) * Math.Exp(Math.Max(eta[i] - top, -300)));
        double[] atRisk = Array.ConvertAll(LogAtRisk(Array.ConvertAll(eta, own => Math.Max(own - top, -300))), Math.Exp);

        // From each row on: the next event, and the sums of share/R and share/R².
        var next = new int[count + 1];
        double[] linear = new double[count + 1],
            square = new double[count + 1],
            contributions = new double[count];
        next[count] = count;
        for (int i = count - 1; i >= 0; i--)
        {
            double more = Continues(i + 1) ? 1 : 0,
                inverse = shares[i] > 0 ? 1 / atRisk[i] : 0;
            next[i] =
                shares[i] > 0 ? i
                : more > 0 ? next[i + 1]
                : count;
            (linear[i], square[i]) = (more * linear[i + 1] + shares[i] * inverse, more * square[i + 1] + shares[i] * inverse * inverse);
        }

        int After(int row) => Continues(row + 1) ? next[row + 1] : count;
        for (int i = 0; i < count; i++)
        {
            double risk = risks[i],
                sum = shares[i] > 0 ? Outcomes.Weight(i) * Math.Max(eta[i] - top, -300) - OwnGroup(i, risks, atRisk) : 0;
            int at = shares[i] > 0 ? After(last[i]) : next[first[i]];
            for (; at < count && risk > SmallShare * atRisk[at]; at = After(at))
            {
                sum += shares[at] * Math.Log(Math.Max(1 - risk / atRisk[at], 1e-16));
            }

            contributions[i] = sum - risk * (linear[at] + 0.5 * risk * square[at]);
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

    public override bool NeedsDouble(double[] eta) => count > MostSingleRows || Losses(eta).Sum(loss => loss * loss) > 1e9;

    public override Entry Declare(Packer packer)
    {
        int tied = fractions.Any(fraction => fraction > 0) ? count : 0;
        return packer.Entries(
            new CoxLayout
            {
                Share = packer.Constants(shares),
                Fraction = packer.Constants(fractions),
                SameStratum = packer.Constants(Blas.Generate(count + 1, i => Continues(i) ? 0 : CoxLayout.Nothing)),
                SameGroup = packer.Constants(Blas.Generate(count + 1, i => i < count && first[i] < i ? 1 : 0)),
                First = packer.Entries<int>(first),
                Last = packer.Entries<int>(last),
                Tied = tied,
                Top = packer.Scratch(count),
                Decay = packer.Scratch(count + 1),
                Risk = packer.Scratch(count),
                TiedRisk = packer.Scratch(tied),
                Hazard = packer.Scratch(count),
                TiedHazard = packer.Scratch(tied),
                Carries = packer.Scratch(2 * Arrangement.LargestGroup),
            }
        );
    }

    private static double LogSum(double a, double b) =>
        double.IsNegativeInfinity(Math.Min(a, b)) ? Math.Max(a, b) : Math.Max(a, b) + Math.Log(1 + Math.Exp(-Math.Abs(a - b)));

    /// <summary>Whether a row is in the stratum of the one before.</summary>
    private bool Continues(int row) => row > 0 && row < count && strata?[row] == strata?[row - 1];

    /// <summary>Σ w̄ log(R − (k/d) D) over an event's group, less the same without that event.</summary>
    private double OwnGroup(int row, double[] risks, double[] atRisk)
    {
        if (first[row] == last[row])
        {
            return shares[row] * Math.Log(atRisk[row]);
        }

        int[] events = [.. Enumerable.Range(first[row], last[row] - first[row] + 1).Where(i => shares[i] > 0)];
        int others = events.Length - 1;
        double tied = events.Where(i => i != row).Sum(i => risks[i]),
            all = Math.Max(atRisk[events[0]] - risks[row], tied),
            share = (shares[row] * events.Length - Outcomes.Weight(row)) / Math.Max(others, 1);
        return shares[row] * events.Sum(i => Math.Log(atRisk[i]))
            - share * Enumerable.Range(0, others).Sum(k => Math.Log(all - tied * k / others));
    }

    /// <summary>log(R − (k/d) D) for each event.</summary>
    private double[] LogAtRisk(double[] eta)
    {
        var logs = new double[count];
        double all = double.NegativeInfinity;
        for (int start = 0; start < count; start = last[start] + 1)
        {
            all = Continues(start) ? all : double.NegativeInfinity;
            double tied = double.NegativeInfinity;
            for (int i = start; i <= last[start]; i++)
            {
                double own = Outcomes.Weights is null ? eta[i] : Math.Log(Outcomes.Weights[i]) + eta[i];
                (all, tied) = (LogSum(all, own), shares[i] > 0 ? LogSum(tied, own) : tied);
            }

            for (int i = start; i <= last[start]; i++)
            {
                logs[i] = fractions[i] > 0 ? all + Math.Log(1 - fractions[i] * Math.Exp(tied - all)) : all;
            }
        }

        return logs;
    }
}
