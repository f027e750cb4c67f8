namespace GpuBridge.Kernels;

/// <summary>
/// A parameterization of the exponential-power prior. It works on one block of the proposal, where the main coordinate of coefficient j
/// is j, and any latent ones follow the coefficients. No method syncs.
/// </summary>
internal interface IForm<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Fills the form's own slots that follow from the hyperparameters. One member of the team calls it.</summary>
    static abstract void Derive(TBlock block, in PriorLayout prior);

    /// <summary>Fills the penalized coefficients, their deviations and their stretches.</summary>
    static abstract void Expand(TBlock block, in PriorLayout prior);

    /// <summary>Completes the gradient in the form's coordinates, once the likelihood has filled the slopes.</summary>
    static abstract void Pull(TBlock block, in PriorLayout prior);

    /// <summary>−log density of coefficient j's coordinates, normalized, given the penalty λ|z|^q.</summary>
    static abstract T Potential(TBlock block, in PriorLayout prior, int j, T penalty);

    /// <summary>The part of <see cref="Potential"/> that the gradient leaves out.</summary>
    static abstract T Mismatch(TBlock block, in PriorLayout prior, int j, T potential);

    /// <summary>Sets the main coordinates that give the coefficients, with the latent ones as they stand.</summary>
    static abstract void Place(TBlock block, in PriorLayout prior);
}
