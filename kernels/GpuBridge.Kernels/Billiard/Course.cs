namespace GpuBridge.Kernels;

/// <summary>When a wall is hit, how fast its margin falls, its field, and its label with that label's field.</summary>
internal readonly record struct Hit<T>(T Time, T Rate, T Field, T Label, T Class)
{
    public const int Length = 5;
}

/// <summary>The tangent of a flight's angle, the noise's sd at its start and at its end, and the modes that it uses.</summary>
internal readonly record struct Leg<T>(T Length, T Before, T After, int Used);

/// <summary>
/// The path X cos t + V sin t meets a plane through the origin where X + V tan t does, so in s = tan t it is a straight billiard ball.
/// While the weights go from a to b, the field runs straight from aX to b(X + LV), L being the length, and a wall mirrors that line in the
/// metric ab. This keeps volume and can be reversed. It keeps |X|² + |V|² too if a = b, and nearly so if they are close.
/// </summary>
internal static class Course<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Finds the heights at the start, and their rates.</summary>
    [MethodImpl(Optimized)]
    public static void Aim(TBlock block, in BilliardLayout own, in Leg<T> leg)
    {
        ref readonly var graph = ref block.Graph();
        int stride = PackedMatrix.Padded(graph.Modes),
            end = graph.Fields * stride;
        for (int pass = 0; pass < 2; pass++)
        {
            T moving = T.FromSingle(pass),
                drift = moving / leg.Length;
            for (int i = block.Rank; i < leg.Used; i += block.Size)
            {
                T before = block[own.Before + i],
                    after = block[own.After + i];
                T onX = T.MultiplyAdd(after - before, drift, before - moving * before),
                    onV = moving * after;
                for (int at = i; at < end; at += stride)
                {
                    block[graph.Scaled + at] = T.MultiplyAdd(onX, block[own.Origin + at], onV * block[own.Heading + at]);
                }
            }

            block.Sync();
            Slot output = pass == 0 ? own.Walls.Heights : own.Rates;
            GraphField<T, TBlock>.Project(block, leg.Used, output);
            T onNoise = T.MultiplyAdd(leg.After - leg.Before, drift, leg.Before - moving * leg.Before);
            Walls<T, TBlock>.AddNoise(block, own.Walls, onNoise, own.Origin + end, output);
            Walls<T, TBlock>.AddNoise(block, own.Walls, moving * leg.After, own.Heading + end, output);
        }

        block.Sync();
    }

    /// <summary>Bounces from a time on, and returns 1 if the chain comes to the end within so many bounces, else 0.</summary>
    [MethodImpl(Optimized)]
    public static T Follow(TBlock block, in BilliardLayout own, in Leg<T> leg, T now, int most, out T bounces)
    {
        bounces = 0.0;
        for (int n = 0; n <= most; n++)
        {
            var hit = Next(block, own);
            now = T.Max(now, hit.Time);
            if (!block.AnyLess(now, leg.Length))
            {
                break;
            }

            bounces += T.IfLess(now, leg.Length, 1.0, 0.0);
            Reflect(
                block,
                own,
                new(T.Min(now, leg.Length), T.IfLess(now, leg.Length, hit.Rate, 0.0), hit.Field, hit.Label, hit.Class),
                leg
            );
        }

        return T.IfLess(now, leg.Length, 0.0, 1.0);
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
        for (int j = labelled * part / BilliardLayout.Parts, end = labelled * (part + 1) / BilliardLayout.Parts; j < end; j++)
        {
            int mine = block.Table(block.Graph().Classes + j),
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

    /// <summary>Mirrors V in the wall, and moves X so that the path is unbroken.</summary>
    [MethodImpl(Optimized)]
    private static void Reflect(TBlock block, in BilliardLayout own, Hit<T> hit, in Leg<T> leg)
    {
        ref readonly var graph = ref block.Graph();
        ref readonly var walls = ref own.Walls;
        int used = leg.Used;
        Vectors<T, TBlock>.Clear(block, own.Normal, used);

        // The chains of a lane hit few of the labels.
        for (int j = 0; j < graph.Labelled; j++)
        {
            T struck = T.IfLess(hit.Rate, 0.0, GraphField<T, TBlock>.Equal(T.FromSingle(j), hit.Label), 0.0);
            Constant row = PackedMatrix.Row(graph.LabelledRows, j, graph.Modes);
            for (int i = block.Rank, end = T.AnyLess(0.0, struck) ? used : 0; i < end; i += block.Size)
            {
                block[own.Normal + i] = T.MultiplyAdd(struck, block.Constant(row + i * PackedMatrix.Tile), block[own.Normal + i]);
            }
        }

        T square = 0.0,
            share = hit.Time / leg.Length;
        for (int i = block.Rank; i < used; i += block.Size)
        {
            T entry = block[own.Normal + i];
            T before = block[own.Before + i] * entry,
                after = block[own.After + i] * entry;
            block[own.Normal + i] = after;
            block[own.Turning + i] = T.MultiplyAdd(after - before, share, before);
            block[own.Weighted + i] = block[own.Before + i] * after;
            square = T.MultiplyAdd(before, after, square);
        }

        T noisy = leg.Before * leg.After;
        square = T.FromSingle(1 + walls.Rivals) * (block.Sum(square) + noisy);
        Product<T, TBlock>.Leading(block, graph.LabelledRows, graph.Labelled, graph.Modes, used, own.Weighted, own.Image, false);
        block.Sync();
        for (int j = block.Rank; j < walls.Noisy; j += block.Size)
        {
            block[own.Indicator + j] = GraphField<T, TBlock>.Equal(T.FromSingle(j), hit.Label);
            block[own.Image + j] = T.MultiplyAdd(noisy, block[own.Indicator + j], block[own.Image + j]);
        }

        Kick(block, own, hit, leg, -2.0 * hit.Rate / T.Max(square, 1e-30), T.MultiplyAdd(leg.After - leg.Before, share, leg.Before));
        block.Sync();
    }

    [MethodImpl(Optimized)]
    private static void Kick(TBlock block, in BilliardLayout own, in Hit<T> hit, in Leg<T> leg, T impulse, T spread)
    {
        ref readonly var graph = ref block.Graph();
        ref readonly var walls = ref own.Walls;
        T rivals = T.FromSingle(walls.Rivals);
        int stride = PackedMatrix.Padded(graph.Modes),
            noise = graph.Fields * stride;
        for (int field = 0; field < graph.Fields; field++, noise += walls.Stride)
        {
            T mine = GraphField<T, TBlock>.Equal(T.FromSingle(field), hit.Class),
                struck = GraphField<T, TBlock>.Equal(T.FromSingle(field), hit.Field);
            T kick = impulse * (mine * (rivals + 2.0 * (1.0 - rivals) * struck) - struck),
                back = -kick * hit.Time;
            if (!T.AnyLess(0.0, T.Abs(kick)))
            {
                continue;
            }

            Push(block, own.Origin + field * stride, own.Normal, leg.Used, back);
            Push(block, own.Heading + field * stride, own.Turning, leg.Used, kick);
            Push(block, own.Origin + noise, own.Indicator, walls.Noisy, back * leg.After);
            Push(block, own.Heading + noise, own.Indicator, walls.Noisy, kick * spread);
            Push(block, walls.Heights + field * walls.Stride, own.Image, graph.Labelled, back);
            Push(block, own.Rates + field * walls.Stride, own.Image, graph.Labelled, kick);
        }
    }

    [MethodImpl(Inline)]
    private static void Push(TBlock block, Slot target, Slot direction, int count, T amount)
    {
        for (int i = block.Rank; i < count; i += block.Size)
        {
            block[target + i] = T.MultiplyAdd(amount, block[direction + i], block[target + i]);
        }
    }
}
