namespace GpuBridge.Kernels;

/// <summary>
/// A random walk on one hyperparameter. The value is twice the row's offset from log τ, plus one if the move lets weakly identified
/// coefficients follow the prior. Otherwise every coefficient is held.
/// </summary>
internal enum HyperMove
{
    TauHeld,
    TauFollowed,
    ShapeHeld,
    ShapeFollowed,
    Sigma,
}

/// <summary>
/// Metropolis moves on τ, q and σ. Holding z mixes when the data are strong; holding the form's coordinates, so that z follows,
/// mixes when they are weak. Alternating the two (Yu and Meng 2011) mixes in both cases.
/// </summary>
internal readonly struct HyperStage<T, TBlock, TForm, TLikelihood> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T> where TBlock : struct, IBlock<T>
    where TForm : struct, IForm<T, TBlock> where TLikelihood : struct, ILikelihood<T, TBlock>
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
            if (block.Rank == 0)
            {
                block[Row.LogTau + (move >> 1)] += T.FromSingle(block.Tuning(Control.Walk + move)) * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B);
                Hyperparameters<T, TBlock>.Derive(block);
            }

            block.Sync();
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

    /// <summary>1 where the move holds coefficient j, 0 where it holds j's coordinate. A move on σ changes neither.</summary>
    [MethodImpl(Inline)]
    private static T Held(TBlock block, int move, int j) => T.Max(block.Constant(block.Integer(Slot.Held) + j), T.FromSingle(1 - (move & 1)));

    [MethodImpl(Inline)]
    private static int Affected(TBlock block, int move) => move == (int)HyperMove.Sigma ? 0 : block.Integer(Slot.Penalized);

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
        for (int j = block.Rank; j < Affected(block, move); j += block.Size)
        {
            T placed = TForm.Place(block, rows, j, block[rows.Coefficient + j]);
            block[rows.Position + j] = T.IfLess(0.5, Held(block, move, j), placed, block[rows.Position + j]);
        }
    }
}
