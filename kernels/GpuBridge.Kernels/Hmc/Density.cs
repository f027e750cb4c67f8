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

    /// <summary>
    /// After <see cref="Gradient"/> with the loss: fills the proposal's summary, and its unpenalized coefficients as they are reported.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Summarize(TBlock block, Loss<T> loss)
    {
        var prior = PriorTerms(block);
        T factor = block[Row.NoiseFactor];
        T value = block.Sum(loss.Value),
            scaled = factor * value,
            penalty = block.Sum(prior.C);
        T potential = block.Sum(prior.A + loss.Extra),
            mismatch = block.Sum(prior.B + factor * loss.Mismatch),
            virial = block.Sum(prior.D);
        if (block.Rank == 0)
        {
            block[Row.Proposed + Row.Potential] = scaled + potential + block[Row.HyperPotential];
            block[Row.Proposed + Row.Mismatch] = mismatch;
            block[Row.Proposed + Row.Loss] = value;
            block[Row.Proposed + Row.Energy] = scaled + (factor - 1.0) * block.Constant(Known.ReferenceLoss) + penalty;
            block[Row.Proposed + Row.Virial] = virial;
        }

        int penalized = block.Integer(Slot.Penalized),
            count = block.Integer(Slot.Coefficients),
            work = block.Integer(Slot.Work);
        Product<T, TBlock>.Run(block, block.Integer(Slot.Outputs), count - penalized, count, block.Integer(Slot.Deviation), work, false);
        block.Sync();
        Vectors<T, TBlock>.Copy(block, work, block.Integer(Slot.NewCoefficient) + penalized, count - penalized);
        block.Sync();
    }

    /// <summary>Fills the proposal's coefficients, stretches and deviations.</summary>
    [MethodImpl(Optimized)]
    public static void Expand(TBlock block)
    {
        var rows = Rows.Of<T, TBlock>(block);
        int penalized = block.Integer(Slot.Penalized),
            deviation = rows.Deviation,
            reference = block.Integer(Slot.Reference);
        TForm.Prepare(block, rows, penalized);
        for (int j = block.Rank; j < penalized; j += block.Size)
        {
            T z = TForm.Expand(block, rows, j);
            block[rows.Coefficient + j] = z;
            block[deviation + j] = z - block.Constant(reference + j);
        }

        Vectors<T, TBlock>.Copy(block, rows.Position + penalized, deviation + penalized, block.Integer(Slot.Coefficients) - penalized);
    }

    /// <summary>Sets the proposal's main coordinates from its penalized coefficients.</summary>
    [MethodImpl(Inline)]
    public static void Place(TBlock block)
    {
        TForm.Place(block, Rows.Of<T, TBlock>(block), block.Integer(Slot.Penalized));
        block.Sync();
    }

    [MethodImpl(Optimized)]
    private static void Pull(TBlock block)
    {
        var rows = Rows.Of<T, TBlock>(block);
        int penalized = block.Integer(Slot.Penalized),
            count = block.Integer(Slot.Coefficients),
            slope = block.Integer(Slot.Slope);
        T factor = block[Row.NoiseFactor];
        for (int j = block.Rank; j < penalized; j += block.Size)
        {
            TForm.Pull(block, rows, j, factor * block[slope + j]);
        }

        for (int j = penalized + block.Rank; j < count; j += block.Size)
        {
            block[rows.Gradient + j] = factor * block[slope + j];
        }
    }

    /// <summary>
    /// This member's sums of the prior's potential, its mismatch, the penalty, and the virial z·∂(energy)/∂z − 1,
    /// whose mean is zero by integration by parts.
    /// </summary>
    [MethodImpl(Optimized)]
    private static Four<T> PriorTerms(TBlock block)
    {
        var rows = Rows.Of<T, TBlock>(block);
        int penalized = block.Integer(Slot.Penalized),
            slope = block.Integer(Slot.Slope);
        T potential = 0.0,
            mismatch = 0.0,
            penalty = 0.0,
            virial = 0.0;
        for (int j = block.Rank; j < penalized; j += block.Size)
        {
            T z = block[rows.Coefficient + j];
            T own = ExponentialPower<T, TBlock>.Penalty(block, z),
                term = TForm.Potential(block, rows, j, own);
            potential += term;
            mismatch += TForm.Mismatch(block, rows, j, term);
            penalty += own;
            virial += T.MultiplyAdd(z * block[Row.NoiseFactor], block[slope + j], T.MultiplyAdd(block[Row.Shape], own, -1.0));
        }

        return new(potential, mismatch, penalty, virial);
    }
}
