namespace GpuBridge.Kernels;

/// <summary>Rows are in the order of their strata, and within those from the latest time to the earliest. A group has one stratum and time.</summary>
internal struct CoxLayout
{
    /// <summary>Stands for the logarithm of zero.</summary>
    public const double Nothing = -1e30;

    /// <summary>The events' terms. Without weights a group of d events has d of them, with shares of one and the fractions k/d.</summary>
    public required Constant Share,
        Fraction;

    /// <summary>Where each row's terms begin, and then their number. Only an event has any.</summary>
    public required Entry Starts;

    /// <summary>Between each row and the one before: 0 within a stratum, else <see cref="Nothing"/>; and 1 within a group, else 0.</summary>
    public required Constant SameStratum,
        SameGroup;

    /// <summary>The first and the last row of each row's group.</summary>
    public required Entry First,
        Last;

    /// <summary>The rows, if any events are tied; else zero.</summary>
    public required int Tied;

    /// <summary>1 if any row enters late, else 0.</summary>
    public required int Late;

    /// <summary>For each row, the first place at which it is no longer at risk, or −1. Then those rows by that place, and where each place's begin.</summary>
    public required Entry Exit,
        Leavers,
        Leaves;

    /// <summary>Late rows are taken off the running sum again. This bound on what that leaves keeps rounding from ever raising the likelihood.</summary>
    public required Constant LeastRisk;

    /// <summary>The largest η so far. At its group's end that is m, the row's scale, and the decay is e^(m − the next m).</summary>
    public required Slot Top,
        Decay;

    /// <summary>Running sums of w e^(η − m): over the stratum, and over the group's events.</summary>
    public required Slot Risk,
        TiedRisk;

    /// <summary>Running sums from the other end of the hazard's steps, times e^m: over the stratum, and over the group times the fractions.</summary>
    public required Slot Hazard,
        TiedHazard;
    public required Slot Carries;
}

/// <summary>
/// Cox's partial likelihood with Efron's ties: the sum over events of Σ share × log(R − fraction × D) − wη, where R sums w e^η over the rows at risk
/// and D over the group's events. It takes all rows as one chunk, and a few passes over them. No exponential can overflow.
/// </summary>
internal readonly struct CoxTerms<T, TBlock> : IRowTerms<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static Loss<T> Evaluate(TBlock block, in RowLayout data, int firstRow, int rows, bool withLoss)
    {
        ref readonly var own = ref block.Table(data.Terms).As<CoxLayout>();
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            block[own.Top + i] = T.IfLess(0.0, Weight(block, data, i), block[data.Eta + i], CoxLayout.Nothing);
        }

        Scan<T, TBlock>.Run<Highest>(block, own.Top, (int)own.SameStratum, own.Carries, rows, 0);
        Risks(block, data, own);
        Scan<T, TBlock>.Run<Decayed>(block, own.Risk, (int)own.Decay, own.Carries, rows, 0);
        Scan<T, TBlock>.Run<Grouped>(block, own.TiedRisk, (int)own.SameGroup, own.Carries, own.Tied, 0);
        T loss = Steps(block, data, own, withLoss);
        Scan<T, TBlock>.Run<Decayed>(block, own.Hazard, (int)own.Decay, own.Carries, rows, 1);
        Scan<T, TBlock>.Run<Grouped>(block, own.TiedHazard, (int)own.SameGroup, own.Carries, own.Tied, 1);
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            int first = block.Table(own.First + i);
            T hazard = block[own.Hazard + first],
                happened = Event(block, data, i);
            if (own.Tied > 0)
            {
                hazard -= happened * block[own.TiedHazard + first];
            }

            T slope = block[data.Slopes + i] * hazard - happened * Weight(block, data, i);
            int exit = block.Table(own.Exit + i * own.Late);
            if (exit >= 0)
            {
                slope -= Risk(block, data, i, block[own.Top + block.Table(own.Last + exit)]) * block[own.Hazard + exit];
            }

            block[data.Slopes + i] = slope;
        }

        return new(loss, 0.0, 0.0);
    }

    [MethodImpl(Inline)]
    private static T Weight(TBlock block, in RowLayout data, int i) => block.Constant(data.Data + i * RowChunks.Stride, RowChunks.Weight);

    [MethodImpl(Inline)]
    private static T Event(TBlock block, in RowLayout data, int i) => block.Constant(data.Data + i * RowChunks.Stride, RowChunks.Response);

    /// <summary>A row's w e^(η − m).</summary>
    [MethodImpl(Inline)]
    private static T Risk(TBlock block, in RowLayout data, int i, T top)
    {
        T lead = T.Min(block[data.Eta + i] - top, 0.0);
        return T.IfLess(-60.0, lead, Weight(block, data, i) * Exp(lead), 0.0);
    }

    /// <summary>Each row's risk, which is also the first factor of its slope; and that less those of the rows that leave at its place.</summary>
    [MethodImpl(Optimized)]
    private static void Risks(TBlock block, in RowLayout data, in CoxLayout own)
    {
        for (int i = block.Rank; i <= data.Rows; i += block.Size)
        {
            int row = ILGPU.IntrinsicMath.Min(i, data.Rows - 1);
            T top = block[own.Top + block.Table(own.Last + row)],
                before = block[own.Top + block.Table(own.Last + ILGPU.IntrinsicMath.Max(i - 1, 0))];

            // A sum that has decayed to nothing is zero, and no slow subnormal number.
            T fall = before - top + block.Constant(own.SameStratum + i);
            block[own.Decay + i] = T.IfLess(-60.0, fall, T.IfLess(fall, 0.0, Exp(fall), 1.0), 0.0);
            if (i < data.Rows)
            {
                T risk = Risk(block, data, i, top),
                    net = risk;
                for (int n = block.Table(own.Leaves + i * own.Late); n < block.Table(own.Leaves + (i + 1) * own.Late); n++)
                {
                    net -= Risk(block, data, block.Table(own.Leavers + n), top);
                }

                (block[own.Risk + i], block[data.Slopes + i]) = (net, risk);
                if (own.Tied > 0)
                {
                    block[own.TiedRisk + i] = risk * Event(block, data, i);
                }
            }
        }
    }

    /// <summary>Each event's step of the hazard. Returns this member's share of the loss, less that at the reference point.</summary>
    [MethodImpl(Optimized)]
    private static T Steps(TBlock block, in RowLayout data, in CoxLayout own, bool withLoss)
    {
        T loss = 0.0;
        for (int i = block.Rank; i < data.Rows; i += block.Size)
        {
            int last = block.Table(own.Last + i);
            T all = block[own.Risk + last],
                tied = own.Tied > 0 ? block[own.TiedRisk + last] : 0.0,
                steps = 0.0,
                tiedSteps = 0.0,
                logs = 0.0;
            for (int n = block.Table(own.Starts + i); n < block.Table(own.Starts + i + 1); n++)
            {
                T share = block.Constant(own.Share + n),
                    fraction = block.Constant(own.Fraction + n),
                    atRisk = T.Max(all - fraction * tied, block.Constant(own.LeastRisk)),
                    step = share / atRisk;
                (steps, tiedSteps) = (steps + step, tiedSteps + fraction * step);
                if (withLoss)
                {
                    logs += share * (Log(atRisk) + block[own.Top + last]);
                }
            }

            block[own.Hazard + i] = steps;
            if (own.Tied > 0)
            {
                block[own.TiedHazard + i] = tiedSteps;
            }

            if (withLoss)
            {
                T term = logs - Weight(block, data, i) * block[data.Eta + i];
                loss += T.IfLess(
                    0.0,
                    Event(block, data, i),
                    term - block.Constant(data.Data + i * RowChunks.Stride, RowChunks.ReferenceLoss),
                    0.0
                );
            }
        }

        return loss;
    }

    /// <summary>The largest value, within a stratum.</summary>
    private readonly struct Highest : IRunning<T, TBlock>
    {
        public static T Empty
        {
            [MethodImpl(Inline)]
            get => CoxLayout.Nothing;
        }

        public static T Whole
        {
            [MethodImpl(Inline)]
            get => 0.0;
        }

        [MethodImpl(Inline)]
        public static T Link(TBlock block, int links, int i) => block.Constant((Constant)links + i);

        [MethodImpl(Inline)]
        public static T Join(T total, T link, T next) => T.Max(total + link, next);

        [MethodImpl(Inline)]
        public static T Chain(T first, T second) => first + second;
    }

    /// <summary>A sum whose links are in slots.</summary>
    private readonly struct Decayed : IRunning<T, TBlock>
    {
        public static T Empty
        {
            [MethodImpl(Inline)]
            get => 0.0;
        }

        public static T Whole
        {
            [MethodImpl(Inline)]
            get => 1.0;
        }

        [MethodImpl(Inline)]
        public static T Link(TBlock block, int links, int i) => block[(Slot)links + i];

        [MethodImpl(Inline)]
        public static T Join(T total, T link, T next) => T.MultiplyAdd(total, link, next);

        [MethodImpl(Inline)]
        public static T Chain(T first, T second) => first * second;
    }

    /// <summary>A sum whose links are constants.</summary>
    private readonly struct Grouped : IRunning<T, TBlock>
    {
        public static T Empty
        {
            [MethodImpl(Inline)]
            get => 0.0;
        }

        public static T Whole
        {
            [MethodImpl(Inline)]
            get => 1.0;
        }

        [MethodImpl(Inline)]
        public static T Link(TBlock block, int links, int i) => block.Constant((Constant)links + i);

        [MethodImpl(Inline)]
        public static T Join(T total, T link, T next) => T.MultiplyAdd(total, link, next);

        [MethodImpl(Inline)]
        public static T Chain(T first, T second) => first * second;
    }
}
