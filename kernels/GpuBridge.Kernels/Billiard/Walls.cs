namespace GpuBridge.Kernels;

/// <summary>
/// Both likelihoods as planes through the origin. Probit: NormalCDF(yu/γ) is the chance that y(u + γe) > 0, for a standard normal e. Level
/// set: e^(−cost) + (1 − e^(−cost))·[right] is a mixture of a label that is ignored and one that is enforced. Given e's place in the state
/// and the enforced labels, the posterior is the prior within a cone.
/// </summary>
internal static class Walls<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Inline)]
    public static int NoiseLength(TBlock block, in WallLayout walls) =>
        ILGPU.IntrinsicMath.Min(walls.Noisy, 1) * block.Graph().Fields * walls.Stride;

    /// <summary>Adds a multiple of the noise, if the labels have any. Each member adds to the same labels every time.</summary>
    [MethodImpl(Optimized)]
    public static void AddNoise(TBlock block, in WallLayout walls, T spread, Slot noise, Slot output)
    {
        for (int label = block.Rank; label < walls.Noisy; label += block.Size)
        {
            for (int at = label, end = block.Graph().Fields * walls.Stride; at < end; at += walls.Stride)
            {
                block[output + at] = T.MultiplyAdd(spread, block[noise + at], block[output + at]);
            }
        }
    }

    /// <summary>A wall's margin is this plus <see cref="Sign"/> times its field's value.</summary>
    [MethodImpl(Inline)]
    public static T Lead(TBlock block, in WallLayout walls, Slot values, int own) =>
        T.FromSingle(walls.Rivals) * block[values + own * walls.Rivals * walls.Stride];

    [MethodImpl(Inline)]
    public static T Sign(int field, int signed) => T.FromSingle(field == signed ? 1f : -1f);

    /// <summary>The least of a label's margins.</summary>
    [MethodImpl(Inline)]
    public static T Margin(TBlock block, in WallLayout walls, int label)
    {
        int own = block.Table(block.Graph().Classes + label),
            skipped = walls.Rivals > 0 ? own : -1;
        T lead = Lead(block, walls, walls.Heights + label, own),
            least = 1e30;
        for (int field = 0, fields = block.Graph().Fields; field < fields; field++)
        {
            if (field != skipped)
            {
                least = T.Min(least, T.MultiplyAdd(Sign(field, own), block[walls.Heights + label + field * walls.Stride], lead));
            }
        }

        return least;
    }
}
