namespace GpuBridge.Kernels;

/// <summary>The smooth term g, as a function of the deviation of z from the reference point.</summary>
internal interface ILikelihood<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>
    /// Writes ∂g/∂z at the reference σ to the slopes. With <paramref name="withLoss"/> it also returns this member's share of the loss.
    /// The team must sync before it reads the slopes.
    /// </summary>
    static abstract Loss<T> Evaluate(TBlock block, bool withLoss);
}

/// <summary>One member's share of a likelihood's value.</summary>
internal readonly struct Loss<T>(T value, T extra, T mismatch, T penalty = default)
    where T : struct
{
    /// <summary>g(z) − g(reference point), at the reference σ.</summary>
    public readonly T Value = value;

    /// <summary>Potential that is no part of g, from latent variables or loops.</summary>
    public readonly T Extra = extra;

    /// <summary>The part of <see cref="Value"/> that the slopes leave out.</summary>
    public readonly T Mismatch = mismatch;

    /// <summary>The part of <see cref="Extra"/> that counts in the reported energy.</summary>
    public readonly T Penalty = penalty;
}
