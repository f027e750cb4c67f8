namespace GpuBridge.Families;

/// <summary>The logarithm of Σ w e^η over some rows, and a column's mean with those weights.</summary>
internal readonly record struct Risk(double Log, double Mean)
{
    public static Risk None => new(double.NegativeInfinity, 0);

    public static double LogSum(double a, double b) =>
        double.IsNegativeInfinity(Math.Min(a, b)) ? Math.Max(a, b) : Math.Max(a, b) + Math.Log(1 + Math.Exp(-Math.Abs(a - b)));

    public static double LogDifference(double a, double b) =>
        double.IsNegativeInfinity(b) ? a : a + Math.Log(Math.Max(1 - Math.Exp(b - a), 0));

    public Risk With(double log, double? value)
    {
        double sum = LogSum(Log, log);
        return new(sum, value is { } x && double.IsFinite(log) ? Mean + Math.Exp(log - sum) * (x - Mean) : Mean);
    }

    public Risk Without(double log, double? value)
    {
        double rest = LogDifference(Log, log);
        return new(rest, value is { } x && double.IsFinite(log) ? Mean - Math.Exp(log - rest) * (x - Mean) : Mean);
    }
}

/// <summary>
/// Who is at risk when, for rows in the order of <see cref="CoxLayout"/>. Going back in time, a row joins at its own place, and a late one leaves
/// at the first place whose time is not after its entry.
/// </summary>
internal sealed class RiskSets
{
    /// <summary>A running sum that has fallen by this logarithm has lost too many digits, and is made again.</summary>
    private const double DeepestFall = 9;

    private readonly double[]? strata;
    private readonly int count;

    public RiskSets(Outcomes outcomes)
    {
        (count, strata) = (outcomes.Response.Length, outcomes[CoxFamily.Strata]);
        var (times, entries) = (outcomes[CoxFamily.Times]!, outcomes[CoxFamily.Entries]);
        (First, Last, Exits) = (new int[count], new int[count], new int[count]);
        for (int i = 0; i < count; i++)
        {
            First[i] = Continues(i) && times[i] == times[i - 1] ? First[i - 1] : i;
        }

        for (int i = count - 1, end = count; i >= 0; i--)
        {
            (Last[i], end) = (i + 1 < count && First[i + 1] == First[i] ? Last[i + 1] : i, Continues(i + 1) ? end : i + 1);
            int exit = entries is null ? end : ~Array.BinarySearch(times, i, end - i, entries[i], Later);
            Exits[i] = exit < end ? exit : -1;
        }

        Leavers = Enumerable.Range(0, count).Where(i => Exits[i] >= 0).ToLookup(i => Exits[i]);
    }

    /// <summary>The first and the last row of each row's group, which has one stratum and time.</summary>
    public int[] First { get; }

    public int[] Last { get; }

    /// <summary>Where each row leaves, or −1; and the rows that leave at each place.</summary>
    public int[] Exits { get; }

    public ILookup<int, int> Leavers { get; }

    public bool IsLate => Leavers.Count > 0;

    /// <summary>No time equals an entry, so that a search ends at the first that is not later.</summary>
    private static Comparer<double> Later { get; } = Comparer<double>.Create((time, entry) => time > entry ? -1 : 1);

    /// <summary>Whether a row is in the stratum of the one before.</summary>
    public bool Continues(int row) => row > 0 && row < count && strata?[row] == strata?[row - 1];

    /// <summary>Each group's first row and the risk at its time, from the rows' log w + η.</summary>
    public IEnumerable<(int Start, Risk All)> Running(double[] logs, double[]? column)
    {
        var (all, peak, present) = (Risk.None, double.NegativeInfinity, IsLate ? new HashSet<int>() : null);
        for (int start = 0; start < count; start = Last[start] + 1)
        {
            if (!Continues(start))
            {
                (all, peak) = (Risk.None, double.NegativeInfinity);
                present?.Clear();
            }

            foreach (int i in IsLate ? Leavers[start] : [])
            {
                all = all.Without(logs[i], column?[i]);
                present!.Remove(i);
            }

            if (present is not null && !(all.Log > peak - DeepestFall))
            {
                all = present.Aggregate(Risk.None, (sum, i) => sum.With(logs[i], column?[i]));
                peak = all.Log;
            }

            for (int i = start; i <= Last[start]; i++)
            {
                all = all.With(logs[i], column?[i]);
                present?.Add(i);
            }

            peak = Math.Max(peak, all.Log);
            yield return (start, all);
        }
    }
}
