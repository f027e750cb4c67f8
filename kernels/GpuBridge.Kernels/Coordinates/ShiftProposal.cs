namespace GpuBridge.Kernels;

/// <summary>The step that a <see cref="ShiftStage{T, TBlock, TColumns, TTerms}"/> proposes. The first member of a team makes it.</summary>
internal static class ShiftProposal<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>The posterior of q is much wider in some places than in others, so steps vary in size, by up to this share.</summary>
    private const double Jitter = 0.7;

    /// <summary>The weights of the old heading and of a new one, whose squares add up to one.</summary>
    private const double Kept = 0.8,
        Renewed = 0.6;

    /// <summary>Writes the new coordinates and their lattice. Returns the log Jacobian, or a number that rejects the step.</summary>
    [MethodImpl(Optimized)]
    public static T Make(TBlock block, in ShiftLayout own, Four<T> uniforms)
    {
        ref readonly var prior = ref block.Prior(own.Prior);
        T size = 1 - Jitter + 2 * Jitter * uniforms.C;
        block[own.Heading, 0] = Kept * block[own.Heading, 0] + Renewed * Variates<T, TBlock>.Normals(uniforms.A, uniforms.B, out T normal);
        block[own.Heading, 1] = Kept * block[own.Heading, 1] + Renewed * normal;
        T shape = size * Knob(block, own.ShapeStep) * block[own.Heading, 0],
            scale = Knob(block, own.Slope) * shape + size * Knob(block, own.ScaleStep) * block[own.Heading, 1];
        SizeLaw<T> before = new(block[prior.Shape.Value], block[prior.Tau.Log]);
        block[prior.Shape.Logit] += shape;
        T q = Hyperparameters<T, TBlock>.Shape(block, prior.Shape, block[prior.Shape.Logit]);
        block[prior.Tau.Log] = Hyperparameters<T, TBlock>.NextLogTau(block, prior, q, scale, out T logJacobian);
        SizeLaw<T> after = new(q, block[prior.Tau.Log]);
        Lattice<T, TBlock>.Span(block, own.Lattice, before, after);
        return logJacobian + Trade(block, own, before, after);
    }

    [MethodImpl(Inline)]
    private static T Knob(TBlock block, Knob knob) => T.FromSingle(block.Tuning(knob));

    /// <summary>Adds to σ² what the hidden effects lose.</summary>
    [MethodImpl(Optimized)]
    private static T Trade(TBlock block, in ShiftLayout own, SizeLaw<T> before, SizeLaw<T> after)
    {
        block[own.SavedVariance] = 1.0;
        if (block.Tuning(own.Trade) == 0)
        {
            return 0.0;
        }

        ref readonly var sigma = ref block.Model().Hyper.Sigma;
        before.Capped(Knob(block, own.LogHidden), out T was);
        after.Capped(Knob(block, own.LogHidden), out T now);
        T growth = 1.0 + Knob(block, own.Trade) * (was - now) / block[sigma.Square],
            usable = T.IfLess(0.0, growth, growth, 1.0);
        block[own.SavedVariance] = 1.0 / usable;
        block[sigma.Log] += 0.5 * Log(usable);
        return T.IfLess(0.0, growth, -Log(usable), -1e30);
    }
}
