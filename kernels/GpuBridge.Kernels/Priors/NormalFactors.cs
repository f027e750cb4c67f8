namespace GpuBridge.Kernels;

/// <summary>
/// A factor exp(−P (v − m)²/2) of the prior for each coordinate v: the slab of a penalized coefficient, whose m is zero, or the proper
/// prior of an unpenalized one.
/// </summary>
internal struct NormalLayout
{
    /// <summary>The coefficients, or zero if every P is. The second is zero too where the form's gradient leaves the prior out.</summary>
    public required int Count,
        InSlopes;

    /// <summary>P and m.</summary>
    public required Constant Precision,
        Mean;
}

internal static class NormalFactors<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static T Precision(TBlock block, int j) => block.Constant(block.Model().Normal.Precision + j);

    [MethodImpl(Inline)]
    public static T Mean(TBlock block, int j) => block.Constant(block.Model().Normal.Mean + j);

    /// <summary>P m.</summary>
    [MethodImpl(Inline)]
    public static T Pull(TBlock block, int j) => Precision(block, j) * Mean(block, j);

    /// <summary>The proposal's v − m.</summary>
    [MethodImpl(Inline)]
    public static T Distance(TBlock block, int j)
    {
        ref readonly var model = ref block.Model();
        return block[(j < model.Penalized ? model.Proposed.Coefficient : model.Proposed.Position) + j] - Mean(block, j);
    }

    /// <summary>This member's share of Σ P (v − m)²/2 at the proposal, over the first coefficients.</summary>
    [MethodImpl(Optimized)]
    public static T Potential(TBlock block, int count)
    {
        T twice = 0.0;
        for (int j = block.Rank, end = ILGPU.IntrinsicMath.Min(count, block.Model().Normal.Count); j < end; j += block.Size)
        {
            T distance = Distance(block, j);
            twice = T.MultiplyAdd(Precision(block, j) * distance, distance, twice);
        }

        return 0.5 * twice;
    }
}
