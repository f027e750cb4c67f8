using GpuBridge.Diagnostics;
using MathNet.Numerics.Distributions;

namespace GpuBridge.Sampling;

/// <summary>
/// Warm-up sees too few draws to tell an autocorrelation time within a factor of two. So a long run looks again after a quarter of its draws,
/// and gives the rest the thinning with which R-hat will just pass safely. Every transition keeps the posterior, so all the draws count.
/// </summary>
internal static class ThinningReview
{
    public const int Share = 4;

    /// <summary>A run of more draws is thinned as one of this many, so that it gains by them.</summary>
    private const int Draws = 1000;

    /// <summary>How often a sound run may fail by chance.</summary>
    private const double Risk = 0.005;

    /// <summary>What is allowed for the error of the measured time. Quantities within the second share of the slowest may each fail.</summary>
    private const double Margin = 1.15,
        Near = 0.6;

    /// <summary>Thinning further gains little, since the time of independent draws is one.</summary>
    private const double ShortestTime = 2;

    /// <summary>
    /// The longest time, in draws, that is safe for so many quantities. R-hat is about 1 + (time · χ²/ν − 1)/draws, with the ν of the chains'
    /// halves.
    /// </summary>
    public static double SafeTime(int chains, int quantities)
    {
        double freedom = Math.Min(2 * chains - 1, 255),
            unlucky = ChiSquared.InvCDF(freedom, 1 - Risk / quantities) / freedom;
        return (1 + (Verdict.RhatLimit(Draws) - 1) * Draws) / unlucky / Margin;
    }

    /// <summary>The factor on the thinning, given each quantity's autocorrelation time in the draws so far.</summary>
    public static double Factor(double[] times, int chains)
    {
        double longest = times.Max(),
            safe = SafeTime(chains, times.Count(time => time >= Near * longest));

        // The whole run's time is the mean of its parts'.
        return longest / Math.Max((Share * safe - longest) / (Share - 1), ShortestTime);
    }
}
