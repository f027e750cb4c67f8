namespace GpuBridge.Kernels;

/// <summary>The numbers of one try at a scale, by their places.</summary>
internal static class Try
{
    /// <summary>γ; 1 if G is proposed, else 0; and 1 if the angle is proposed from a half normal, else 0.</summary>
    public const int Gamma = 0,
        ByG = 1,
        NormalAngle = 2;

    /// <summary>Four uniform numbers. The try's log r and log(E/m) take the places of the first two.</summary>
    public const int Uniforms = 3,
        LogRatio = Uniforms,
        LogEnergy = Uniforms + 1;

    /// <summary>
    /// The logarithm of the proposed variable over a or m; U/π, which a try that fails makes negative; the log of the envelopes' share over
    /// the deciding number; and log ζ.
    /// </summary>
    public const int LogOwn = 7,
        Angle = 8,
        Slack = 9,
        LogZeta = 10;

    /// <summary>Of the coefficient in this place, whichever the try is for: its γ, and how many before it still need a scale.</summary>
    public const int OwnGamma = 11,
        Ahead = 12,
        Length = 13;
}

/// <summary>
/// Tries at the scales for any q. In Kanter's form the tilted density of an angle U and a positive E is exp(−E − G), where
/// G = z²/(2s²) = ar, r = ζ(U)^(1/α) (m/E)^(m/a), a = αγ and m = γ − a. Proposing E from Gamma(m + 1), or G from Gamma(a), leaves a ratio of
/// at most ζ^−γ ≤ exp(−αmU²/2), so U is proposed from that half normal, or uniformly where it is too wide. The narrower envelope is taken.
/// </summary>
internal static class ScaleTries<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>
    /// Makes a member's tries from their γ and their uniform numbers. A try is one long chain of dependent operations. Cut into short loops,
    /// the chains of several overlap.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Slot first, Slot end, T alpha)
    {
        int stride = block.Size * Try.Length;
        for (Slot at = first; at < end; at += stride)
        {
            Choose(block, at, alpha);
        }

        for (Slot at = first; at < end; at += stride)
        {
            Propose(block, at, alpha);
        }

        for (Slot at = first; at < end; at += stride)
        {
            Complete(block, at, alpha);
        }

        for (Slot at = first; at < end; at += stride)
        {
            Bend(block, at, alpha);
        }

        T ofG = 1.0 / (1.0 - alpha),
            ofE = 1.0 / alpha;
        for (Slot at = first; at < end; at += stride)
        {
            Decide(block, at, alpha, ofG, ofE);
        }
    }

    /// <summary>ζ = (sin αU / α)^α (sin βU / β)^β / sin U, with β = 1 − α.</summary>
    [MethodImpl(Inline)]
    public static T LogZeta(T alpha, T angle)
    {
        T beta = 1.0 - alpha,
            inverse = 1.0 / (Sine(angle) * alpha * beta);
        return alpha * Log(Sine(alpha * angle) * beta * inverse) + beta * Log(Sine(beta * angle) * alpha * inverse);
    }

    /// <summary>sin πx for x from 0 to 1.</summary>
    [MethodImpl(Inline)]
    private static T Sine(T x) => T.SinPi(T.Min(x, 1.0 - x));

    /// <summary>Compares the squares of the two envelopes' masses, times m².</summary>
    [MethodImpl(Optimized)]
    private static void Choose(TBlock block, Slot at, T alpha)
    {
        T a = alpha * block[at, Try.Gamma],
            m = block[at, Try.Gamma] - a;
        T narrowness = 2 * Math.PI * alpha * m,
            ofG = T.MultiplyAdd(a, 2 * Math.PI, 1.0) * (m + 0.5) * (m + 0.5);
        T byG = T.IfLess(ofG, T.MultiplyAdd(m, 2 * Math.PI, 1.0) * T.Min(narrowness, 1.0) * m * m, 1.0, 0.0);
        block[at, Try.ByG] = byG;
        block[at, Try.NormalAngle] = T.IfLess(1.0, narrowness, 1.0, byG);
    }

    /// <summary>A Gamma(shape + 1) variable by Marsaglia and Tsang (2000), and the angle.</summary>
    [MethodImpl(Optimized)]
    private static void Propose(TBlock block, Slot at, T alpha)
    {
        T x = Variates<T, TBlock>.Normals(block[at, Try.Uniforms], block[at, Try.Uniforms + 1], out T y);
        T gamma = block[at, Try.Gamma],
            m = gamma - alpha * gamma,
            d = T.IfLess(0.5, block[at, Try.ByG], alpha * gamma, m) + 2.0 / 3;
        T root = 1.0 + x / T.Sqrt(9.0 * d),
            logCube = 3.0 * Log(T.Abs(root)),
            normal = block[at, Try.NormalAngle];
        T angle = T.IfLess(0.5, normal, T.Abs(y) / T.Sqrt(alpha * m * (Math.PI * Math.PI)), block[at, Try.Uniforms + 3]);
        T envelope = T.MultiplyAdd(d, 1.0 - root * root * root + logCube, 0.5 * T.MultiplyAdd(y * y, normal, x * x));
        block[at, Try.LogOwn] = logCube;
        block[at, Try.Angle] = angle;
        block[at, Try.Slack] = T.IfLess(0.0, T.Min(root, 1.0 - angle), envelope, -1e30);
    }

    /// <summary>For G, a power of a uniform number takes that variable down to Gamma(a).</summary>
    [MethodImpl(Optimized)]
    private static void Complete(TBlock block, Slot at, T alpha)
    {
        T byG = block[at, Try.ByG],
            inverse = 1.0 / (T.IfLess(0.5, byG, alpha, 1.0 - alpha) * block[at, Try.Gamma]);
        block[at, Try.LogOwn] += T.MultiplyAdd(Log(block[at, Try.Uniforms + 3]) * inverse, byG, Log(T.MultiplyAdd(inverse, 2.0 / 3, 1.0)));
        block[at, Try.Slack] -= Log(block[at, Try.Uniforms + 2]);
    }

    [MethodImpl(Optimized)]
    private static void Bend(TBlock block, Slot at, T alpha) => block[at, Try.LogZeta] = LogZeta(alpha, block[at, Try.Angle]);

    [MethodImpl(Optimized)]
    private static void Decide(TBlock block, Slot at, T alpha, T ofG, T ofE)
    {
        T gamma = block[at, Try.Gamma],
            a = alpha * gamma,
            m = gamma - a,
            byG = block[at, Try.ByG];
        T logOwn = block[at, Try.LogOwn],
            logZeta = block[at, Try.LogZeta];
        T logOther = (logZeta - T.IfLess(0.5, byG, alpha, 1.0 - alpha) * logOwn) * T.IfLess(0.5, byG, ofG, ofE);

        // The other variable's factor, x^k e^(−kx) over its peak: x = E/(m + 1) and k = m + 1, or x = r and k = a.
        T log = T.MultiplyAdd(Log(m / (m + 1.0)), byG, logOther);
        T margin = T.IfLess(0.5, byG, m + 1.0, a) * (log - Exp(log) + 1.0) - logZeta * gamma + block[at, Try.Slack];
        block[at, Try.LogRatio] = T.IfLess(0.5, byG, logOwn, logOther);
        block[at, Try.LogEnergy] = T.IfLess(0.5, byG, logOther, logOwn);
        block[at, Try.Angle] = T.IfLess(0.0, margin, block[at, Try.Angle], -1.0);
    }
}
