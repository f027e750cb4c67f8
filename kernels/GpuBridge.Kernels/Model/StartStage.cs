namespace GpuBridge.Kernels;

/// <summary>Starts the chains from the hyperparameters, coefficients and other coordinates that the host put in the proposal.</summary>
internal readonly struct StartStage<T, TBlock, TForm, TLikelihood> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TForm : struct, IForm<T, TBlock>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        Hyperparameters<T, TBlock>.Derive<TForm>(block);
        block.Sync();
        Density<T, TBlock, TForm, TLikelihood>.Place(block);
        Density<T, TBlock, TForm, TLikelihood>.Evaluate(block);
        Metropolis<T, TBlock>.Accept(block, 0.0, 1.0);
    }
}
