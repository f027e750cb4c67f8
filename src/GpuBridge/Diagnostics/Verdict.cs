using GpuBridge.Core;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Diagnostics;

/// <summary>What a run shows about itself.</summary>
internal sealed record Evidence(
    IReadOnlyList<ParameterSummary> Parameters,
    IReadOnlyList<Estimate> Estimates,
    int Chains,
    int Draws,
    long Divergences,
    double Transitions
)
{
    /// <summary>Each chain's accepted proposals, for each transition that moves the coefficients.</summary>
    public double[][] Accepted { get; init; } = [];

    /// <summary>Each chain's sum of a quantity whose posterior mean is zero.</summary>
    public double[]? Virial { get; init; }

    public double? TargetEss { get; init; }

    public string Advice { get; init; } = "";
}

/// <summary>Decides whether a run has converged. Each reason why not says what to try.</summary>
internal static class Verdict
{
    public const double DivergenceLimit = 0.01;
    public const double FewestEffectiveDraws = 400;

    /// <summary>An error of this size in the log density can move a mean by as many standard deviations: the noise of 400 draws.</summary>
    public const double RoundingLimit = 0.05;

    /// <summary>Where the median chain accepts this many proposals, a sound one accepts none about once in 400 times.</summary>
    private const double FewestAccepted = 6,
        StuckShare = 0.1;

    /// <summary>How often a test across chains may fail a sound run.</summary>
    private const double FalseAlarms = 1e-5;

    /// <summary>The tests across chains need about this many for their normal approximation; half as many, if the chains are long.</summary>
    private const int ManyChains = 32,
        LongChain = 1000;

    /// <summary>
    /// 1.01, the usual limit. A short chain's R-hat exceeds it even when the chain is stationary, by (autocorrelation time − 1)/draws,
    /// so below 1,000 draws the limit asks for the same autocorrelation time instead, up to 1.1.
    /// </summary>
    public static double RhatLimit(int draws) => 1 + Math.Clamp(10.0 / draws, 0.01, 0.1);

    /// <summary>Chains that accepted less than a tenth of what the median chain did; null if that is too little to tell.</summary>
    public static bool[]? Stuck(double[] accepted)
    {
        double median = Order.Quantile(Order.Sorted(accepted), 0.5);
        return median >= FewestAccepted ? Array.ConvertAll(accepted, count => count < StuckShare * median) : null;
    }

    /// <summary>The factor by which the draws should grow for R-hat to pass, up to a thousand draws' worth; one if it does.</summary>
    public static double GrowthForRhat(IEnumerable<Estimate> estimates, int draws) =>
        draws < 1000 && estimates.Any(estimate => estimate.Stored.Rhat > RhatLimit(draws)) ? 1.5 : 1;

    public static List<string> Failures(Evidence run)
    {
        List<string> failures = [];
        void Worst(Func<int, double> badness, Func<ParameterSummary, string, FormattableString> message)
        {
            int[] bad = [.. Enumerable.Range(0, run.Parameters.Count).Where(i => badness(i) > 1)];
            if (bad.Length > 0)
            {
                var worst = run.Parameters[bad.MaxBy(badness)];
                failures.Add(
                    Invariant(message(worst, bad.Length > 1 ? Invariant($"{worst.Name} (and {bad.Length - 1} more)") : worst.Name))
                );
            }
        }

        if (run.Parameters.FirstOrDefault(parameter => !double.IsFinite(parameter.Mean + parameter.EssBulk + parameter.Rhat)) is { } blank)
        {
            failures.Add(
                run.Draws < 6
                    ? "Chains of fewer than 6 draws cannot be diagnosed. Raise --draws."
                    : $"The draws of {blank.Name} are constant within chains, or not finite. {run.Advice}"
            );
            return failures;
        }

        double limit = RhatLimit(run.Draws),
            wanted = Math.Max(FewestEffectiveDraws, run.TargetEss ?? 0);
        Worst(
            i => run.Parameters[i].Rhat / limit,
            (p, names) => $"R-hat is {p.Rhat:0.000} for {names}, above {limit:0.000}: the chains disagree. {run.Advice}"
        );
        Worst(
            i => (Math.Pow(run.Parameters[i].NestedRhat, 2) - 1) / NestedLimit(run, run.Parameters[i]),
            (p, names) => $"Nested R-hat is {p.NestedRhat:0.000} for {names}: the chains remember where they started. Raise --warmup."
        );
        Worst(
            i => wanted / run.Estimates[i].SmallestEss,
            (p, names) =>
                $"The effective sample size is {double.MinNumber(p.EssBulk, p.EssTail):0} for {names}, below {wanted:0}. Raise --draws or --chains."
        );
        if (run.Divergences > DivergenceLimit * run.Transitions)
        {
            failures.Add(Invariant($"{run.Divergences / run.Transitions:0.0%} of the transitions diverged. {run.Advice}"));
        }

        bool[][] stuck = [.. run.Accepted.Select(Stuck).OfType<bool[]>()];
        int count = stuck.Length == 0 ? 0 : Enumerable.Range(0, run.Chains).Count(chain => stuck.All(under => under[chain]));
        if (count > 0)
        {
            failures.Add(Invariant($"{count} of {run.Chains} chains are stuck: they accept almost no proposal. {run.Advice}"));
        }

        if (run.Chains >= (run.Draws < LongChain ? ManyChains : ManyChains / 2))
        {
            double drift = Threshold(run.Chains, Math.Max(run.Parameters.Count, 1));
            Worst(
                i => Math.Abs(run.Estimates[i].Drift) / drift,
                (_, names) => $"The draws of {names} still drift from the first half to the second. Raise --warmup."
            );
            double virial = run.Virial is null ? 0 : Blas.Mean(run.Virial) / Math.Sqrt(Blas.Variance(run.Virial) / run.Chains);
            if (Math.Abs(virial) > Threshold(run.Chains, 10))
            {
                failures.Add(
                    Invariant(
                        $"The draws miss an identity that the true posterior obeys, by {Math.Abs(virial):0.#} standard errors. {run.Advice}"
                    )
                );
            }
        }

        return failures;
    }

    public static string[] OfRounding(double error) =>
        error > RoundingLimit
            ?
            [
                Invariant(
                    $"Single precision is too coarse for these data: it puts errors of {error:G2} into the log density. Give --precision double, with --device cpu if need be."
                ),
            ]
            : [];

    /// <summary>Some divergences deserve a word where HMC alone moves the chains. Other moves reach the places where it diverges.</summary>
    public static List<string> Remarks(Evidence run) =>
        run.Accepted.Length == 1 && run.Divergences / run.Transitions is > 0.1 * DivergenceLimit and <= DivergenceLimit and var share
            ?
            [
                Invariant(
                    $"{share:0.00%} of the transitions diverged and were rejected. That is within the limit of {DivergenceLimit:0%}; the report of --out shows whether they gather in a few chains."
                ),
            ]
            : [];

    /// <summary>The limit on B/W: that of a nested R-hat of 1.01, and room for the noise in a superchain's mean.</summary>
    private static double NestedLimit(Evidence run, ParameterSummary parameter) =>
        0.0201 + 8 * Superchains.Count(run.Chains) / Math.Max(parameter.EssBulk, run.Chains * Math.Max(1, run.Draws / 20.0));

    /// <summary>The two-sided limit for the largest of some t statistics, by the Cornish–Fisher expansion.</summary>
    private static double Threshold(int chains, int tests)
    {
        double z = -Normal.InvCDF(0, 1, FalseAlarms / 2 / tests),
            freedom = chains - 1;
        return z + (z * z * z + z) / (4 * freedom) + (5 * Math.Pow(z, 5) + 16 * z * z * z + 3 * z) / (96 * freedom * freedom);
    }
}
