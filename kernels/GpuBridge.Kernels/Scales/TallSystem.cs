namespace GpuBridge.Kernels;

internal struct TallLayout
{
    public required ScaleLayout Shared;

    /// <summary>Some orders of the coefficients, unpenalized ones first, that transitions take in turn; and how many.</summary>
    public required Entry Orders;
    public required int OrderCount;

    /// <summary>
    /// The stand-in: its curvature H as a <see cref="PackedMatrix"/> whose offsets are its slopes at the reference point, and the pull m
    /// of its data, where its slopes are Hz − m.
    /// </summary>
    public required Constant Curvature,
        Pull;

    /// <summary>1 if the slopes are those of a smoothed loss, whose mismatch at the current point must be evaluated anew; else 0.</summary>
    public required int Fresh;

    /// <summary>The coefficients if H is the loss's own Gram matrix; else 0.</summary>
    public required int Squared;

    /// <summary>In the transition's order: the coefficients and their slopes; and the coefficients that are proposed.</summary>
    public required Slot Value,
        Slope,
        Proposal;

    public required TallWalkLayout Walks;

    /// <summary>The momentum, or the noise of an exact draw.</summary>
    public required Slot Momentum;

    /// <summary>How many hops between spike and slab an exact draw tries for each coefficient.</summary>
    public required int Hops;
    public required Purpose Proposals;
}

/// <summary>
/// With no more columns than about the rows: the scales, and the factor LL′ = H + diag(1/s²).
/// </summary>
internal readonly struct TallSystem<T, TBlock, TLikelihood> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    /// <summary>Leaves the factor, the coefficients, their slopes and the loss ready for a move given the scales.</summary>
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<TallLayout>();
        ref readonly var shared = ref own.Shared;
        Entry order = Order(block, own, moment);
        T loss = Load(block, own, order, out T mismatch);
        if (shared.Held.Count > 0)
        {
            HeldWalks<T, TBlock>.Run(block, shared, moment, loss);
        }

        ScaleDraws<T, TBlock>.Run(block, shared.Draws, moment);
        Factor(block, own, shared.Factor, order, shared.Draws.Precision);
        if (block.Rank == 0)
        {
            (block[shared.Loss], block[shared.Mismatch]) = (loss, mismatch);
        }

        block.Sync();
    }

    [MethodImpl(Inline)]
    public static Entry Order(TBlock block, in TallLayout own, Moment moment) =>
        own.Orders + (moment.Iteration + 7 * moment.Repeat) % own.OrderCount * block.Model().Coefficients;

    /// <summary>Evaluates the likelihood at coefficients given in the transition's order. The team is in step before and after.</summary>
    [MethodImpl(Optimized)]
    public static T Evaluate(TBlock block, Entry order, Slot values, bool withLoss, out T mismatch)
    {
        Deviate(block, order, values);
        var loss = TLikelihood.Evaluate(block, withLoss);
        mismatch = block.Sum(loss.Mismatch);
        return block.Sum(loss.Value);
    }

    /// <summary>
    /// The loss that was last evaluated, or a huge one if its terms are so large that rounding loses a whole unit of log density. Where
    /// columns are dependent, as a group's are with the intercept, rounding can give H a negative direction. A chain that proposes a vast
    /// variance would fall into it, and stay.
    /// </summary>
    [MethodImpl(Optimized)]
    public static T Trusted(TBlock block, in TallLayout own, Entry order, T loss)
    {
        ref readonly var model = ref block.Model();
        T size = 0.0;
        for (int i = block.Rank; i < own.Squared; i += block.Size)
        {
            int j = block.Table(order + i);
            T deviation = block[model.Deviation + j],
                curvature = block.Constant(Row(block, own.Curvature, order, i, own.Squared - 1) + PackedMatrix.Tile * j);
            size = T.MultiplyAdd(block[model.Hyper.Sigma.Factor] * curvature, deviation * deviation, size);
        }

        size = block.Sum(size);
        return T.IfLess(size, size + 1.0, loss, 1e30);
    }

    /// <summary>In those chains for which a &lt; b, takes the proposal, which was the last to be evaluated.</summary>
    [MethodImpl(Optimized)]
    public static void Take(TBlock block, in TallLayout own, Entry order, T a, T b, T loss, T mismatch)
    {
        ref readonly var model = ref block.Model();
        block.Sync();
        for (int i = block.Rank; i < model.Coefficients; i += block.Size)
        {
            block[own.Value + i] = T.IfLess(a, b, block[own.Proposal + i], block[own.Value + i]);
            block[own.Slope + i] = T.IfLess(a, b, block[model.Slope + block.Table(order + i)], block[own.Slope + i]);
        }

        if (block.Rank == 0)
        {
            block[own.Shared.Loss] = T.IfLess(a, b, loss, block[own.Shared.Loss]);
            block[own.Shared.Mismatch] = T.IfLess(a, b, mismatch, block[own.Shared.Mismatch]);
        }

        block.Sync();
    }

    /// <summary>Makes the transition's coefficients the current point.</summary>
    [MethodImpl(Optimized)]
    public static void End(TBlock block, in TallLayout own, Entry order)
    {
        ref readonly var model = ref block.Model();
        for (int i = block.Rank; i < model.Coefficients; i += block.Size)
        {
            int j = block.Table(order + i);
            block[(j < model.Penalized ? model.Proposed.Coefficient : model.Proposed.Position) + j] = block[own.Value + i];
            block[model.Slope + j] = block[own.Slope + i];
        }

        block.Sync();
        Density<T, TBlock, PlainForm<T, TBlock>, TLikelihood>.Complete(block, block[own.Shared.Loss], block[own.Shared.Mismatch]);
        Metropolis<T, TBlock>.Accept(block, T.Abs(block[model.Proposed.Potential]), 1e30);
    }

    /// <summary>This member's share of Σ z²/(2s²) and of the normal factors, up to a constant.</summary>
    [MethodImpl(Inline)]
    public static T Prior(TBlock block, in FactorLayout factor, Entry order, Slot values)
    {
        T sum = 0.0;
        for (int i = block.Rank; i < factor.Size; i += block.Size)
        {
            T slope = 0.5 * block[values + i] * block[factor.Diagonal + i] - NormalFactors<T, TBlock>.Pull(block, block.Table(order + i));
            sum = T.MultiplyAdd(slope, block[values + i], sum);
        }

        return sum;
    }

    [MethodImpl(Optimized)]
    private static T Load(TBlock block, in TallLayout own, Entry order, out T mismatch)
    {
        ref readonly var model = ref block.Model();
        Vectors<T, TBlock>.Copy(block, model.Current.Coefficient, model.Proposed.Coefficient, model.Penalized);
        T loss = block[model.Current.Loss],
            inverse = 1.0 / block[model.Hyper.Sigma.Factor];
        for (int i = block.Rank; i < model.Coefficients; i += block.Size)
        {
            int j = block.Table(order + i);
            block[own.Value + i] = block[(j < model.Penalized ? model.Current.Coefficient : model.Current.Position) + j];
            block[own.Slope + i] = block[model.Current.Gradient + j] * inverse;
        }

        block.Sync();
        mismatch = 0.0;
        if (own.Fresh != 0)
        {
            loss = Evaluate(block, order, own.Value, true, out mismatch);
            for (int i = block.Rank; i < model.Coefficients; i += block.Size)
            {
                block[own.Slope + i] = block[model.Slope + block.Table(order + i)];
            }
        }

        return loss;
    }

    [MethodImpl(Inline)]
    public static void Deviate(TBlock block, Entry order, Slot values)
    {
        ref readonly var model = ref block.Model();
        for (int i = block.Rank; i < model.Coefficients; i += block.Size)
        {
            int j = block.Table(order + i);
            block[model.Deviation + j] = j < model.Penalized ? block[values + i] - block.Constant(model.Reference + j) : block[values + i];
        }

        block.Sync();
    }

    /// <summary>The weight of the stand-in at the chain's τ and σ.</summary>
    [MethodImpl(Inline)]
    public static T Weight(TBlock block, T growth) => Exp(-2.0 * block[block.Model().Hyper.Sigma.Log]) / (growth * growth);

    [MethodImpl(Optimized)]
    public static void Factor(TBlock block, in TallLayout own, in FactorLayout factor, Entry order, Slot precision)
    {
        ref readonly var model = ref block.Model();
        int count = model.Coefficients;
        T weight = Weight(block, Rotation<T, TBlock>.Growth(block, own.Shared));
        for (int i = block.Rank; i < count; i += block.Size)
        {
            int j = block.Table(order + i);
            block[factor.Diagonal + i] = NormalFactors<T, TBlock>.Precision(block, j) + (j < model.Penalized ? block[precision + j] : 0.0);
        }

        for (int top = FactorLayout.Panel * block.Rank; top < count; top += FactorLayout.Panel * block.Size)
        {
            Fill(block, own.Curvature, factor.At(top, 0), order, top, weight);
        }

        block.Sync();
        Cholesky<T, TBlock>.Factor(block, factor);
    }

    /// <summary>One panel of H. Rows past the last are zero.</summary>
    [MethodImpl(Optimized)]
    private static void Fill(TBlock block, Constant curvature, Slot panel, Entry order, int top, T weight)
    {
        int count = block.Model().Coefficients,
            last = count - 1;
        Constant a = Row(block, curvature, order, top, last),
            b = Row(block, curvature, order, top + 1, last),
            c = Row(block, curvature, order, top + 2, last),
            d = Row(block, curvature, order, top + 3, last);
        T second = top + 1 < count ? weight : 0.0,
            third = top + 2 < count ? weight : 0.0,
            fourth = top + 3 < count ? weight : 0.0;
        for (int k = 0; k < top + FactorLayout.Panel; k++, panel += FactorLayout.Panel)
        {
            int column = PackedMatrix.Tile * block.Table(order + ILGPU.IntrinsicMath.Min(k, last));
            block[panel, 0] = weight * block.Constant(a + column);
            block[panel, 1] = second * block.Constant(b + column);
            block[panel, 2] = third * block.Constant(c + column);
            block[panel, 3] = fourth * block.Constant(d + column);
        }
    }

    [MethodImpl(Inline)]
    private static Constant Row(TBlock block, Constant matrix, Entry order, int i, int last) =>
        PackedMatrix.Row(matrix, block.Table(order + ILGPU.IntrinsicMath.Min(i, last)), last + 1);
}
