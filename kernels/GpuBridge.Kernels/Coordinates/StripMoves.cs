namespace GpuBridge.Kernels;

/// <summary>Metropolis moves in an open strip, each reversible under its quadratic and the prior.</summary>
internal static class StripMoves<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Moves a coefficient: alone if it is its own partner, else by a swap or a shear.</summary>
    [MethodImpl(Inline)]
    public static void Make(TBlock block, in StripLayout own, Strip strip, Constant curvatures, int c, int partner, bool swaps)
    {
        T other,
            value = swaps
                ? Swap(block, own, curvatures, c, partner, out other)
                : Redraw(block, own, strip, curvatures, c, partner, out other);
        OpenStrip<T, TBlock>.Move(block, curvatures, strip.Count, c, value);
        if (partner != c)
        {
            OpenStrip<T, TBlock>.Move(block, curvatures, strip.Count, partner, other);
        }
    }

    /// <summary>
    /// A step of a lone coefficient, for the loss itself to judge. Far from its centre a large effect's loss is flatter than the quadratic, under
    /// which it would stick there. The prior's change takes the place of the quadratic's.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Walk(TBlock block, in StripLayout own, Strip strip, Constant curvatures, Four<T> uniforms)
    {
        int j = strip.Column<T, TBlock>(block, 0);
        T factor = block[block.Model().Hyper.Sigma.Factor],
            precision = NormalFactors<T, TBlock>.Precision(block, j),
            z = block[Opened.Value];
        T step =
                (1.0 + 4.0 * uniforms.C)
                * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B)
                / T.Sqrt(T.Max(factor * block.Constant(curvatures) + precision, 1e-12)),
            relief = -precision * step * (z + 0.5 * step - NormalFactors<T, TBlock>.Mean(block, j));
        if (strip.Prior >= 0)
        {
            relief += ExponentialPower<T, TBlock>.Relief(block, block.Prior(strip.Prior), z, z + step);
        }

        (block[Opened.Value], block[Opened.Change]) = (z + step, relief / factor);
    }

    /// <summary>
    /// Exchanges two coefficients, with the sign of their columns' correlation, which leaves the prior as it was. It passes by Barker's rule. By
    /// Metropolis's two copies of a column would swap every time, and so be back where they were at every second transition.
    /// </summary>
    [MethodImpl(Optimized)]
    private static T Swap(TBlock block, in StripLayout own, Constant curvatures, int c, int partner, out T other)
    {
        T product = At(block, curvatures, c, partner),
            sign = Signed<T>(1.0, product),
            z = block[Opened.Value + c],
            w = block[Opened.Value + partner];
        T delta = sign * w - z,
            slope = block[Opened.Gradient + c] - sign * block[Opened.Gradient + partner],
            curvature = At(block, curvatures, c, c) + At(block, curvatures, partner, partner) - 2.0 * T.Abs(product);
        T logRatio = -block[block.Model().Hyper.Sigma.Factor] * delta * T.MultiplyAdd(0.5 * curvature, delta, slope),
            logit = Log(block[own.Uniforms + c] / (1.0 - block[own.Uniforms + c]));
        other = T.IfLess(logit, logRatio, sign * z, w);
        return T.IfLess(logit, logRatio, sign * w, z);
    }

    /// <summary>Redraws a coefficient, while any partner makes up for what their columns share. An unpenalized one is drawn exactly.</summary>
    [MethodImpl(Optimized)]
    private static T Redraw(TBlock block, in StripLayout own, Strip strip, Constant curvatures, int c, int partner, out T other)
    {
        int j = strip.Column<T, TBlock>(block, c);
        T factor = block[block.Model().Hyper.Sigma.Factor],
            precision = NormalFactors<T, TBlock>.Precision(block, j),
            z = block[Opened.Value + c],
            w = block[Opened.Value + partner];
        T product = At(block, curvatures, c, partner),
            ratio = partner == c ? 0.0 : product / At(block, curvatures, partner, partner);
        T slope =
                factor * (block[Opened.Gradient + c] - ratio * block[Opened.Gradient + partner])
                + precision * (z - ratio * w - NormalFactors<T, TBlock>.Mean(block, j)),
            curvature = factor * (At(block, curvatures, c, c) - ratio * product) + precision * (1.0 + ratio * ratio);

        // A flat direction's slab still needs a width.
        T wide = T.Max(curvature, 1e-12);
        Slot at = own.Uniforms + 4 * c;
        Four<T> uniforms = new(block[at, 0], block[at, 1], block[at, 2], block[at, 3]);
        other = w;
        if (strip.Prior < 0)
        {
            return z - slope / wide + Variates<T, TBlock>.Normal(uniforms.A, uniforms.B) / T.Sqrt(wide);
        }

        ref readonly var prior = ref block.Prior(strip.Prior);
        T proposed = SpikeSlabProposal<T, TBlock>.Draw(block, prior, z, slope, wide, 0.5, uniforms, out T logRatio),
            delta = proposed - z,
            next = w - ratio * delta,
            logUniform = Log(uniforms.D);
        logRatio -= delta * T.MultiplyAdd(0.5 * curvature, delta, slope);
        if (partner != c)
        {
            logRatio += ExponentialPower<T, TBlock>.Relief(block, prior, w, next);
            other = T.IfLess(logUniform, logRatio, next, w);
        }

        return T.IfLess(logUniform, logRatio, proposed, z);
    }

    [MethodImpl(Inline)]
    private static T At(TBlock block, Constant curvatures, int row, int column) => block.Constant(curvatures + row * Strip.Width + column);
}
