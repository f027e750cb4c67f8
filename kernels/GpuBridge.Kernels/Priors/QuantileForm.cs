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

internal struct QuantileLayout
{
    /// <summary>For each coefficient of P, its Chebyshev series in log q, over a range of this centre and inverse half-width.</summary>
    public required Constant Series,
        Centre,
        Scale;
    public required int SeriesTerms,
        InverseSteps;

    /// <summary>At the chain's q and τ: P's coefficients, and the power 1/q − ½.</summary>
    public required Slot Polynomial,
        Power;

    /// <summary>For each coefficient: r, 1/r and log₂(T(u)/u).</summary>
    public required Slot Radius,
        Inverse,
        LogRatio;

    /// <summary>For each coefficient, while the map is inverted: log₂|u| so far, and log₂|z|.</summary>
    public required Slot Guess,
        Target;
}

/// <summary>
/// z = T(u). The accept step uses the exact density of u, p(T(u)) T′(u). The leapfrog uses the standard normal, so the map's
/// error costs acceptance and never biases.
/// </summary>
internal readonly struct QuantileForm<T, TBlock> : IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Sums each Chebyshev series by Clenshaw's rule. A fixed q has one term.</summary>
    [MethodImpl(Optimized)]
    public static void Derive(TBlock block, in PriorLayout prior)
    {
        ref readonly var own = ref Own(block, prior);
        T q = block[prior.Shape.Value],
            x = (Log(q) - block.Constant(own.Centre)) * block.Constant(own.Scale);
        for (int k = 0; k < QuantileMap.Terms; k++)
        {
            Constant series = own.Series + k * own.SeriesTerms;
            T next = 0.0,
                after = 0.0;
            for (int term = own.SeriesTerms - 1; term > 0; term--)
            {
                (next, after) = (block.Constant(series + term) + (x + x) * next - after, next);
            }

            block[own.Polynomial + k] = block.Constant(series) + x * next - after;
        }

        block[own.Polynomial] += block[prior.Tau.Log] * Log2E;
        block[own.Power] = ScaleMixture<T>.Power(q);
    }

    [MethodImpl(Optimized)]
    public static void Expand(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        Map(block, prior);
        Slot position = model.Proposed.Position,
            coefficient = model.Proposed.Coefficient,
            stretch = model.Stretch,
            deviation = model.Deviation,
            logRatio = Own(block, prior).LogRatio;
        Constant reference = model.Reference;
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            T ratio = T.Exp2(block[logRatio + j]),
                z = ratio * block[position + j];
            block[stretch + j] *= ratio;
            block[coefficient + j] = z;
            block[deviation + j] = z - block.Constant(reference + j);
        }
    }

    [MethodImpl(Inline)]
    public static void Pull(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        Slot position = model.Proposed.Position,
            gradient = model.Proposed.Gradient,
            stretch = model.Stretch,
            slope = model.Slope;
        T factor = block[model.Hyper.Sigma.Factor];
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            block[gradient + j] = T.MultiplyAdd(factor * block[slope + j], block[stretch + j], block[position + j]);
        }
    }

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, in PriorLayout prior, int j, T penalty) =>
        penalty - (ExponentialPower<T, TBlock>.LogPeak(block, prior) + Log(block[block.Model().Stretch + j]));

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, in PriorLayout prior, int j, T potential)
    {
        T u = block[block.Model().Proposed.Position + j];
        return potential - T.MultiplyAdd(u * 0.5, u, HalfLog2Pi);
    }

    /// <summary>
    /// Newton's method on log₂|T| as a function of log₂|u|, which is convex. It starts above the root, from the tail's λ|z|^q ≈ u²/2.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Place(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        ref readonly var own = ref Own(block, prior);
        Slot guess = own.Guess,
            target = own.Target,
            position = model.Proposed.Position,
            coefficient = model.Proposed.Coefficient;
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            block[target + j] = T.Log2(T.Abs(block[coefficient + j]));
            block[guess + j] = T.MultiplyAdd(
                block[prior.Shape.Value] * 0.5,
                T.MultiplyAdd(block[prior.LogUnit], -Log2E, block[target + j]),
                0.5
            );
            block[position + j] = T.Exp2(block[guess + j]);
        }

        for (int step = 0; step < own.InverseSteps; step++)
        {
            Map(block, prior);
            for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
            {
                block[guess + j] -= (block[guess + j] + block[own.LogRatio + j] - block[target + j]) / block[model.Stretch + j];
                block[position + j] = Signed(T.Exp2(block[guess + j]), block[coefficient + j]);
            }
        }
    }

    /// <summary>
    /// Fills the log ratios, and the stretches but for their last factor T(u)/u. The formula is one long chain of dependent operations;
    /// cut into short loops, several coefficients' chains overlap in the processor.
    /// </summary>
    [MethodImpl(Optimized)]
    private static void Map(TBlock block, in PriorLayout prior)
    {
        ref readonly var own = ref Own(block, prior);
        Slot position = block.Model().Proposed.Position,
            stretch = block.Model().Stretch,
            radii = own.Radius,
            inverses = own.Inverse,
            logRatio = own.LogRatio;
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            T u = block[position + j],
                root = T.Sqrt(T.Abs(u));
            T tail = u * u * QuantileMap.Square,
                r = T.MultiplyAdd(root, QuantileMap.Root, tail + 1.0);
            block[radii + j] = r;
            block[inverses + j] = 1.0 / r;
            block[stretch + j] = T.MultiplyAdd(root, QuantileMap.Root / 2, tail + tail);
        }

        Slot terms = own.Polynomial;
        T power = block[own.Power],
            p0 = block[terms],
            p1 = block[terms + 1],
            p2 = block[terms + 2],
            p3 = block[terms + 3],
            p4 = block[terms + 4],
            p5 = block[terms + 5],
            p6 = block[terms + 6];
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            // P and P′ together, by Horner's rule.
            T inverse = block[inverses + j],
                y = inverse - 0.5,
                slope = p6,
                value = T.MultiplyAdd(y, p6, p5);
            Horner(y, p4, ref value, ref slope);
            Horner(y, p3, ref value, ref slope);
            Horner(y, p2, ref value, ref slope);
            Horner(y, p1, ref value, ref slope);
            Horner(y, p0, ref value, ref slope);
            block[stretch + j] = T.MultiplyAdd(T.MultiplyAdd(inverse * -Ln2, slope, power), inverse * block[stretch + j], 1.0);
            block[logRatio + j] = T.MultiplyAdd(power, T.Log2(block[radii + j]), value);
        }
    }

    [MethodImpl(Inline)]
    private static void Horner(T y, T term, ref T value, ref T slope)
    {
        slope = T.MultiplyAdd(y, slope, value);
        value = T.MultiplyAdd(y, value, term);
    }

    [MethodImpl(Inline)]
    private static ref readonly QuantileLayout Own(TBlock block, in PriorLayout prior) => ref block.Table(prior.Form).As<QuantileLayout>();
}
