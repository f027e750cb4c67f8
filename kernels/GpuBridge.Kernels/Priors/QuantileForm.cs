namespace GpuBridge.Kernels;

/// <summary>
/// The family of maps T ≈ F⁻¹∘Φ, from a standard normal u to the prior:
/// T(u) = u · r^(1/q − ½) · 2^P(1/r − ½), with r = 1 + √|u|/2 + u²/32 and P a polynomial that the host fits.
/// The root follows the cusp at zero, and the power gives the true growth, |u|^(2/q), so that far tails hold too.
/// </summary>
internal static class QuantileMap
{
    public const int Terms = 7;
    public const double Root = 0.5, Square = 1.0 / 32;

    /// <summary>Newton steps that invert the map to double precision for every q.</summary>
    public const int InverseSteps = 7;
}

/// <summary>
/// z = T(u). The accept step uses the exact density of u, p(T(u)) T′(u). The leapfrog uses the standard normal, so the map's
/// error costs acceptance and never biases.
/// </summary>
internal readonly struct QuantileForm<T, TBlock> : IForm<T, TBlock> where T : struct, ILane<T>, IKernelLane<T> where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Couple(TBlock block) { }

    [MethodImpl(Inline)]
    public static T Expand(TBlock block, Rows rows, int j)
    {
        T u = block[rows.Position + j];
        T ratio = T.Exp2(Log2Ratio(block, T.Abs(u), out T elasticity));
        block[rows.Stretch + j] = ratio * elasticity;
        return ratio * u;
    }

    [MethodImpl(Inline)]
    public static void Pull(TBlock block, Rows rows, int j, T slope) =>
        block[rows.Gradient + j] = T.MultiplyAdd(slope, block[rows.Stretch + j], block[rows.Position + j]);

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, Rows rows, int j, T penalty) =>
        penalty - (ExponentialPower<T, TBlock>.LogPeak(block) + Log(block[rows.Stretch + j]));

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, Rows rows, int j, T potential)
    {
        T u = block[rows.Position + j];
        return potential - T.MultiplyAdd(u * 0.5, u, HalfLog2Pi);
    }

    /// <summary>Newton's method on log₂|T| as a function of log₂|u|, which is convex. It starts above the root, from the tail's λ|z|^q ≈ u²/2.</summary>
    [MethodImpl(Optimized)]
    public static T Place(TBlock block, Rows rows, int j, T z)
    {
        T target = T.Log2(T.Abs(z));
        T guess = T.MultiplyAdd(block[Row.Shape] * 0.5, T.MultiplyAdd(block[Row.LogUnit], -Log2E, target), 0.5);
        for (int step = 0; step < QuantileMap.InverseSteps; step++)
        {
            T miss = guess + Log2Ratio(block, T.Exp2(guess), out T elasticity) - target;
            guess -= miss / elasticity;
        }

        return Signed(T.Exp2(guess), z);
    }

    /// <summary>log₂(T(u)/u), and the elasticity u T′(u)/T(u).</summary>
    [MethodImpl(Inline)]
    private static T Log2Ratio(TBlock block, T size, out T elasticity)
    {
        T root = T.Sqrt(size), square = size * size;
        T r = T.MultiplyAdd(root, QuantileMap.Root, T.MultiplyAdd(square, QuantileMap.Square, 1.0));
        T inverse = 1.0 / r, y = inverse - 0.5;

        // Horner's rule for P and P′ together.
        T slope = block[Row.Map + 6];
        T value = T.MultiplyAdd(y, slope, block[Row.Map + 5]);
        slope = T.MultiplyAdd(y, slope, value);
        value = T.MultiplyAdd(y, value, block[Row.Map + 4]);
        slope = T.MultiplyAdd(y, slope, value);
        value = T.MultiplyAdd(y, value, block[Row.Map + 3]);
        slope = T.MultiplyAdd(y, slope, value);
        value = T.MultiplyAdd(y, value, block[Row.Map + 2]);
        slope = T.MultiplyAdd(y, slope, value);
        value = T.MultiplyAdd(y, value, block[Row.Map + 1]);
        slope = T.MultiplyAdd(y, slope, value);
        value = T.MultiplyAdd(y, value, block[Row.Map]);

        T power = block[Row.MapPower];
        T growth = inverse * T.MultiplyAdd(root, QuantileMap.Root / 2, square * (2 * QuantileMap.Square));
        elasticity = T.MultiplyAdd(T.MultiplyAdd(inverse * -Ln2, slope, power), growth, 1.0);
        return T.MultiplyAdd(power, T.Log2(r), value);
    }
}
