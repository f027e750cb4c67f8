namespace GpuBridge.Kernels;

/// <summary>
/// Which labels are believed. A label's likelihood is r + (1 − r)·p, where r = e^(−cost) and p is its chance of being met: 1 or 0, or where the
/// classes overlap, the chance that the noise on its own field takes that past the others. Moves of the hyperparameters use that sum, so they
/// give up some labels and take back others. Flights need to know which labels are enforced, and their noise, and those are then drawn again.
/// </summary>
internal static class Doubts<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    private const double Never = -1e30;

    /// <summary>The random walks on log ε in a transition.</summary>
    private const int EpsilonSteps = 2;

    /// <summary>
    /// Fills the proposal's log p from the heights, and returns its Φ. If it is the current state, a label that was enforced is met, whatever
    /// rounding says.
    /// </summary>
    [MethodImpl(Optimized)]
    public static T Loss(TBlock block, in BilliardLayout own, T spread, T isCurrent)
    {
        ref readonly var graph = ref block.Graph();
        ref readonly var walls = ref own.Walls;
        T cost = LabelLoss<T, TBlock>.Cost(block),
            kept = LogComplement(-cost),
            inverse = 1.0 / T.Max(spread, 1e-30),
            loss = 0.0;
        for (int label = block.Rank; label < graph.Labelled; label += block.Size)
        {
            T margin = Walls<T, TBlock>.Margin(block, walls, label);
            if (graph.Noise.Overlaps > 0)
            {
                Slot noise = OwnNoise(block, walls, label, out T sign);
                T logChance = Special.LogNormalCdf(T.MultiplyAdd(margin, inverse, -sign * block[noise]));
                block[own.Doubts.Proposed + label] = logChance;
                loss -= LogSum(kept + logChance, -cost);
            }
            else
            {
                T met = T.IfLess(0.0, margin, 1.0, isCurrent * block[walls.Enforced + label]);
                block[own.Doubts.Proposed + label] = T.IfLess(0.0, met, 0.0, Never);
                loss += T.IfLess(0.0, met, 0.0, cost);
            }
        }

        return block.Sum(loss);
    }

    /// <summary>Keeps the proposal's log p where it was taken.</summary>
    [MethodImpl(Optimized)]
    public static void Settle(TBlock block, in DoubtLayout own, T taken)
    {
        for (int label = block.Rank; label < block.Graph().Labelled; label += block.Size)
        {
            block[own.Current + label] = T.IfLess(0.0, taken, block[own.Proposed + label], block[own.Current + label]);
        }
    }

    /// <summary>
    /// Where the classes overlap, counts those of the labelled rows, from the current heights. A row has its label's class with the chance
    /// p / (p + r(1 − p)), and else that of the highest rival.
    /// </summary>
    [MethodImpl(Optimized)]
    public static void Count(TBlock block, in BilliardLayout own, int labels)
    {
        ref readonly var graph = ref block.Graph();
        ref readonly var walls = ref own.Walls;
        T cost = LabelLoss<T, TBlock>.Cost(block);
        for (int label = block.Rank; label < labels; label += block.Size)
        {
            int mine = block.Table(walls.Classes + label);
            T logChance = block[own.Doubts.Proposed + label],
                wrong = Chance(LogComplement(logChance) - cost - logChance),
                highest = -1e30,
                rival = 0.0;
            for (int field = 0; field < graph.Fields; field++)
            {
                T height = field == mine ? -1e30 : block[walls.Heights + label + field * walls.Stride];
                (highest, rival) = (T.Max(highest, height), T.IfLess(highest, height, T.FromSingle(field), rival));
            }

            Slot counts = graph.Counts + block.Table(graph.Noise.Nodes + label) * graph.Fields;
            for (int field = 0; field < graph.Fields; field++)
            {
                block[counts + field] += field == mine ? 1.0 - wrong : wrong * Course<T, TBlock>.Equal(T.FromSingle(field), rival);
            }
        }
    }

    /// <summary>Draws which labels are enforced, then the noise on their own fields, and then ε.</summary>
    [MethodImpl(Optimized)]
    public static void Redraw(TBlock block, in BilliardLayout own, Moment moment)
    {
        ref readonly var graph = ref block.Graph();
        ref readonly var walls = ref own.Walls;
        FillChances(block, own.Doubts, moment, own.Doubts.Releases, 0, (1 + graph.Noise.Overlaps) * walls.Stride);
        T cost = LabelLoss<T, TBlock>.Cost(block),
            odds = LogComplement(-cost) + cost,
            count = 0.0;
        for (int label = block.Rank; label < graph.Labelled; label += block.Size)
        {
            T logChance = block[own.Doubts.Current + label],
                enforced = T.IfLess(Chance(-odds - logChance), block[own.Doubts.Chances + label], 1.0, 0.0);
            block[walls.Enforced + label] = enforced;
            count += enforced;
            if (graph.Noise.Overlaps > 0)
            {
                Slot noise = OwnNoise(block, walls, label, out T sign);
                block[noise] = -sign * Special.NormalQuantile(enforced * logChance + Log(block[own.Doubts.Chances + walls.Stride + label]));
            }
        }

        count = block.Sum(count);
        for (int member = block.Rank; member < graph.Noise.SamplesEpsilon; member++)
        {
            block[graph.Noise.Epsilon] = Epsilon(block, own.Doubts, moment, count);
        }

        block.Sync();
    }

    /// <summary>Between two flights of a passage: draws which of the labels that the heights meet are enforced.</summary>
    [MethodImpl(Optimized)]
    public static void Release(TBlock block, in BilliardLayout own, Moment moment, int step)
    {
        ref readonly var walls = ref own.Walls;
        FillChances(block, own.Doubts, moment, own.Passage.Releases, step * walls.Stride, walls.Stride);
        T release = Exp(-T.Min(LabelLoss<T, TBlock>.Cost(block), 60.0));
        for (int label = block.Rank; label < block.Graph().Labelled; label += block.Size)
        {
            T met = T.IfLess(0.0, Walls<T, TBlock>.Margin(block, walls, label), 1.0, block[walls.Enforced + label]);
            block[walls.Enforced + label] = T.IfLess(release, block[own.Doubts.Chances + label], met, 0.0);
        }

        block.Sync();
    }

    /// <summary>With E of n labels enforced, ε has the likelihood (ε/(K − 1))^(n − E) · (1 − εK/(K − 1))^E.</summary>
    [MethodImpl(Optimized)]
    private static T Epsilon(TBlock block, in DoubtLayout own, Moment moment, T enforced)
    {
        T epsilon = block[block.Graph().Noise.Epsilon],
            most = 1.0 - 1.0 / (LabelLoss<T, TBlock>.Others(block) + 1.0),
            power = T.FromSingle(block.Graph().Labelled + 1) - enforced;
        for (int n = 0; n < EpsilonSteps; n++)
        {
            var uniforms = Variates<T, TBlock>.Uniforms(block, moment, own.Steps, n);
            T step = 2.0 * Variates<T, TBlock>.Normal(uniforms.A, uniforms.B) / T.Sqrt(power),
                moved = epsilon * Exp(step),
                inside = T.Min(moved, most);
            T logRatio =
                power * step
                + enforced * Log((most - inside) / (most - epsilon))
                + block.Constant(own.Rarity) * Log((1.0 - inside) / (1.0 - epsilon));
            epsilon = T.IfLess(Log(uniforms.C), T.IfLess(moved, most, logRatio, Never), moved, epsilon);
        }

        return epsilon;
    }

    [MethodImpl(Optimized)]
    private static void FillChances(TBlock block, in DoubtLayout own, Moment moment, Purpose purpose, int first, int count)
    {
        for (int at = 4 * block.Rank; at < count; at += 4 * block.Size)
        {
            Variates<T, TBlock>.FillUniform(block, moment, purpose, (first + at) >> 2, own.Chances + at);
        }

        block.Sync();
    }

    /// <summary>The noise on a label's own field, and the sign with which it adds to the label's margins.</summary>
    [MethodImpl(Inline)]
    private static Slot OwnNoise(TBlock block, in WallLayout walls, int label, out T sign)
    {
        int mine = block.Table(walls.Classes + label),
            field = ILGPU.IntrinsicMath.Max(mine, 0);
        sign = Walls<T, TBlock>.Sign(field, mine);
        return walls.Noise + label + field * walls.Stride;
    }

    /// <summary>log(1 − e^x).</summary>
    [MethodImpl(Inline)]
    private static T LogComplement(T x) => Log(T.Abs(Expm1(T.Max(x, -60.0))));

    /// <summary>The chance that has these log odds.</summary>
    [MethodImpl(Inline)]
    private static T Chance(T logOdds) => 1.0 / (1.0 + Exp(T.Max(T.Min(-logOdds, 60.0), -60.0)));

    /// <summary>log(e^a + e^b).</summary>
    [MethodImpl(Inline)]
    private static T LogSum(T a, T b) => T.Max(a, b) + Log(1.0 + Exp(T.Max(-T.Abs(a - b), -60.0)));
}
