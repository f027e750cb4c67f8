namespace GpuBridge.Kernels;

/// <summary>The posterior at the proposal: a form of the prior joined to a likelihood.</summary>
internal static class Density<T, TBlock, TForm, TLikelihood>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TForm : struct, IForm<T, TBlock>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    /// <summary>Fills the proposal's coefficients and gradient from its position. The team is in step before and after.</summary>
    [MethodImpl(Optimized)]
    public static Loss<T> Gradient(TBlock block, bool withLoss)
    {
        Expand(block);
        block.Sync();
        var loss = TLikelihood.Evaluate(block, withLoss);
        block.Sync();
        Pull(block);
        block.Sync();
        return loss;
    }

    /// <summary>Fills all of the proposal from its position.</summary>
    [MethodImpl(Inline)]
    public static void Evaluate(TBlock block) => Summarize(block, Gradient(block, true));

    /// <summary>
    /// Fills all of the proposal from its penalized coefficients and unpenalized coordinates, where the slopes and the loss are known.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Complete(TBlock block, T loss, T mismatch)
    {
        Place(block);
        Expand(block);
        block.Sync();
        Pull(block);
        block.Sync();

        // Without a branch, into both sides of which ILGPU would copy the barriers that follow.
        T share = T.FromSingle(1 - ILGPU.IntrinsicMath.Min(block.Rank, 1));
        Summarize(block, new(loss * share, 0.0, mismatch * share));
    }

    /// <summary>
    /// After <see cref="Gradient"/> with the loss: fills the proposal's summary, and its unpenalized coefficients as they are reported.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Summarize(TBlock block, Loss<T> loss)
    {
        ref readonly var model = ref block.Model();
        var prior = PriorTerms(block);
        T factor = block[model.Hyper.Sigma.Factor],
            normal = NormalFactors<T, TBlock>.Potential(block, model.Coefficients);

        // Where the slopes leave the normal factors out, the virial and the mismatch must add them.
        T slab = NormalFactors<T, TBlock>.Potential(block, model.Penalized - model.Normal.InSlopes),
            unguided = normal * T.FromSingle(1 - ILGPU.IntrinsicMath.Min(model.Normal.InSlopes, 1));

        T value = block.Sum(loss.Value),
            scaled = factor * value,
            penalty = block.Sum(prior.C + normal + loss.Penalty);
        T potential = block.Sum(prior.A + loss.Extra + normal),
            mismatch = block.Sum(prior.B + factor * loss.Mismatch + unguided),
            virial = block.Sum(prior.D + 2.0 * slab);
        if (block.Rank == 0)
        {
            block[model.Proposed.Potential] = scaled + potential + block[model.Hyper.Potential];
            block[model.Proposed.Mismatch] = mismatch;
            block[model.Proposed.Loss] = value;
            block[model.Proposed.Energy] = scaled + (factor - 1.0) * block.Constant(model.ReferenceLoss) + penalty;
            block[model.Proposed.Virial] = virial;
        }

        int free = model.Coefficients - model.Penalized;
        Product<T, TBlock>.Run(block, model.Outputs, free, model.Coefficients, model.Deviation, model.Output, false);
        block.Sync();
        Vectors<T, TBlock>.Copy(block, model.Output, model.Proposed.Coefficient + model.Penalized, free);
        block.Sync();
    }

    /// <summary>Fills the proposal's coefficients, stretches and deviations.</summary>
    [MethodImpl(Inline)]
    public static void Expand(TBlock block)
    {
        ref readonly var model = ref block.Model();
        for (int k = 0; k < model.Hyper.PriorCount; k++)
        {
            TForm.Expand(block, block.Prior(k));
        }

        Vectors<T, TBlock>.Copy(
            block,
            model.Proposed.Position + model.Penalized,
            model.Deviation + model.Penalized,
            model.Coefficients - model.Penalized
        );
    }

    /// <summary>Sets the proposal's main coordinates from its penalized coefficients.</summary>
    [MethodImpl(Inline)]
    public static void Place(TBlock block)
    {
        for (int k = 0; k < block.Model().Hyper.PriorCount; k++)
        {
            TForm.Place(block, block.Prior(k));
        }

        block.Sync();
    }

    [MethodImpl(Inline)]
    private static void Pull(TBlock block)
    {
        ref readonly var model = ref block.Model();
        for (int j = block.Rank, end = ILGPU.IntrinsicMath.Min(model.Normal.InSlopes, model.Penalized); j < end; j += block.Size)
        {
            block[model.Slope + j] +=
                NormalFactors<T, TBlock>.Precision(block, j) * block[model.Proposed.Coefficient + j] / block[model.Hyper.Sigma.Factor];
        }

        for (int k = 0; k < model.Hyper.PriorCount; k++)
        {
            TForm.Pull(block, block.Prior(k));
        }

        for (int j = model.Penalized + block.Rank; j < model.Coefficients; j += block.Size)
        {
            block[model.Proposed.Gradient + j] = block[model.Hyper.Sigma.Factor] * block[model.Slope + j];
            if (model.Normal.InSlopes > 0)
            {
                block[model.Proposed.Gradient + j] +=
                    NormalFactors<T, TBlock>.Precision(block, j) * NormalFactors<T, TBlock>.Distance(block, j);
            }
        }
    }

    /// <summary>
    /// This member's sums of the prior's potential, its mismatch, the penalty, and the virial z·∂(energy)/∂z − 1,
    /// whose mean is zero by integration by parts.
    /// </summary>
    [MethodImpl(Optimized)]
    private static Four<T> PriorTerms(TBlock block)
    {
        ref readonly var model = ref block.Model();
        T potential = 0.0,
            mismatch = 0.0,
            penalty = 0.0,
            virial = 0.0;
        for (int k = 0; k < model.Hyper.PriorCount; k++)
        {
            ref readonly var prior = ref block.Prior(k);
            for (int j = prior.From(block.Rank, block.Size); j < prior.End; j += block.Size)
            {
                T z = block[model.Proposed.Coefficient + j];
                T own = ExponentialPower<T, TBlock>.Penalty(block, prior, z),
                    term = TForm.Potential(block, prior, j, own);
                potential += term;
                mismatch += TForm.Mismatch(block, prior, j, term);
                penalty += own;
                virial += T.MultiplyAdd(
                    z * block[model.Hyper.Sigma.Factor],
                    block[model.Slope + j],
                    T.MultiplyAdd(block[prior.Shape.Value], own, -1.0)
                );
            }
        }

        return new(potential, mismatch, penalty, virial);
    }
}
