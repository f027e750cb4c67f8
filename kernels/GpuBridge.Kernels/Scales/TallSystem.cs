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

    /// <summary>In the transition's order: the coefficients and their slopes; and the coefficients that are proposed.</summary>
    public required Slot Value,
        Slope,
        Proposal;

    /// <summary>In the walks: where they began, the whitened point that they hold, and in the model's order the stand-in's slopes there.</summary>
    public required Slot Origin,
        Whitened,
        Guide;

    /// <summary>The momentum, or the noise of an exact draw.</summary>
    public required Slot Momentum;

    /// <summary>How many hops between spike and slab an exact draw tries for each coefficient.</summary>
    public required int Hops;
    public required Purpose Proposals;
}

/// <summary>
/// With no more columns than about the rows: the scales, the factor LL′ = H + diag(1/s²), and walks on q, τ and σ. Those hold s/τ and the
/// whitened point L′(z − μ), μ being the stand-in's mean. For gaussian data they are walks on the marginal likelihood.
/// </summary>
internal static class TallSystem<T, TBlock, TLikelihood>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    /// <summary>Leaves the factor, the coefficients, their slopes and the loss ready for a move given the scales.</summary>
    [MethodImpl(Optimized)]
    public static void Begin(TBlock block, in TallLayout own, Moment moment)
    {
        ref readonly var model = ref block.Model();
        ref readonly var shared = ref own.Shared;
        Entry order = Order(block, own, moment);
        T logTau = block[model.Hyper.Tau.Log],
            logSigma = block[model.Hyper.Sigma.Log];
        T loss = Load(block, own, order, out T mismatch);
        if (model.Hyper.Tau.Prior.Sampled + model.Hyper.Sigma.Prior.Sampled > 0)
        {
            HyperMoves<T, TBlock>.Hold(block, shared, moment, loss, ref logTau, ref logSigma);
            HyperMoves<T, TBlock>.Store(block, logTau, logSigma);
        }

        HyperMoves<T, TBlock>.DrawScales(block, shared, moment);
        Factor(block, own, shared.Factor, order, shared.Draws.Precision, logTau, logSigma);
        if (block.Rank == 0)
        {
            (block[shared.Loss], block[shared.Mismatch]) = (loss, mismatch);
        }

        block.Sync();
        if (shared.WalkCount > 0 & (moment.Iteration + moment.Repeat) % (int)block.Tuning(shared.Period) == 0)
        {
            Walk(block, own, moment, order);
        }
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
    private static void Deviate(TBlock block, Entry order, Slot values)
    {
        ref readonly var model = ref block.Model();
        for (int i = block.Rank; i < model.Coefficients; i += block.Size)
        {
            int j = block.Table(order + i);
            block[model.Deviation + j] = j < model.Penalized ? block[values + i] - block.Constant(model.Reference + j) : block[values + i];
        }

        block.Sync();
    }

    /// <summary>The scales were drawn at the stored τ, and grow with it.</summary>
    [MethodImpl(Optimized)]
    private static void Factor(TBlock block, in TallLayout own, in FactorLayout factor, Entry order, Slot precision, T logTau, T logSigma)
    {
        ref readonly var model = ref block.Model();
        int count = model.Coefficients;
        T growth = HyperMoves<T, TBlock>.Growth(block, own.Shared, logTau),
            weight = Exp(-2.0 * logSigma) / (growth * growth);
        T shrinkage = Exp(2.0 * (block[model.Hyper.Tau.Log] - logTau));
        for (int i = block.Rank; i < count; i += block.Size)
        {
            int j = block.Table(order + i);
            block[factor.Diagonal + i] =
                NormalFactors<T, TBlock>.Precision(block, j) + (j < model.Penalized ? shrinkage * block[precision + j] : 0.0);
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

    [MethodImpl(Optimized)]
    private static void Walk(TBlock block, in TallLayout own, Moment moment, Entry order)
    {
        ref readonly var model = ref block.Model();
        ref readonly var shared = ref own.Shared;
        int count = model.Coefficients;
        T logTau = block[model.Hyper.Tau.Log],
            logSigma = block[model.Hyper.Sigma.Log];
        Vectors<T, TBlock>.Copy(block, own.Value, own.Origin, count);
        Deviate(block, order, own.Value);
        Product<T, TBlock>.Run(block, own.Curvature, count, count, model.Deviation, own.Guide, false);
        block.Sync();
        Whiten(block, own, shared.Factor, order, logTau, logSigma, own.Whitened);
        T now = Potential(block, shared.Factor, order, own.Value, logTau, logSigma, block[shared.Loss]);
        for (int n = 0; n < shared.WalkCount * shared.Rounds; n++)
        {
            ref readonly var walk = ref HyperMoves<T, TBlock>.Walk(block, shared, n);
            T tau = logTau,
                sigma = logSigma;
            T logUniform = HyperMoves<T, TBlock>.Propose(block, walk, moment, shared.Steps, n, ref tau, ref sigma, out T step);
            T reshaping = 0.0;
            if (walk.Kind == Walked.Shape)
            {
                reshaping = Reshaping<T, TBlock>.Propose(block, shared, step, out T logScales) + logScales;
            }

            Follow(block, own, order, walk.Kind == Walked.Shape ? shared.TrialPrecision : shared.Draws.Precision, tau, sigma);
            T loss = Evaluate(block, order, own.Proposal, true, out T mismatch);
            T next = Potential(block, shared.Trial, order, own.Proposal, tau, sigma, loss),
                logRatio = now - next - reshaping;
            HyperMoves<T, TBlock>.Count(block, walk, shared.Rounds, logRatio);
            if (walk.Kind == Walked.Shape)
            {
                Reshaping<T, TBlock>.Take(block, shared, logUniform, logRatio, step);
            }

            Cholesky<T, TBlock>.CopyIfLess(block, logUniform, logRatio, shared.Trial, shared.Factor);
            Take(block, own, order, logUniform, logRatio, loss, mismatch);
            logTau = T.IfLess(logUniform, logRatio, tau, logTau);
            logSigma = T.IfLess(logUniform, logRatio, sigma, logSigma);
            now = T.IfLess(logUniform, logRatio, next, now);
        }

        HyperMoves<T, TBlock>.Store(block, logTau, logSigma);
    }

    /// <summary>Proposes the coefficients whose whitened point at another τ and σ is the one that is held.</summary>
    [MethodImpl(Optimized)]
    private static void Follow(TBlock block, in TallLayout own, Entry order, Slot precision, T logTau, T logSigma)
    {
        ref readonly var trial = ref own.Shared.Trial;
        Factor(block, own, trial, order, precision, logTau, logSigma);
        Whiten(block, own, trial, order, logTau, logSigma, own.Proposal);
        for (int i = block.Rank; i < trial.Size; i += block.Size)
        {
            block[own.Proposal + i] = block[own.Whitened + i] - block[own.Proposal + i];
        }

        block.Sync();
        Cholesky<T, TBlock>.Backward(block, trial, own.Proposal);
        for (int i = block.Rank; i < trial.Size; i += block.Size)
        {
            block[own.Proposal + i] += block[own.Origin + i];
        }

        block.Sync();
    }

    /// <summary>L′(z − μ) at the origin, which is L⁻¹ times the gradient of the stand-in and the prior there.</summary>
    [MethodImpl(Optimized)]
    private static void Whiten(TBlock block, in TallLayout own, in FactorLayout factor, Entry order, T logTau, T logSigma, Slot output)
    {
        ref readonly var shared = ref own.Shared;
        T growth = HyperMoves<T, TBlock>.Growth(block, shared, logTau),
            weight = Exp(-2.0 * logSigma) / (growth * growth);
        for (int i = block.Rank; i < factor.Size; i += block.Size)
        {
            int j = block.Table(order + i);
            block[shared.Input + i] =
                weight * T.MultiplyAdd(1.0 - growth, block.Constant(own.Pull + j), block[own.Guide + j])
                - NormalFactors<T, TBlock>.Pull(block, j);
            block[shared.Extra + i] = block[own.Origin + i] * block[factor.Diagonal + i];
        }

        block.Sync();
        Cholesky<T, TBlock>.Forward(block, factor, shared.Input, shared.Extra, output);
    }

    /// <summary>−log density of the two logarithms and the whitened point.</summary>
    [MethodImpl(Optimized)]
    private static T Potential(TBlock block, in FactorLayout factor, Entry order, Slot values, T logTau, T logSigma, T loss)
    {
        T sum = Prior(block, factor, order, values);
        for (int i = block.Rank; i < factor.Size; i += block.Size)
        {
            sum -= Log(block[factor.Inverse + i]);
        }

        return block.Sum(sum)
            + T.FromSingle(block.Model().Penalized) * logTau
            + HyperMoves<T, TBlock>.Potential(block, logTau, logSigma, loss);
    }
}
