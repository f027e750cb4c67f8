namespace GpuBridge.Kernels;

internal struct ScalingLayout
{
    public required WalkList List;

    /// <summary>η where every coefficient is zero.</summary>
    public required Constant Offset;

    /// <summary>Before the walks: log τ, the potential of the normal factors, and for each row η less the offset.</summary>
    public required Slot LogTau,
        Normal,
        Linear;
}

/// <summary>
/// The walks of <see cref="Holding.Direction"/> for wide data, which scale η and so need no product with X. The prior cancels the Jacobian,
/// but for the unpenalized coefficients'.
/// </summary>
internal readonly struct WideScaling<T, TBlock, TTerms> : ICarrier<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    /// <summary>Changes the proposal's coefficients and η, at which the loss is given.</summary>
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, in WideLayout own, Moment moment, T loss)
    {
        ref readonly var model = ref block.Model();
        ref readonly var scaling = ref own.Scaling;
        T normal = block.Sum(NormalFactors<T, TBlock>.Potential(block, model.Coefficients));
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            block[scaling.Linear + i] = block[own.Rows.Eta + i] - block.Constant(scaling.Offset + i);
        }

        if (block.Rank == 0)
        {
            (block[scaling.LogTau], block[scaling.Normal]) = (block[block.Prior(0).Tau.Log], normal);
        }

        block.Sync();
        Walker<T, TBlock, PlainForm<T, TBlock>, WideScaling<T, TBlock, TTerms>>.Run(
            block,
            moment,
            scaling.List,
            Hyperparameters<T, TBlock>.Potential(block, loss) + normal
        );
        T factor = Stretch(block, own);
        for (int j = block.Rank, end = scaling.List.Count > 0 ? model.Coefficients : 0; j < end; j += block.Size)
        {
            if (j < model.Penalized)
            {
                block[model.Proposed.Coefficient + j] *= factor;
            }
            else
            {
                block[model.Proposed.Position + j] += (factor - 1.0) * NormalFactors<T, TBlock>.Distance(block, j);
            }
        }
    }

    [MethodImpl(Inline)]
    public static T Prepare(TBlock block, Moment moment, in Walk walk, T step) =>
        T.FromSingle(block.Model().Coefficients - block.Model().Penalized) * step;

    [MethodImpl(Optimized)]
    public static T Follow(TBlock block, Moment moment, in Walk walk, T step, ref T logJacobian)
    {
        ref readonly var own = ref block.Own(moment).As<WideLayout>();
        T factor = Stretch(block, own),
            loss = WideSystem<T, TBlock, TTerms>.Evaluate(block, own, true, out _);
        return Hyperparameters<T, TBlock>.Potential(block, loss) + block[own.Scaling.Normal] * factor * factor;
    }

    [MethodImpl(Inline)]
    public static void Take(TBlock block, Moment moment, in Walk walk, T step, T a, T b) { }

    /// <summary>Gives η the factor by which τ has grown, and returns that.</summary>
    [MethodImpl(Inline)]
    private static T Stretch(TBlock block, in WideLayout own)
    {
        T factor = Exp(block[block.Prior(0).Tau.Log] - block[own.Scaling.LogTau]);
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            block[own.Rows.Eta + i] = T.MultiplyAdd(factor, block[own.Scaling.Linear + i], block.Constant(own.Scaling.Offset + i));
        }

        return factor;
    }
}
