namespace GpuBridge.Kernels;

/// <summary>
/// A random walk on one hyperparameter. The value is twice the row's offset from log τ, plus one if coefficients follow it:
/// weakly identified ones follow τ and q through the prior, and the residuals follow σ. Otherwise every coefficient is held.
/// </summary>
internal enum HyperMove
{
    TauHeld,
    TauFollowed,
    ShapeHeld,
    ShapeFollowed,
    SigmaHeld,
    SigmaFollowed,
}

/// <summary>
/// Metropolis moves on τ, q and σ. Holding z mixes when the data are strong; holding the form's coordinates, so that z follows,
/// mixes when they are weak. Alternating the two (Yu and Meng 2011) mixes in both cases.
/// </summary>
internal readonly struct HyperStage<T, TBlock, TForm, TLikelihood> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TForm : struct, IForm<T, TBlock>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        int last = ILGPU.IntrinsicMath.Min(block.Integer(Slot.HyperMoves), moment.LastStep);
        for (int index = moment.FirstStep; index < last; index++)
        {
            int move = block.Integer(Slot.HyperMoves + 1 + index);
            var uniforms = Variates<T, TBlock>.Uniforms(block, moment, Purpose.Hyper, index);
            Vectors<T, TBlock>.Copy(block, block.Integer(Slot.Position), block.Integer(Slot.NewPosition), block.Integer(Slot.Dimension));
            Vectors<T, TBlock>.Copy(block, Row.LogTau, Row.Saved + Row.LogTau, Row.HyperCount);
            block.Sync();
            Density<T, TBlock, TForm, TLikelihood>.Expand(block);
            T before = HeldLogStretch(block, move);
            T step = T.FromSingle(block.Tuning(Control.Walk + move)) * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B);
            if (block.Rank == 0)
            {
                block[Row.LogTau + (move >> 1)] += step;
                Hyperparameters<T, TBlock>.Derive(block);
            }

            before += ScaleResiduals(block, move == (int)HyperMove.SigmaFollowed ? block.Integer(Slot.ResidualRank) : 0, step);
            PlaceHeld(block, move);
            block.Sync();
            Density<T, TBlock, TForm, TLikelihood>.Summarize(block, Density<T, TBlock, TForm, TLikelihood>.Gradient(block, true));
            Finish(block, move, Log(uniforms.C), before - HeldLogStretch(block, move));
        }
    }

    [MethodImpl(Optimized)]
    private static void Finish(TBlock block, int move, T logUniform, T logJacobian)
    {
        T logRatio = block[Row.Potential] - block[Row.Proposed + Row.Potential] + logJacobian;
        if (block.Rank == 0)
        {
            block[Tally.Walk + move] += Metropolis<T, TBlock>.Probability(logRatio);
        }

        Metropolis<T, TBlock>.Accept(block, logUniform, logRatio);
        T rejected = T.IfLess(logUniform, logRatio, 0.0, 1.0);
        Vectors<T, TBlock>.CopyIfLess(block, 0.0, rejected, Row.Saved + Row.LogTau, Row.LogTau, Row.HyperCount);
        block.Sync();
    }

    /// <summary>
    /// Moves the coefficients so that the residuals grow by e^step, as σ does, and returns the log Jacobian. With more columns than
    /// rows σ can come close to zero, and this is the only way out of that funnel.
    /// </summary>
    [MethodImpl(Optimized)]
    private static T ScaleResiduals(TBlock block, int rank, T step)
    {
        int count = rank > 0 ? block.Integer(Slot.Coefficients) : 0,
            extra = block.Integer(Slot.Extra),
            shift = block.Integer(Slot.AngleSlope);
        Product<T, TBlock>.Run(block, block.Integer(Slot.ResidualDown), rank, count, block.Integer(Slot.Deviation), extra, false);
        block.Sync();
        Product<T, TBlock>.Run(block, block.Integer(Slot.ResidualUp), count, rank, extra, shift, false);
        block.Sync();
        T growth = Exp(step) - 1.0;
        for (int j = block.Rank; j < count; j += block.Size)
        {
            block[block.Integer(j < block.Integer(Slot.Penalized) ? Slot.NewCoefficient : Slot.NewPosition) + j] +=
                growth * block[shift + j];
        }

        block.Sync();
        return step * T.FromSingle(rank);
    }

    /// <summary>1 where coefficient j is given and its coordinate follows; 0 where the coordinate is held.</summary>
    [MethodImpl(Inline)]
    private static T Held(TBlock block, int move, int j) =>
        T.Max(
            block.Constant(block.Integer(Slot.Held) + j),
            T.FromSingle(move == (int)HyperMove.TauFollowed | move == (int)HyperMove.ShapeFollowed ? 0f : 1f)
        );

    [MethodImpl(Inline)]
    private static int Affected(TBlock block, int move) => move == (int)HyperMove.SigmaHeld ? 0 : block.Integer(Slot.Penalized);

    [MethodImpl(Optimized)]
    private static T HeldLogStretch(TBlock block, int move)
    {
        T sum = 0.0;
        for (int j = block.Rank; j < Affected(block, move); j += block.Size)
        {
            sum += Held(block, move, j) * Log(block[block.Integer(Slot.Stretch) + j]);
        }

        return block.Sum(sum);
    }

    [MethodImpl(Optimized)]
    private static void PlaceHeld(TBlock block, int move)
    {
        var rows = Rows.Of<T, TBlock>(block);
        TForm.Place(block, rows, Affected(block, move));
        for (int j = block.Rank; j < Affected(block, move); j += block.Size)
        {
            block[rows.Position + j] = T.IfLess(
                0.5,
                Held(block, move, j),
                block[rows.Position + j],
                block[block.Integer(Slot.Position) + j]
            );
        }
    }
}
