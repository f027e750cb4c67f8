namespace GpuBridge.Kernels;

/// <summary>The numbers of one coefficient's draw by rejection, by their places.</summary>
internal static class Try
{
    /// <summary>γ; 1 if G is proposed, else 0; 1 if the angle is proposed from a half normal, else 0; and 1 once a try has passed.</summary>
    public const int Gamma = 0,
        ByG = 1,
        NormalAngle = 2,
        Done = 3;

    /// <summary>Four uniform numbers.</summary>
    public const int Uniforms = 4;

    /// <summary>The logarithm of the proposed variable over a or m; U/π; the log of the envelopes' share over the deciding number; and log ζ.</summary>
    public const int LogOwn = 8,
        Angle = 9,
        Slack = 10,
        LogZeta = 11,
        Length = 12;
}

/// <summary>
/// The scales for any q. In Kanter's form the tilted density of an angle U and a positive E is exp(−E − G), where G = z²/(2s²) = ar,
/// r = ζ(U)^(1/α) (m/E)^(m/a), a = αγ and m = γ − a. Proposing E from Gamma(m + 1), or G from Gamma(a), leaves a ratio of at most
/// ζ^−γ ≤ exp(−αmU²/2), so U is proposed from that half normal, or uniformly where it is too wide. The narrower envelope is taken.
/// </summary>
internal static class ScaleRejection<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>A sampled q can round to 2, where the formulas divide by 1 − α.</summary>
    public const double LargestIndex = 1 - 1e-6;

    /// <summary>A γ of 2 to this power is as good as none, and unlike zero has a logarithm.</summary>
    private const double Log2Untilted = -40;

    /// <summary>A try passes about half the time at the worst, so only a chain whose state is not a number uses all of these.</summary>
    private const int MostTries = 128;

    /// <summary>A try is one long chain of dependent operations. Cut into short loops over this many coefficients, their chains overlap.</summary>
    private const int Batch = 16;

    [MethodImpl(Optimized)]
    public static void Run(TBlock block, in ScaleDrawLayout own, Moment moment)
    {
        int count = block.Model().Penalized;
        T alpha = T.Min(0.5 * block[block.Model().Hyper.Shape.Value], LargestIndex);
        for (int first = block.Rank; first < count; first += Batch * block.Size)
        {
            int end = ILGPU.IntrinsicMath.Min(count, first + Batch * block.Size);
            Prepare(block, own, first, end, alpha);
            for (int n = 0; n < MostTries && Draw(block, own, moment, first, end, n); n++)
            {
                Propose(block, own, first, end, alpha);
                Bend(block, own, first, end, alpha);
                Decide(block, own, first, end, alpha);
            }

            Finish(block, own, first, end, alpha);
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

    [MethodImpl(Inline)]
    private static bool IsOpen(TBlock block, Slot at) => T.AnyLess(block[at, Try.Done], 0.5);

    [MethodImpl(Optimized)]
    private static void Prepare(TBlock block, in ScaleDrawLayout own, int first, int end, T alpha)
    {
        ref readonly var model = ref block.Model();
        T q = block[model.Hyper.Shape.Value],
            log2Unit = block[model.Hyper.LogUnit] * Log2E;
        for (int j = first; j < end; j += block.Size)
        {
            Slot at = own.Tries + j * Try.Length;
            T size = T.Abs(block[model.Proposed.Coefficient + j]);
            T gamma = T.Exp2(T.IfLess(0.0, size, T.Max(q * (T.Log2(size) - log2Unit), Log2Untilted), Log2Untilted)),
                a = alpha * gamma,
                m = gamma - a;

            // The squares of the two envelopes' masses, times m².
            T narrowness = 2 * Math.PI * alpha * m,
                ofG = T.MultiplyAdd(a, 2 * Math.PI, 1.0) * (m + 0.5) * (m + 0.5);
            T byG = T.IfLess(ofG, T.MultiplyAdd(m, 2 * Math.PI, 1.0) * T.Min(narrowness, 1.0) * m * m, 1.0, 0.0);
            block[at, Try.Gamma] = gamma;
            block[at, Try.ByG] = byG;
            block[at, Try.NormalAngle] = T.IfLess(1.0, narrowness, 1.0, byG);
            block[at, Try.Done] = 0.0;
        }
    }

    /// <summary>Gives try number <paramref name="n"/> its random numbers, and returns whether any chain still needs one.</summary>
    [MethodImpl(Optimized)]
    private static bool Draw(TBlock block, in ScaleDrawLayout own, Moment moment, int first, int end, int n)
    {
        bool open = false;
        for (int j = first; j < end; j += block.Size)
        {
            Slot at = own.Tries + j * Try.Length;
            if (IsOpen(block, at))
            {
                Variates<T, TBlock>.FillUniform(block, moment, own.Stream, j * MostTries + n, at + Try.Uniforms);
                open = true;
            }
        }

        return open;
    }

    /// <summary>A Gamma(shape + 1) variable by Marsaglia and Tsang (2000), which for G a power of a uniform number takes down to Gamma(a).</summary>
    [MethodImpl(Optimized)]
    private static void Propose(TBlock block, in ScaleDrawLayout own, int first, int end, T alpha)
    {
        for (int j = first; j < end; j += block.Size)
        {
            Slot at = own.Tries + j * Try.Length;
            if (IsOpen(block, at))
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
        }

        for (int j = first; j < end; j += block.Size)
        {
            Slot at = own.Tries + j * Try.Length;
            if (IsOpen(block, at))
            {
                Complete(block, at, alpha);
            }
        }
    }

    [MethodImpl(Optimized)]
    private static void Complete(TBlock block, Slot at, T alpha)
    {
        T byG = block[at, Try.ByG],
            inverse = 1.0 / (T.IfLess(0.5, byG, alpha, 1.0 - alpha) * block[at, Try.Gamma]);
        block[at, Try.LogOwn] += T.MultiplyAdd(Log(block[at, Try.Uniforms + 3]) * inverse, byG, Log(T.MultiplyAdd(inverse, 2.0 / 3, 1.0)));
        block[at, Try.Slack] -= Log(block[at, Try.Uniforms + 2]);
    }

    [MethodImpl(Optimized)]
    private static void Bend(TBlock block, in ScaleDrawLayout own, int first, int end, T alpha)
    {
        for (int j = first; j < end; j += block.Size)
        {
            Slot at = own.Tries + j * Try.Length;
            if (IsOpen(block, at))
            {
                block[at, Try.LogZeta] = LogZeta(alpha, block[at, Try.Angle]);
            }
        }
    }

    /// <summary>Keeps log(E/m) and the angle of each chain's first try that passes, and its log r in the precision's slot.</summary>
    [MethodImpl(Optimized)]
    private static void Decide(TBlock block, in ScaleDrawLayout own, int first, int end, T alpha)
    {
        T ofG = 1.0 / (1.0 - alpha),
            ofE = 1.0 / alpha;
        for (int j = first; j < end; j += block.Size)
        {
            Slot at = own.Tries + j * Try.Length;
            if (IsOpen(block, at))
            {
                T gamma = block[at, Try.Gamma],
                    a = alpha * gamma,
                    m = gamma - a,
                    byG = block[at, Try.ByG],
                    done = block[at, Try.Done];
                T logOwn = block[at, Try.LogOwn],
                    logZeta = block[at, Try.LogZeta];
                T logOther = (logZeta - T.IfLess(0.5, byG, alpha, 1.0 - alpha) * logOwn) * T.IfLess(0.5, byG, ofG, ofE);

                // The other variable's factor, x^k e^(−kx) over its peak: x = E/(m + 1) and k = m + 1, or x = r and k = a.
                T log = T.MultiplyAdd(Log(m / (m + 1.0)), byG, logOther);
                T margin = T.IfLess(0.5, byG, m + 1.0, a) * (log - Exp(log) + 1.0) - logZeta * gamma + block[at, Try.Slack];
                block[own.Precision + j] = T.IfLess(done, 0.5, T.IfLess(0.5, byG, logOwn, logOther), block[own.Precision + j]);
                block[own.LogEnergy + j] = T.IfLess(done, 0.5, T.IfLess(0.5, byG, logOther, logOwn), block[own.LogEnergy + j]);
                block[own.Angle + j] = T.IfLess(done, 0.5, block[at, Try.Angle], block[own.Angle + j]);
                block[at, Try.Done] = T.IfLess(0.0, margin, 1.0, done);
            }
        }
    }

    /// <summary>1/s² = 2ar/z², with z² = u² γ^(2/q).</summary>
    [MethodImpl(Optimized)]
    private static void Finish(TBlock block, in ScaleDrawLayout own, int first, int end, T alpha)
    {
        ref readonly var hyper = ref block.Model().Hyper;
        T power = 1.0 - 2.0 / block[hyper.Shape.Value],
            height = Log(alpha + alpha) - 2.0 * block[hyper.LogUnit],
            logBeta = Log(1.0 - alpha);
        for (int j = first; j < end; j += block.Size)
        {
            T logGamma = Log(block[own.Tries + j * Try.Length, Try.Gamma]);
            block[own.LogEnergy + j] += logGamma + logBeta;
            block[own.Precision + j] = Exp(block[own.Precision + j] + T.MultiplyAdd(power, logGamma, height));
        }
    }
}
