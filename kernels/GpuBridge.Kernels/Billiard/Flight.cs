namespace GpuBridge.Kernels;

/// <summary>When a wall is hit, how fast its margin falls, its field, and its label with that label's field.</summary>
internal readonly record struct Hit<T>(T Time, T Rate, T Field, T Label, T Class)
{
    public const int Length = 5;
}

/// <summary>
/// Exact HMC for a standard normal within a cone (Pakman and Paninski 2014). The path X cos t + V sin t meets a plane through the origin
/// where X + V tan t does, so in s = tan t it is a straight billiard ball. Flights are short, and keep most of their velocity.
/// </summary>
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
            noise = ILGPU.IntrinsicMath.Min(walls.Noisy, 1) * graph.Fields * walls.Stride;
        T count = block[graph.Current.Modes],
            spread = 0.0;
        Variates<T, TBlock>.FillNormal(block, moment, own.Normals, own.Fresh, field + noise);
        for (int label = 4 * block.Rank; label < graph.Labelled; label += 4 * block.Size)
        {
            Variates<T, TBlock>.FillUniform(block, moment, own.Releases, label >> 2, own.Chances + label);
        }

        block.Sync();
        Refresh(block, own, count, field, noise);
        block.Sync();
        for (int pass = 0; pass < 2; pass++)
        {
            Slot from = pass == 0 ? own.Origin : own.Heading;
            spread = Walls<T, TBlock>.Project(block, walls, from, from + field, count, pass == 0 ? walls.Heights : own.Rates);
        }

        T loss = Walls<T, TBlock>.Enforce(block, walls, own.Chances);
        T length = T.FromSingle(block.Tuning(own.Length) * Trajectory.Jitter(moment.Iteration, moment.Repeat)),
            now = 0.0,
            bounces = 0.0;
        for (int n = 0, most = (int)block.Tuning(own.MostBounces), used = Walls<T, TBlock>.Used(block, count); n <= most; n++)
        {
            var hit = Next(block, own);
            now = T.Max(now, hit.Time);

            // Only without a team, and so without barriers, may a lane stop early.
            if (!TBlock.Unrolls && !T.AnyLess(now, length))
            {
                break;
            }

            bounces += T.IfLess(now, length, 1.0, 0.0);
            Reflect(
                block,
                own,
                new(T.Min(now, length), T.IfLess(now, length, hit.Rate, 0.0), hit.Field, hit.Label, hit.Class),
                count,
                used,
                spread
            );
        }

        Land(block, own, 0, graph.Current.Xi, field, now, length);
        Land(block, own, field, walls.Noise, noise, now, length);
        if (block.Rank == 0)
        {
            T landed = T.IfLess(now, length, 0.0, 1.0);
            block[graph.Current.Loss] = loss;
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

    [MethodImpl(Optimized)]
    private static Hit<T> Next(TBlock block, in BilliardLayout own)
    {
        for (int part = block.Rank; part < BilliardLayout.Parts; part += block.Size)
        {
            Search(block, own, part);
        }

        block.Sync();
        T time = 1e30,
            rate = 0.0,
            field = 0.0,
            label = 0.0,
            group = 0.0;
        for (int part = 0; part < BilliardLayout.Parts; part++)
        {
            Slot at = own.Hits + part * Hit<T>.Length;
            T first = block[at];
            (rate, field) = (T.IfLess(first, time, block[at, 1], rate), T.IfLess(first, time, block[at, 2], field));
            (label, group) = (T.IfLess(first, time, block[at, 3], label), T.IfLess(first, time, block[at, 4], group));
            time = T.Min(first, time);
        }

        return new(time, rate, field, label, group);
    }

    [MethodImpl(Optimized)]
    private static void Search(TBlock block, in BilliardLayout own, int part)
    {
        ref readonly var walls = ref own.Walls;
        int fields = block.Graph().Fields,
            labelled = block.Graph().Labelled,
            stride = walls.Stride;
        T time = 1e30,
            rate = 0.0,
            which = 0.0,
            label = 0.0,
            group = 0.0;
        for (int j = part; j < labelled; j += BilliardLayout.Parts)
        {
            int mine = block.Table(walls.Classes + j),
                signed = walls.Rivals > 0 ? -1 : mine;
            Slot heights = walls.Heights + j,
                rates = own.Rates + j;
            T height = Walls<T, TBlock>.Lead(block, walls, heights, mine),
                speed = Walls<T, TBlock>.Lead(block, walls, rates, mine);
            T before = time,
                falling = T.IfLess(0.0, block[walls.Enforced + j], 0.0, -1e30);
            for (int field = 0; field < fields; field++, heights += stride, rates += stride)
            {
                T sign = Walls<T, TBlock>.Sign(field, signed),
                    b = T.MultiplyAdd(sign, block[rates], speed);
                T when = T.IfLess(b, falling, -T.MultiplyAdd(sign, block[heights], height) / b, 1e30);
                (rate, which) = (T.IfLess(when, time, b, rate), T.IfLess(when, time, T.FromSingle(field), which));
                time = T.Min(when, time);
            }

            (label, group) = (T.IfLess(time, before, T.FromSingle(j), label), T.IfLess(time, before, T.FromSingle(mine), group));
        }

        Slot at = own.Hits + part * Hit<T>.Length;
        (block[at, 0], block[at, 1], block[at, 2], block[at, 3], block[at, 4]) = (time, rate, which, label, group);
    }

    /// <summary>Mirrors V in the wall, and moves X so that the path is unbroken. Each chain's row is picked by a product with an indicator.</summary>
    [MethodImpl(Optimized)]
    private static void Reflect(TBlock block, in BilliardLayout own, Hit<T> hit, T count, int used, T spread)
    {
        ref readonly var graph = ref block.Graph();
        ref readonly var walls = ref own.Walls;
        for (int j = block.Rank; j < graph.Labelled; j += block.Size)
        {
            block[own.Indicator + j] = Equal(T.FromSingle(j), hit.Label);
        }

        block.Sync();
        Product<T, TBlock>.Run(block, own.Columns, used, graph.Labelled, own.Indicator, own.Normal, false);
        block.Sync();
        T square = 0.0;
        for (int i = block.Rank; i < used; i += block.Size)
        {
            // The squares of smaller weights would be subnormal, which is slow.
            T weight = T.IfLess(T.FromSingle(i), count, block[graph.Current.Weights + i], 0.0);
            weight = T.IfLess(weight, 1e-12, 0.0, weight);
            T entry = weight * block[own.Normal + i];
            (block[own.Normal + i], block[own.Weighted + i]) = (entry, weight * entry);
            square = T.MultiplyAdd(entry, entry, square);
        }

        square = T.MultiplyAdd(spread, spread, T.FromSingle(1 + walls.Rivals) * block.Sum(square));
        Product<T, TBlock>.Leading(block, graph.LabelledRows, graph.Labelled, graph.Modes, used, own.Weighted, own.Image, false);
        block.Sync();
        for (int j = block.Rank; j < walls.Noisy; j += block.Size)
        {
            block[own.Image + j] = T.MultiplyAdd(spread * spread, block[own.Indicator + j], block[own.Image + j]);
        }

        T impulse = -2.0 * hit.Rate / T.Max(square, 1e-30),
            rivals = T.FromSingle(walls.Rivals);
        int stride = PackedMatrix.Padded(graph.Modes),
            noise = graph.Fields * stride;
        for (int field = 0; field < graph.Fields; field++, noise += walls.Stride)
        {
            T mine = Equal(T.FromSingle(field), hit.Class),
                struck = Equal(T.FromSingle(field), hit.Field);
            T kick = impulse * (mine * (rivals + 2.0 * (1.0 - rivals) * struck) - struck);
            Push(block, own.Origin + field * stride, own.Heading + field * stride, own.Normal, used, kick, hit.Time);
            Push(block, own.Origin + noise, own.Heading + noise, own.Indicator, walls.Noisy, kick * spread, hit.Time);
            Push(block, walls.Heights + field * walls.Stride, own.Rates + field * walls.Stride, own.Image, graph.Labelled, kick, hit.Time);
        }

        block.Sync();
    }

    /// <summary>1 or 0, for whole numbers.</summary>
    [MethodImpl(Inline)]
    private static T Equal(T a, T b) => T.IfLess(T.Abs(a - b), 0.5, 1.0, 0.0);

    [MethodImpl(Inline)]
    private static void Push(TBlock block, Slot origin, Slot heading, Slot direction, int count, T kick, T time)
    {
        T back = -kick * time;
        for (int i = block.Rank; i < count; i += block.Size)
        {
            T entry = block[direction + i];
            block[heading + i] = T.MultiplyAdd(kick, entry, block[heading + i]);
            block[origin + i] = T.MultiplyAdd(back, entry, block[origin + i]);
        }
    }

    /// <summary>A chain that has run out of bounces stays, and turns about. Its path backwards would have as many, so that is exact.</summary>
    [MethodImpl(Optimized)]
    private static void Land(TBlock block, in BilliardLayout own, int first, Slot position, int count, T now, T length)
    {
        T cosine = 1.0 / T.Sqrt(T.MultiplyAdd(length, length, 1.0)),
            sine = cosine * length;
        for (int i = block.Rank; i < count; i += block.Size)
        {
            T x = block[own.Origin + first + i],
                v = block[own.Heading + first + i];
            block[position + i] = T.IfLess(now, length, block[position + i], T.MultiplyAdd(cosine, x, sine * v));
            block[own.Velocity + first + i] = T.IfLess(now, length, -block[own.Velocity + first + i], T.MultiplyAdd(cosine, v, -sine * x));
        }
    }
}
