namespace GpuBridge.Kernels;

/// <summary>
/// The coefficients themselves, for transitions that need no gradient of the prior. The gradient is the likelihood's alone, and all of
/// the prior is mismatch.
/// </summary>
internal readonly struct PlainForm<T, TBlock> : IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static void Derive(TBlock block, in PriorLayout prior) { }

    [MethodImpl(Optimized)]
    public static void Expand(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            T z = block[model.Proposed.Position + j];
            block[model.Stretch + j] = 1.0;
            block[model.Proposed.Coefficient + j] = z;
            block[model.Deviation + j] = z - block.Constant(model.Reference + j);
        }
    }

    [MethodImpl(Optimized)]
    public static void Pull(TBlock block, in PriorLayout prior)
    {
        ref readonly var model = ref block.Model();
        T factor = block[model.Hyper.Sigma.Factor];
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            block[model.Proposed.Gradient + j] = factor * block[model.Slope + j];
        }
    }

    [MethodImpl(Inline)]
    public static T Potential(TBlock block, in PriorLayout prior, int j, T penalty) =>
        penalty - ExponentialPower<T, TBlock>.LogPeak(block, prior);

    [MethodImpl(Inline)]
    public static T Mismatch(TBlock block, in PriorLayout prior, int j, T potential) => potential;

    [MethodImpl(Inline)]
    public static void Place(TBlock block, in PriorLayout prior)
    {
        ref readonly var proposed = ref block.Model().Proposed;
        for (int j = prior.From(block.Rank, block.Size), end = prior.End; j < end; j += block.Size)
        {
            block[proposed.Position + j] = block[proposed.Coefficient + j];
        }
    }
}
