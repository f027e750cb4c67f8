namespace GpuBridge.Kernels;

/// <summary>
/// The two halves of a leapfrog step, with unit-normal momentum p. The metric's root is D·A: D is the diagonal of scales,
/// and A = I + U diag(s − 1) U′ stretches a few directions U by the factors s.
/// </summary>
internal static class Leapfrog<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>p −= kick · A D ∇, then x += drift · D A p.</summary>
    [MethodImpl(Optimized)]
    public static void Step(TBlock block, T kick, T drift)
    {
        int dimension = block.Integer(Slot.Dimension),
            scale = block.Integer(Slot.Scale),
            rank = (int)block.Tuning(Control.MetricRank);
        int position = block.Integer(Slot.NewPosition),
            gradient = block.Integer(Slot.NewGradient);
        int momentum = block.Integer(Slot.Momentum),
            work = block.Integer(Slot.Work);
        kick = -kick;

        // Without directions, one pass does it all. The barriers stand outside the branches, which some OpenCL compilers need.
        int direct = rank == 0 ? dimension : 0,
            stretched = dimension - direct;
        for (int j = block.Rank; j < direct; j += block.Size)
        {
            T size = block.Constant(scale + j),
                p = T.MultiplyAdd(kick, size * block[gradient + j], block[momentum + j]);
            block[momentum + j] = p;
            block[position + j] = T.MultiplyAdd(drift * size, p, block[position + j]);
        }

        for (int j = block.Rank; j < stretched; j += block.Size)
        {
            block[work + j] = block.Constant(scale + j) * block[gradient + j];
        }

        Stretch(block, rank, dimension, work);
        for (int j = block.Rank; j < stretched; j += block.Size)
        {
            T p = T.MultiplyAdd(kick, block[work + j], block[momentum + j]);
            block[momentum + j] = p;
            block[work + j] = p;
        }

        Stretch(block, rank, dimension, work);
        for (int j = block.Rank; j < stretched; j += block.Size)
        {
            block[position + j] = T.MultiplyAdd(drift * block.Constant(scale + j), block[work + j], block[position + j]);
        }

        block.Sync();
    }

    /// <summary>v = A v.</summary>
    [MethodImpl(Inline)]
    private static void Stretch(TBlock block, int rank, int dimension, int vector)
    {
        block.Sync();
        if (rank > 0)
        {
            Product<T, TBlock>.Run(block, block.Integer(Slot.MetricDown), rank, dimension, vector, block.Integer(Slot.Extra), false);
        }

        block.Sync();
        if (rank > 0)
        {
            Product<T, TBlock>.Run(block, block.Integer(Slot.MetricUp), dimension, rank, block.Integer(Slot.Extra), vector, true);
        }

        block.Sync();
    }
}

/// <summary>The length of a trajectory, which every chain of a problem shares.</summary>
internal static class Trajectory
{
    /// <summary>An energy error beyond this is a divergence.</summary>
    public const double DivergenceThreshold = 1000;

    /// <summary>A factor between 0.5 and 1.5, from the Halton sequence in base 2.</summary>
    [MethodImpl(Inline)]
    public static float Jitter(int iteration, int repeat)
    {
        int index = iteration + 1 + 389 * repeat,
            reversed = 0;
        for (int bit = 0; bit < 10; bit++)
        {
            reversed = (reversed << 1) | ((index >> bit) & 1);
        }

        return 0.5f + reversed * (1f / 1024);
    }

    /// <summary>Enough steps to cover the length without passing the step size. The cap applies before the jitter.</summary>
    [MethodImpl(Inline)]
    public static int Steps(float jitter, float length, float stepSize, float maxSteps) =>
        1 + (int)(jitter * ILGPU.IntrinsicMath.Min(length / stepSize, maxSteps));

    [MethodImpl(Inline)]
    public static float StepSize(float jitter, float length, float stepSize, float maxSteps) =>
        jitter * ILGPU.IntrinsicMath.Min(length, stepSize * maxSteps) / Steps(jitter, length, stepSize, maxSteps);
}
