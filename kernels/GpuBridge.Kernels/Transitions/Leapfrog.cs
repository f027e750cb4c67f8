namespace GpuBridge.Kernels;

internal struct MetricLayout
{
    public required Knob Rank;

    /// <summary>D's diagonal, the matrix diag(s − 1) U′, and U.</summary>
    public required Constant Scale,
        Down,
        Up;

    /// <summary>The vector that A is applied to in place, and its parts along U.</summary>
    public required Slot Operand,
        Parts;
}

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
    public static void Step(TBlock block, in HmcLayout own, T kick, T drift)
    {
        ref readonly var model = ref block.Model();
        int dimension = model.Dimension,
            rank = (int)block.Tuning(own.Metric.Rank);
        Constant scale = own.Metric.Scale;
        Slot position = model.Proposed.Position,
            gradient = model.Proposed.Gradient,
            momentum = own.Momentum,
            operand = own.Metric.Operand;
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
            block[operand + j] = block.Constant(scale + j) * block[gradient + j];
        }

        Stretch(block, own.Metric, rank, dimension);
        for (int j = block.Rank; j < stretched; j += block.Size)
        {
            T p = T.MultiplyAdd(kick, block[operand + j], block[momentum + j]);
            block[momentum + j] = p;
            block[operand + j] = p;
        }

        Stretch(block, own.Metric, rank, dimension);
        for (int j = block.Rank; j < stretched; j += block.Size)
        {
            block[position + j] = T.MultiplyAdd(drift * block.Constant(scale + j), block[operand + j], block[position + j]);
        }

        block.Sync();
    }

    /// <summary>Applies A to the operand.</summary>
    [MethodImpl(Inline)]
    private static void Stretch(TBlock block, in MetricLayout metric, int rank, int dimension)
    {
        block.Sync();
        if (rank > 0)
        {
            Product<T, TBlock>.Run(block, metric.Down, rank, dimension, metric.Operand, metric.Parts, false);
        }

        block.Sync();
        if (rank > 0)
        {
            Product<T, TBlock>.Run(block, metric.Up, dimension, rank, metric.Parts, metric.Operand, true);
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

internal static class Trajectory<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Counts a trajectory's outcome. One member of the team calls it.</summary>
    [MethodImpl(Inline)]
    public static void Count(TBlock block, Slot acceptance, Slot divergences, Slot accepted, T integration, T logUniform, T logRatio)
    {
        T diverged = T.IfLess(-Trajectory.DivergenceThreshold, logRatio, 0.0, 1.0);
        block[acceptance] += Metropolis<T, TBlock>.Probability(integration);
        block[divergences] += diverged;
        block[block.Model().Record.Divergences] += diverged;
        block[accepted] += T.IfLess(logUniform, logRatio, 1.0, 0.0);
    }
}
