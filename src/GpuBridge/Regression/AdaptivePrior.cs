using GpuBridge.Families;
using MathNet.Numerics;

namespace GpuBridge.Regression;

/// <summary>
/// A prior of a block's q and τ, and of σ, that suits sparse and dense data alike. The signal S = p · E min(z², c²) is the variance that the
/// columns explain, with no effect counted for more than c. log q is uniform, and S/(S + σ²) is Beta(1, tail).
/// </summary>
/// <param name="Tail">1 where there is a σ. On a link's scale a uniform share would let wide data drift towards separation.</param>
/// <param name="Noise">What stands for σ² where there is none.</param>
/// <param name="Total">The prior of √(S + σ²) for a sampled σ, or null if its logarithm has a flat one.</param>
/// <param name="Cap">c, or null until it has been taken from the response.</param>
internal sealed record AdaptivePrior(double Tail, double? Noise, HalfStudentT? Total, double? Cap)
{
    public const string SignalName = "signal";
    public const double LowestQ = 0.02;

    /// <summary>On a link's scale: the tail, the cap, and the slab that keeps a separating column's coefficient finite.</summary>
    public const double LinkTail = 4,
        LinkCap = 2.5,
        LinkSlab = 5;

    public static AdaptivePrior Of(FamilyModel family, HalfStudentT? total) =>
        family.HasNoise ? new(1, null, total, total?.Scale) : new(LinkTail, family.LinkVariance, null, LinkCap * family.Stretch);

    /// <summary>E min(z², c²)/c², and its part from |z| &lt; c.</summary>
    public static (double Share, double Below) Capped(double q, double logTau, double cap)
    {
        // λc^q, and the variance in units of c².
        double logVariance = 2 * (logTau - Math.Log(cap)),
            x = Math.Exp(q / 2 * (ExponentialPower.LogVarianceRatio(q) - logVariance));
        double below = Math.Exp(logVariance + Math.Log(SpecialFunctions.GammaLowerRegularized(3 / q, x)));
        return (below + SpecialFunctions.GammaUpperRegularized(1 / q, x), below);
    }

    /// <summary>The τ² at which E min(z², c²)/c² has this value.</summary>
    public static double Variance(double q, double share, double cap)
    {
        double least = Math.Log(cap) + Math.Log(share) / 2;
        return Math.Exp(
            2
                * MathNet.Numerics.RootFinding.Brent.FindRoot(
                    log => Capped(q, log, cap).Share / share - 1,
                    least - 1,
                    least + 60,
                    1e-10,
                    1000
                )
        );
    }

    /// <summary>A draw of q, the signal and σ², or null where that passes the signal's bound.</summary>
    public (double Q, double Signal, double Noise)? Sample(int count, Interval shapes, Random random)
    {
        double q = shapes.Low * Math.Pow(shapes.High / shapes.Low, random.NextDouble()),
            rest = Math.Pow(1 - random.NextDouble(), 1 / Tail),
            noise = Noise ?? rest * Math.Pow(Total!.Value.Sample(random), 2),
            signal = noise * (1 - rest) / rest;
        return signal > 0 && signal < SignalLayout.Fullest * count * Cap * Cap ? (q, signal, noise) : null;
    }
}
