using GpuBridge.Engines;

namespace GpuBridge.Sampling;

/// <summary>One problem's tallies, summed over its chains.</summary>
internal sealed class Tallies(PackedProblem packed, int chains, float[] sums)
{
    public float Transitions => sums[^1];

    public IEnumerable<(string Name, double Sum)> Named => packed.Tallies.Select((entry, i) => (entry.Name, (double)sums[i]));

    public float this[Slot tally] => sums[Array.FindIndex(packed.Tallies, entry => entry.Tally.Slot == tally)];

    /// <summary>The mean over chains and transitions.</summary>
    public double Mean(Slot tally) => this[tally] / Transitions;

    /// <summary>The harmonic mean over chains, for a tally that was declared so.</summary>
    public double HarmonicMean(Slot tally) => chains / this[tally] - Tally.HarmonicFloor;
}

/// <summary>A few iterations of warm-up, after which step sizes adapt.</summary>
/// <param name="Tallies">What the chains counted in them.</param>
/// <param name="Gain">The share of a correction to make, in its logarithm.</param>
/// <param name="Window">The window that they belong to.</param>
/// <param name="Chains">The chains as they stand.</param>
internal sealed record Round(Tallies Tallies, double Gain, Window Window, ChainSet Chains)
{
    /// <summary>Rates beyond these say only that the step is far off, and one round changes it by no more than these factors.</summary>
    private const double LowestRate = 0.02,
        HighestRate = 0.9,
        MostShrinkage = 0.2,
        MostGrowth = 3;

    /// <summary>A step never falls below this share of the largest, so that it can recover.</summary>
    private const double SmallestStep = 1e-7;

    /// <summary>Below this acceptance the rule of squares no longer holds, and a leapfrog step is simply cut. It at most doubles in a round.</summary>
    private const double HopelessAcceptance = 0.05,
        Cut = 0.2,
        MostLeapfrogGrowth = 2,
        SmallestLeapfrog = 1e-9;

    /// <summary>
    /// By what factor a leapfrog step is off. Rejections grow as the square of the step, and the harmonic mean over chains keeps every chain
    /// moving.
    /// </summary>
    public double StepFactor(Slot acceptance, double target)
    {
        double mean = Tallies.HarmonicMean(acceptance);
        return mean < HopelessAcceptance ? Cut : Math.Sqrt((1 - target) / Math.Max(1 - mean, 1e-3));
    }

    /// <summary>A leapfrog step, moved towards a multiple of itself.</summary>
    public double Step(double step, double factor, double largest) =>
        Math.Clamp(step * Math.Pow(Math.Min(factor, MostLeapfrogGrowth), Gain), SmallestLeapfrog, largest);

    /// <summary>A random walk's step, moved towards an acceptance rate. On a normal target the step goes as 1/tan(π·rate/2).</summary>
    public double Walk(double step, Slot acceptance, double target, double largest)
    {
        double ratio =
            Math.Tan(Math.PI / 2 * Math.Clamp(Tallies.Mean(acceptance), LowestRate, HighestRate)) / Math.Tan(Math.PI / 2 * target);
        return Math.Clamp(step * Math.Pow(Math.Clamp(ratio, MostShrinkage, MostGrowth), Gain), SmallestStep * largest, largest);
    }
}

/// <summary>A window of warm-up that has just ended.</summary>
/// <param name="Window">Which it was.</param>
/// <param name="Length">Its iterations.</param>
/// <param name="Repeats">The transitions in each.</param>
/// <param name="Time">The longest autocorrelation time, in transitions, if the window measured it.</param>
/// <param name="OtherWork">The multiply-adds of the other stages of a transition.</param>
/// <param name="Chains">The chains as they stand.</param>
/// <param name="Snapshots">Where they were during the window, if it explored.</param>
internal sealed record WindowEnd(
    Window Window,
    int Length,
    int Repeats,
    double Time,
    double OtherWork,
    ChainSet Chains,
    Snapshots Snapshots
)
{
    /// <summary>Each quantity's autocorrelation time from its first lag, in draws; zero where it was not measured.</summary>
    public double[] Times { get; init; } = [];

    public WindowKind Kind => Window.Kind;
}
