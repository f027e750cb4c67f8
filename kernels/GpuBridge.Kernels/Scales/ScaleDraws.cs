namespace GpuBridge.Kernels;

internal struct ScaleDrawLayout
{
    /// <summary>k where q is fixed at 2, 1 or ½, which is 2^(1 − k); else −1.</summary>
    public required int Halvings;

    /// <summary>1/s² for each penalized coefficient.</summary>
    public required Slot Precision;

    /// <summary>After a draw by rejection, what each scale was made of: log E, and U/π.</summary>
    public required Slot LogEnergy,
        Angle;
    public required Purpose Stream;
}

/// <summary>
/// Exact draws of the scales s, given which the prior is z ~ N(0, s²). With u = λ^(−1/q), u²/(2s²) is a positive stable variable of index
/// α = q/2, tilted by (z/u)². The cost is bounded however large γ = λ|z|^q is.
/// </summary>
internal static class ScaleDraws<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>A sampled q can round to 2, where the formulas divide by 1 − α.</summary>
    public const double LargestIndex = 1 - 1e-6;

    /// <summary>A γ of 2 to this power is as good as none, and unlike zero has a logarithm.</summary>
    private const double Log2Untilted = -40;

    /// <summary>A try passes about half the time at the worst, so only a chain whose state is not a number uses all of these.</summary>
    private const int MostTries = 128;

    /// <summary>Fills the precisions from the proposal's coefficients. The team must sync before it reads them.</summary>
    [MethodImpl(Inline)]
    public static void Run(TBlock block, in ScaleDrawLayout own, Moment moment)
    {
        if (own.Halvings < 0)
        {
            ByRejection(block, own, moment);
        }
        else
        {
            ByHalving(block, own, moment);
        }
    }

    /// <summary>A stable variable of index 2^−k is a chain of k of index ½, and each of those, tilted, is inverse Gaussian.</summary>
    [MethodImpl(Optimized)]
    private static void ByHalving(TBlock block, in ScaleDrawLayout own, Moment moment)
    {
        ref readonly var model = ref block.Model();
        T inverseUnit = Exp(-block[model.Hyper.LogUnit]),
            height = 2.0 * inverseUnit * inverseUnit;
        for (int j = block.Rank; j < model.Penalized; j += block.Size)
        {
            var uniforms = Variates<T, TBlock>.Uniforms(block, moment, own.Stream, j);
            T first = Variates<T, TBlock>.Normals(uniforms.A, uniforms.B, out T second);
            T tilt = T.Abs(block[model.Proposed.Coefficient + j]) * inverseUnit,
                stable = 1.0;
            if (own.Halvings > 1)
            {
                stable = HalfStable(T.Sqrt(tilt), second, uniforms.D);
                tilt *= stable;
            }

            if (own.Halvings > 0)
            {
                stable *= stable * HalfStable(tilt, first, uniforms.C);
            }

            block[own.Precision + j] = T.Min(height * stable, 1e37);
        }
    }

    /// <summary>A stable variable of index ½, tilted by γ², by the two roots of Michael, Schucany and Haas (1976).</summary>
    [MethodImpl(Inline)]
    private static T HalfStable(T gamma, T normal, T uniform)
    {
        T half = 0.5 * normal * normal,
            root = gamma + half + T.Sqrt(half * (half + gamma + gamma));
        T bar = uniform * (root + gamma);
        return 0.5 * T.IfLess(root, bar, root, 1.0) / T.IfLess(root, bar, gamma * gamma, root);
    }

    /// <summary>
    /// In Kanter's form the tilted density of an angle U and a positive E is exp(−E − G), where G = z²/(2s²) = ar,
    /// r = ζ(U)^(1/α) (m/E)^(m/a), a = αγ and m = γ − a. Proposing E from Gamma(m + 1), or G from Gamma(a), leaves a ratio of at most
    /// ζ^−γ ≤ exp(−αmU²/2), so U is proposed from that half normal, or uniformly where it is too wide. The narrower envelope is taken.
    /// </summary>
    [MethodImpl(Optimized)]
    private static void ByRejection(TBlock block, in ScaleDrawLayout own, Moment moment)
    {
        ref readonly var model = ref block.Model();
        T q = block[model.Hyper.Shape.Value],
            alpha = T.Min(0.5 * q, LargestIndex),
            log2Unit = block[model.Hyper.LogUnit] * Log2E;
        for (int j = block.Rank; j < model.Penalized; j += block.Size)
        {
            T size = T.Abs(block[model.Proposed.Coefficient + j]);
            T log2Gamma = T.IfLess(0.0, size, T.Max(q * (T.Log2(size) - log2Unit), Log2Untilted), Log2Untilted);
            T gamma = T.Exp2(log2Gamma),
                a = alpha * gamma,
                m = gamma - a;

            // The squares of the two envelopes' masses.
            T narrowness = 2 * Math.PI * alpha * m,
                excess = 1.0 + 0.5 / m;
            T ofG = T.MultiplyAdd(a, 2 * Math.PI, 1.0) * excess * excess,
                ofE = T.MultiplyAdd(m, 2 * Math.PI, 1.0) * T.Min(narrowness, 1.0);
            T byG = T.IfLess(ofG, ofE, 1.0, 0.0),
                normalAngle = T.IfLess(1.0, narrowness, 1.0, byG);
            T logRatio = 0.0,
                done = 0.0;
            for (int n = 0; n < MostTries & T.AnyLess(done, 0.5); n++)
            {
                var uniforms = Variates<T, TBlock>.Uniforms(block, moment, own.Stream, j * MostTries + n);
                var first = Propose(uniforms, T.IfLess(0.5, byG, a, m), alpha * m, normalAngle);
                T margin = Margin(first, uniforms, a, m, byG, LogZeta(alpha, first.B), out T proposed, out T logE);
                logRatio = T.IfLess(done, 0.5, proposed, logRatio);
                block[own.LogEnergy + j] = T.IfLess(done, 0.5, logE, block[own.LogEnergy + j]);
                block[own.Angle + j] = T.IfLess(done, 0.5, first.B, block[own.Angle + j]);
                done = T.IfLess(0.0, margin, 1.0, done);
            }

            block[own.LogEnergy + j] += Log(m);
            block[own.Precision + j] = T.Exp2(T.MultiplyAdd(logRatio, Log2E, T.Log2(a + a) - 2.0 * (log2Gamma / q + log2Unit)));
        }
    }

    /// <summary>
    /// The logarithm of a Gamma(shape + 1) variable over its shape, by Marsaglia and Tsang (2000); U/π; and the part of the log acceptance
    /// probability that their envelopes give.
    /// </summary>
    [MethodImpl(Optimized)]
    private static Four<T> Propose(Four<T> uniforms, T shape, T precision, T normalAngle)
    {
        T x = Variates<T, TBlock>.Normals(uniforms.A, uniforms.B, out T y);
        T d = shape + 2.0 / 3,
            root = 1.0 + x / T.Sqrt(9.0 * d),
            logCube = 3.0 * Log(T.Abs(root));
        T angle = T.IfLess(0.5, normalAngle, T.Abs(y) / T.Sqrt(precision * (Math.PI * Math.PI)), uniforms.D);
        T envelope = T.MultiplyAdd(d, 1.0 - root * root * root + logCube, 0.5 * T.MultiplyAdd(y * y, normalAngle, x * x));
        return new(Log(d / shape) + logCube, angle, T.IfLess(0.0, T.Min(root, 1.0 - angle), envelope, -1e30), 0.0);
    }

    /// <summary>ζ = (sin αU / α)^α (sin βU / β)^β / sin U, with β = 1 − α.</summary>
    [MethodImpl(Optimized)]
    public static T LogZeta(T alpha, T angle)
    {
        T beta = 1.0 - alpha,
            whole = Sine(angle);
        return alpha * Log(Sine(alpha * angle) / (alpha * whole)) + beta * Log(Sine(beta * angle) / (beta * whole));
    }

    /// <summary>Positive if the try passes; its log r, and its log(E/m).</summary>
    [MethodImpl(Optimized)]
    private static T Margin(Four<T> proposal, Four<T> uniforms, T a, T m, T byG, T logZeta, out T logRatio, out T logE)
    {
        T logOwn = T.MultiplyAdd(Log(uniforms.D) / a, byG, proposal.A);
        T logOther = (logZeta * (a + m) - T.IfLess(0.5, byG, a, m) * logOwn) / T.IfLess(0.5, byG, m, a);
        logRatio = T.IfLess(0.5, byG, logOwn, logOther);
        logE = T.IfLess(0.5, byG, logOther, logOwn);

        // The other variable's factor, x^k e^(−kx) over its peak: x = E/(m + 1) and k = m + 1, or x = r and k = a.
        T log = T.MultiplyAdd(Log(m / (m + 1.0)), byG, logOther);
        return T.IfLess(0.5, byG, m + 1.0, a) * (log - Exp(log) + 1.0) - logZeta * (a + m) + proposal.C - Log(uniforms.C);
    }

    /// <summary>sin πx for x from 0 to 1.</summary>
    [MethodImpl(Inline)]
    private static T Sine(T x) => T.SinPi(T.Min(x, 1.0 - x));
}
