namespace GpuBridge.Kernels;

/// <summary>A prior's part of a lattice: q, the mode of log|z|, and for each point −(e^y − 1 − y)/q and −(e^y − 1)/q, over log 2.</summary>
internal struct LatticePrior
{
    public required Slot Q,
        Mode,
        Heights,
        Rates;
}

internal struct LatticeLayout
{
    public const int Points = 16;

    /// <summary>The lowest log|z|, the step from one point to the next, and e to that step.</summary>
    public required Slot Low,
        Step,
        Growth;
    public required LatticePrior Before,
        After;

    /// <summary>The probability that a coefficient's point is drawn afresh.</summary>
    public required Knob Fresh;

    /// <summary>The logarithm of the ratio of the two priors' normalizers.</summary>
    public required Slot Normalizer;
}

/// <summary>
/// Takes one coefficient from one prior to another. Its value is one of the points ±|z|e^(kh) that span both. The sum of their densities is
/// the trapezoid rule for the coefficient's marginal likelihood, so the ratio of the two sums is nearly free of the value. Its new point is
/// drawn from the new weights, afresh or at the quantile that it had. The move is exact for any step h.
/// </summary>
internal static class Lattice<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>The points reach about so many standard deviations of a prior. A coefficient beyond them keeps its value.</summary>
    private const double Reach = 4;

    /// <summary>A weight stops at 2 to this power, which only a chain far from the posterior meets.</summary>
    private const double Log2Largest = 100;

    /// <summary>Lays the points out, the same whichever prior comes first.</summary>
    [MethodImpl(Optimized)]
    public static void Span(TBlock block, in LatticeLayout own, SizeLaw<T> before, SizeLaw<T> after)
    {
        T low = T.Min(before.Mode - Depth(before.Q) / before.Q, after.Mode - Depth(after.Q) / after.Q),
            high = T.Max(before.Mode + Log(1.0 + Depth(before.Q)) / before.Q, after.Mode + Log(1.0 + Depth(after.Q)) / after.Q),
            step = (high - low) / LatticeLayout.Points;
        (block[own.Low], block[own.Step], block[own.Growth]) = (low, step, Exp(step));
        block[own.Normalizer] = 0.5 * Log(after.Q / before.Q) + (before.Stirling - after.Stirling);
        Tabulate(block, own.Before, before, low, step);
        Tabulate(block, own.After, after, low, step);
    }

    /// <summary>The new value, under the likelihood exp(pull·z − curvature·z²/2); and the logarithm of the ratio of the sums.</summary>
    [MethodImpl(Optimized)]
    public static T Carry(TBlock block, in LatticeLayout own, T z, T pull, T curvature, Slot uniforms, out T logRatio)
    {
        T size = T.Abs(z),
            log = Log(size),
            place = (log - block[own.Low]) / block[own.Step],
            point = T.Floor(place),
            offset = (place - point) * block[own.Step];
        T outside = T.Abs(point - (LatticeLayout.Points - 1) / 2.0) - LatticeLayout.Points / 2.0;
        T before = Tilt(block, own.Before, outside, offset, log, out T first),
            after = Tilt(block, own.After, outside, offset, log, out T second);
        T lazy = block[uniforms, 2] - T.FromSingle(block.Tuning(own.Fresh)),
            ratio = Weigh(
                block,
                own,
                Exp(block[own.Low] + offset),
                size,
                T.Abs(pull),
                curvature,
                first,
                second,
                point + block[uniforms],
                out T quantile
            ),
            next = PointAt(block, T.IfLess(0.0, lazy, quantile, block[uniforms]));
        logRatio = T.IfLess(outside, 0.0, Log(ratio), 0.0) + (before - after + block[own.Normalizer]);
        return Jumped(z, pull, T.IfLess(outside, 0.0, (next - point) * block[own.Step], 0.0), block[uniforms, 1], lazy);
    }

    /// <summary>How far e^y rises at the upper end, and about how far y falls at the lower.</summary>
    [MethodImpl(Inline)]
    private static T Depth(T q) => Reach * T.Sqrt(q) + Reach * Reach / 3 * q;

    [MethodImpl(Optimized)]
    private static void Tabulate(TBlock block, in LatticePrior own, SizeLaw<T> law, T low, T step)
    {
        (block[own.Q], block[own.Mode]) = (law.Q, law.Mode);
        for (int k = 0; k < LatticeLayout.Points; k++)
        {
            T y = T.Min(law.Q * T.MultiplyAdd(T.FromSingle(k), step, low - law.Mode), 30.0),
                excess = SizeLaw<T>.Excess(y);
            (block[own.Heights + k], block[own.Rates + k]) = (-Log2E * excess / law.Q, -Log2E * (excess + y) / law.Q);
        }
    }

    /// <summary>With the points raised by an offset, the part of −log density that they share, and the factor of their rates.</summary>
    [MethodImpl(Optimized)]
    private static T Tilt(TBlock block, in LatticePrior own, T outside, T offset, T log, out T factor)
    {
        T y = block[own.Q] * T.IfLess(outside, 0.0, offset, log - block[own.Mode]),
            excess = SizeLaw<T>.Excess(y);
        factor = excess + y;
        return excess / block[own.Q];
    }

    /// <summary>Weighs the points, both signs together, under each prior. Returns the ratio of the sums, and gives the quantile that a place among them had.</summary>
    [MethodImpl(Optimized)]
    private static T Weigh(
        TBlock block,
        in LatticeLayout own,
        T size,
        T current,
        T pull,
        T curvature,
        T first,
        T second,
        T place,
        out T quantile
    )
    {
        T linear = pull * Log2E,
            square = curvature * (-0.5 * Log2E),
            level = -T.Max(current * T.MultiplyAdd(square, current, linear), 0.0);
        T before = 0.0,
            after = 0.0,
            below = 0.0;
        for (int k = 0; k < LatticeLayout.Points; k++, size *= block[own.Growth], place -= 1.0)
        {
            T fit = T.MultiplyAdd(size, T.MultiplyAdd(square, size, linear), level),
                signs = 1.0 + T.Exp2(-2.0 * linear * size),
                weight = signs * Weight(block, own.Before, k, fit, first);
            before += weight;
            below = T.MultiplyAdd(weight, T.Min(T.Max(place, 0.0), 1.0), below);
            block[Opened.Sums + k] = after = T.MultiplyAdd(signs, Weight(block, own.After, k, fit, second), after);
        }

        quantile = below / before;
        return after / before;
    }

    [MethodImpl(Inline)]
    private static T PointAt(TBlock block, T quantile)
    {
        T point = 0.0,
            target = quantile * block[Opened.Sums + (LatticeLayout.Points - 1)];
        for (int k = 0; k < LatticeLayout.Points - 1; k++)
        {
            point += T.IfLess(block[Opened.Sums + k], target, 1.0, 0.0);
        }

        return point;
    }

    [MethodImpl(Inline)]
    private static T Weight(TBlock block, in LatticePrior own, int k, T fit, T factor) =>
        T.Exp2(T.Min(T.MultiplyAdd(block[own.Rates + k], factor, fit + block[own.Heights + k]), Log2Largest));

    /// <summary>z·e^jump, whose sign is drawn in the same way.</summary>
    [MethodImpl(Optimized)]
    private static T Jumped(T z, T pull, T jump, T uniform, T lazy)
    {
        T next = z * Exp(jump);
        return T.IfLess(T.IfLess(0.0, lazy, 1.0 + Exp(-2.0 * pull * z), 1.0), uniform * (1.0 + Exp(-2.0 * pull * next)), -next, next);
    }
}
