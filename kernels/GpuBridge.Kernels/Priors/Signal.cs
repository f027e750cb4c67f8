namespace GpuBridge.Kernels;

/// <summary>The adaptive prior of the first block's τ and q, and of σ. Its signal is S = p · E min(z², c²).</summary>
internal struct SignalLayout
{
    /// <summary>S stays below this share of p·c².</summary>
    public const double Fullest = 0.9;

    /// <summary>1 under that prior, else 0.</summary>
    public required int Sampled;

    /// <summary>log c; and the logarithm of p·c² over the reference σ².</summary>
    public required Constant LogCap,
        LogFull;

    /// <summary>S/(S + σ²) is Beta(1, this).</summary>
    public required Constant Tail;

    /// <summary>The prior of √(S + σ²), unless its logarithm has a flat one.</summary>
    public required HalfStudentLayout Total;

    /// <summary>S over the reference σ².</summary>
    public required Slot Value;
}

/// <summary>The way between τ, which the chains hold, and the signal.</summary>
internal static class Signal<T>
    where T : struct, ILane<T>, IKernelLane<T>
{
    /// <summary>Newton's method stops at this error in log S, which is near the rounding of log τ.</summary>
    public const double Tolerance = 3e-5;

    private const int MostSteps = 30;

    /// <summary>log(S/pc²), and its derivative in log τ.</summary>
    [MethodImpl(Optimized)]
    public static T LogShare(T q, T logTau, T logCap, out T slope)
    {
        T share = new SizeLaw<T>(q, logTau).Capped(logCap, out T below);
        slope = 2.0 * below / share;
        return Log(share);
    }

    /// <summary>The log τ of a share. The share is concave in it, so Newton's method rises to it from the τ that would do without a cap.</summary>
    [MethodImpl(Optimized)]
    public static T LogTau(T q, T logShare, T logCap, out T slope, out T error)
    {
        T logTau = logCap + 0.5 * logShare;
        (slope, error) = (1.0, 1.0);
        for (int step = 0; step < MostSteps & T.AnyLess(Tolerance, T.Abs(error)); step++)
        {
            error = logShare - LogShare(q, logTau, logCap, out slope);
            logTau += T.IfLess(Tolerance, T.Abs(error), error / slope, 0.0);
        }

        return logTau;
    }
}
