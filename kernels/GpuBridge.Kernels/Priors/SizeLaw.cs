namespace GpuBridge.Kernels;

/// <summary>
/// The prior of t = log|z|. With a = 1/q and y = q(t − mode), its density is √(q/2π) · exp(−a(e^y − 1 − y) − S(a)), where S is what Stirling's
/// formula leaves of log Γ. Every term is small, so that single precision can add up a hundred thousand of them.
/// </summary>
internal readonly struct SizeLaw<T>
    where T : struct, ILane<T>, IKernelLane<T>
{
    private const double Ln3 = 1.0986122886681098;

    /// <summary>Terms that bring the series and the continued fraction of the incomplete gamma function to 10⁻⁷, for q from 0.01.</summary>
    private const int MostTerms = 400,
        FractionTerms = 32;

    public readonly T Q,
        Mode,
        Stirling;

    [MethodImpl(Optimized)]
    public SizeLaw(T q, T logTau)
    {
        T a = 1.0 / q;
        (Q, Stirling) = (q, Remainder(a));
        Mode = logTau + a * (1 - 1.5 * Ln3) + 0.25 * Ln3 + 0.5 * (Stirling - Remainder(3.0 * a));
    }

    /// <summary>e^y − 1 − y, which keeps its digits near zero.</summary>
    [MethodImpl(Optimized)]
    public static T Excess(T y)
    {
        T sum = T.MultiplyAdd(y, T.MultiplyAdd(y, 1.0 / 3628800, 1.0 / 362880), 1.0 / 40320);
        sum = T.MultiplyAdd(y, T.MultiplyAdd(y, T.MultiplyAdd(y, sum, 1.0 / 5040), 1.0 / 720), 1.0 / 120);
        sum = T.MultiplyAdd(y, T.MultiplyAdd(y, T.MultiplyAdd(y, sum, 1.0 / 24), 1.0 / 6), 0.5);
        return T.IfLess(T.Abs(y), 0.7, y * y * sum, Exp(y) - 1.0 - y);
    }

    /// <summary>E min(z², c²)/c², and its part E[z²; |z| &lt; c]/c², which is half its derivative in log τ.</summary>
    [MethodImpl(Optimized)]
    public T Capped(T logCap, out T below)
    {
        // λc^q is x = a·e^y. Far beyond 3a the cap no longer cuts the second moment, which then falls as 1/c².
        T a = 1.0 / Q,
            y = Q * (logCap - Mode),
            inner = T.Min(y, Log(3.0 + 12.0 * T.Sqrt(Q) + 15.0 * Q));
        below = Front(inner) * Series(3.0 * a, a * Exp(inner)) * Exp(2.0 * a * (inner - y));
        T x = a * Exp(T.Min(y, 40.0)),
            front = Front(y);
        return below + T.IfLess(x, a + 1.0, 1.0 - front * Series(a, T.Min(x, a + 1.0)), front * Fraction(a, T.Max(x, a + 1.0)));
    }

    /// <summary>S(a), from S(a + 1) + (a + ½) log(1 + 1/a) − 1, whose series has no large term.</summary>
    [MethodImpl(Optimized)]
    private static T Remainder(T a)
    {
        T total = Lane.Stirling(a + 4.0);
        for (int step = 0; step < 4; step++)
        {
            T x = 1.0 / (2.0 * (a + T.FromSingle(step)) + 1.0),
                sum = 0.0;
            for (int k = 14; k > 0; k--)
            {
                sum = x * x * (sum + 1.0 / T.FromSingle(2 * k + 1));
            }

            total += sum;
        }

        return total;
    }

    /// <summary>The lower incomplete gamma function over x^s e^−x. A chain's sum ends at its own last term, whatever its neighbours need.</summary>
    [MethodImpl(Optimized)]
    private static T Series(T s, T x)
    {
        T term = 1.0 / s,
            sum = term;
        for (int k = 0; k < MostTerms & T.AnyLess(0.0, term); k++)
        {
            s += 1.0;
            term = T.IfLess(term, 1e-9 * sum, 0.0, term * (x / s));
            sum += term;
        }

        return sum;
    }

    /// <summary>The upper one over the same, by Legendre's continued fraction.</summary>
    [MethodImpl(Optimized)]
    private static T Fraction(T s, T x)
    {
        T tail = 0.0;
        for (int k = FractionTerms; k > 0; k--)
        {
            T n = T.FromSingle(k);
            tail = n * (n - s) / (x + n + n + 1.0 - s - tail);
        }

        return 1.0 / (x + 1.0 - s - tail);
    }

    /// <summary>x^a e^−x / Γ(a).</summary>
    [MethodImpl(Inline)]
    private T Front(T y) => Exp(-Excess(y) / Q - Stirling - HalfLog2Pi) / T.Sqrt(Q);
}
