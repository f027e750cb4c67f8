namespace GpuBridge.Kernels;

/// <summary>
/// The family of maps T ≈ F⁻¹∘Φ, from a standard normal u to the prior:
/// T(u) = u · r^(1/q − ½) · 2^P(1/r − ½), with r = 1 + √|u|/2 + u²/32 and P a polynomial that the host fits.
/// The root follows the cusp at zero, and the power gives the true growth, |u|^(2/q), so that far tails hold too.
/// </summary>
internal static class QuantileMap
{
    public const int Terms = 7;
    public const double Root = 0.5,
        Square = 1.0 / 32;

    /// <summary>Newton steps that invert the map to about 1e-12.</summary>
    public static int InverseSteps(double q) => (int)Math.Ceiling(3 - 0.8 * Math.Log2(q));
}

/// <summary>
/// z = T(u). The accept step uses the exact density of u, p(T(u)) T′(u). The leapfrog uses the standard normal, so the map's
/// error costs acceptance and never biases.
/// </summary>
internal readonly struct QuantileForm<T, TBlock> : IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>
    /// Leaves log₂(T(u)/u) in the deviation rows, and the elasticity u T′(u)/T(u) in the stretch rows. The formula is one long chain of
    /// dependent operations; cut into short loops, several coefficients' chains overlap in the processor.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Prepare(TBlock block, Rows rows, int count)
    {
        for (int j = block.Rank; j < count; j += block.Size)
        {
            T u = block[rows.Position + j],
                root = T.Sqrt(T.Abs(u));
            T tail = u * u * QuantileMap.Square,
                r = T.MultiplyAdd(root, QuantileMap.Root, tail + 1.0);
            block[rows.Deviation + j] = r;
            block[rows.Gradient + j] = 1.0 / r;
            block[rows.Stretch + j] = T.MultiplyAdd(root, QuantileMap.Root / 2, tail + tail);
        }

        for (int j = block.Rank; j < count; j += block.Size)
        {
            T inverse = block[rows.Gradient + j],
                power = block[Row.MapPower];
            T value = Polynomial(block, inverse - 0.5, out T slope);
            block[rows.Stretch + j] = T.MultiplyAdd(T.MultiplyAdd(inverse * -Ln2, slope, power), inverse * block[rows.Stretch + j], 1.0);
            block[rows.Deviation + j] = T.MultiplyAdd(power, T.Log2(block[rows.Deviation + j]), value);
        }
    }

    [MethodImpl(Inline)]
    public static T Expand(TBlock block, Rows rows, int j)
    {
        T ratio = T.Exp2(block[rows.Deviation + j]);
        block[rows.Stretch + j] *= ratio;
        return ratio * block[rows.Position + j];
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

    /// <summary>
    /// Newton's method on log₂|T| as a function of log₂|u|, which is convex. It starts above the root, from the tail's λ|z|^q ≈ u²/2.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Place(TBlock block, Rows rows, int count)
    {
        int guess = block.Integer(Slot.Work),
            target = block.Integer(Slot.Slope);
        for (int j = block.Rank; j < count; j += block.Size)
        {
            block[target + j] = T.Log2(T.Abs(block[rows.Coefficient + j]));
            block[guess + j] = T.MultiplyAdd(block[Row.Shape] * 0.5, T.MultiplyAdd(block[Row.LogUnit], -Log2E, block[target + j]), 0.5);
            block[rows.Position + j] = T.Exp2(block[guess + j]);
        }

        for (int step = 0; step < block.Integer(Slot.InverseSteps); step++)
        {
            Prepare(block, rows, count);
            for (int j = block.Rank; j < count; j += block.Size)
            {
                block[guess + j] -= (block[guess + j] + block[rows.Deviation + j] - block[target + j]) / block[rows.Stretch + j];
                block[rows.Position + j] = Signed(T.Exp2(block[guess + j]), block[rows.Coefficient + j]);
            }
        }
    }

    /// <summary>P and P′ together, by Horner's rule.</summary>
    [MethodImpl(Inline)]
    private static T Polynomial(TBlock block, T y, out T slope)
    {
        slope = block[Row.Map + 6];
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
        return T.MultiplyAdd(y, value, block[Row.Map]);
    }
}
