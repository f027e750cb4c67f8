namespace GpuBridge.Kernels;

/// <summary>Exact HMC for a standard normal within a cone (Pakman and Paninski 2014). Flights are short, and keep most of their velocity.</summary>
internal static class Flight<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, in BilliardLayout own, Moment moment)
    {
        ref readonly var graph = ref block.Graph();
        ref readonly var walls = ref own.Walls;
        int field = PcnStage<T, TBlock>.FieldLength(block),
            noise = Walls<T, TBlock>.NoiseLength(block, walls);
        T count = block[graph.Current.Modes];
        Variates<T, TBlock>.FillNormal(block, moment, own.Normals, own.Fresh, field + noise);
        block.Sync();
        Refresh(block, own, count, field, noise);
        for (int i = block.Rank; i < graph.Modes; i += block.Size)
        {
            block[own.Before + i] = block[own.After + i] = GraphField<T, TBlock>.Weight(block, graph.Current.Weights, i, count);
        }

        T spread = GraphField<T, TBlock>.Spread(block, graph.Current),
            length = T.FromSingle(block.Tuning(own.Length) * Trajectory.Jitter(moment.Iteration, moment.Repeat));
        var leg = new Leg<T>(length, spread, spread, GraphField<T, TBlock>.Used(block, count));
        Course<T, TBlock>.Aim(block, own, leg);
        T landed = Course<T, TBlock>.Follow(block, own, leg, 0.0, (int)block.Tuning(own.MostBounces), out T bounces);
        Land(block, own, 0, graph.Current.Xi, field, landed, length);
        Land(block, own, field, walls.Noise, noise, landed, length);
        if (block.Rank == 0)
        {
            block[own.Bounces] += bounces;
            block[own.Landed] += landed;
            block[own.Accepted] += landed;
            block[block.Header().Transitions] += 1.0;
        }

        block.Sync();
    }

    /// <summary>Renews a part of the velocity, and all of the modes beyond M. Then fills X and V.</summary>
    [MethodImpl(Optimized)]
    private static void Refresh(TBlock block, in BilliardLayout own, T count, int field, int noise)
    {
        ref readonly var graph = ref block.Graph();
        T kept = T.FromSingle(block.Tuning(own.Kept)),
            renewed = T.Sqrt(1.0 - kept * kept);
        for (int at = block.Rank, stride = PackedMatrix.Padded(graph.Modes); at < field + noise; at += block.Size)
        {
            Slot slot = at < field ? graph.Current.Xi + at : own.Walls.Noise + (at - field);
            T mode = T.FromSingle(at < field ? at % stride : 0),
                fresh = block[own.Fresh + at],
                velocity = block[own.Velocity + at];
            block[own.Origin + at] = block[slot] = T.IfLess(mode, count, block[slot], fresh);
            block[own.Heading + at] = block[own.Velocity + at] = T.IfLess(
                mode,
                count,
                T.MultiplyAdd(kept, velocity, renewed * fresh),
                velocity
            );
        }
    }

    /// <summary>A chain that has run out of bounces stays, and turns about. Its path backwards would have as many, so that is exact.</summary>
    [MethodImpl(Optimized)]
    private static void Land(TBlock block, in BilliardLayout own, int first, Slot position, int count, T landed, T length)
    {
        T cosine = 1.0 / T.Sqrt(T.MultiplyAdd(length, length, 1.0)),
            sine = cosine * length;
        for (int i = block.Rank; i < count; i += block.Size)
        {
            T x = block[own.Origin + first + i],
                v = block[own.Heading + first + i];
            block[position + i] = T.IfLess(landed, 0.5, block[position + i], T.MultiplyAdd(cosine, x, sine * v));
            block[own.Velocity + first + i] = T.IfLess(landed, 0.5, -block[own.Velocity + first + i], T.MultiplyAdd(cosine, v, -sine * x));
        }
    }
}
