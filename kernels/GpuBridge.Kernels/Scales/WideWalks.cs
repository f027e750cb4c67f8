namespace GpuBridge.Kernels;

/// <summary>
/// Walks on q, τ and σ for wide data. Under the stand-in, whose observations less c are ỹ, a posterior draw is a draw (v, f) from the prior
/// of w and of the rows' noise, corrected: w = v + C′α, α = M⁻¹(ỹ − Cv − √N f) (Bhattacharya, Chakraborty and Mallick 2016). The walks
/// hold (v, f), so what the data do not see follows the prior, and what they see stays. For gaussian data they are walks on the marginal
/// likelihood.
/// </summary>
internal static class WideWalks<T, TBlock, TTerms>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    /// <summary>Leaves the factor, the ratio, and the weights and the image with which a trajectory begins.</summary>
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, in WideLayout own, Moment moment)
    {
        ref readonly var model = ref block.Model();
        ref readonly var shared = ref own.Shared;
        int rows = own.Rows.Rows;
        T logTau = block[model.Hyper.Tau.Log],
            logSigma = block[model.Hyper.Sigma.Log],
            start = logTau;
        WideSystem<T, TBlock, TTerms>.Factor(block, own, shared.Factor, own.Current.Kernel, logTau, logSigma);
        Vectors<T, TBlock>.Copy(block, own.Current.StartImage, own.FirstImage, rows);
        Vectors<T, TBlock>.Clear(block, own.FirstWeights, rows);

        if (shared.WalkCount > 0)
        {
            Free(block, own, moment);
            Walk(block, own, moment, ref logTau, ref logSigma);
            HyperMoves<T, TBlock>.Store(block, logTau, logSigma);
        }

        // From here on C is that of the new τ.
        T ratio = Exp(logTau - start);
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            block[own.Current.StartImage + i] *= ratio;
        }

        if (block.Rank == 0)
        {
            block[own.Ratio] = ratio;
        }

        block.Sync();
    }

    [MethodImpl(Inline)]
    private static T Target(TBlock block, in WideLayout own, int i, T growth) =>
        growth * block.Constant(own.Observed + i) - block[own.Centre + i];

    /// <summary>Draws (v, f) given w, and makes v the start. Their image Cv + √N f is independent of w, and N(0, M).</summary>
    [MethodImpl(Optimized)]
    private static void Free(TBlock block, in WideLayout own, Moment moment)
    {
        ref readonly var shared = ref own.Shared;
        ref readonly var scaled = ref own.Current;
        int rows = own.Rows.Rows;
        T growth = HyperMoves<T, TBlock>.Growth(block, shared, block[block.Model().Hyper.Tau.Log]);
        Variates<T, TBlock>.FillNormal(block, moment, own.Images, own.RowNoise, rows);
        block.Sync();
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            block[scaled.StartImage + i] = Cholesky<T, TBlock>.RowTimes(block, shared.Factor, i, own.RowNoise);
            block[shared.Input + i] = Target(block, own, i, growth) - block[scaled.StartImage + i];
        }

        WideSystem<T, TBlock, TTerms>.Solve(block, own, shared.Factor, own.Weights);
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            T sd = T.Sqrt(block[shared.Factor.Diagonal + i]),
                free = (Target(block, own, i, growth) - block[own.FirstImage + i]) / sd - sd * block[own.Weights + i];
            block[own.FreeRows + i] = free;
            block[scaled.StartImage + i] -= sd * free;
            block[own.FirstWeights + i] = block[own.Weights + i];
            block[own.Image + i] = block[own.FirstImage + i];
        }

        WideSystem<T, TBlock, TTerms>.Correct(block, own);
        for (int j = block.Rank; j < block.Model().Coefficients; j += block.Size)
        {
            block[scaled.Start + j] -= block[scaled.Variance + j] * block[own.Correction + j];
        }
    }

    /// <summary>
    /// Fills the trial for these precisions of the scales and this τ. A normal factor does not grow with τ, so beside the τ that the scales
    /// were drawn at it narrows. Returns the change in −log of the share of the scales' normal priors that the slab leaves.
    /// </summary>
    [MethodImpl(Optimized)]
    private static T Rescale(TBlock block, in WideLayout own, Slot precisions, T logTau)
    {
        ref readonly var model = ref block.Model();
        T change = 0.0,
            growth = Exp(2.0 * (logTau - block[model.Hyper.Tau.Log]));
        for (int j = block.Rank; j < model.Coefficients; j += block.Size)
        {
            T normal = growth * NormalFactors<T, TBlock>.Precision(block, j),
                before = block[own.Current.Variance + j];
            T variance = T.IfLess(0.0, normal, 1.0 / normal, before);
            if (j < model.Penalized)
            {
                variance = 1.0 / (block[precisions + j] + normal);
                if (model.Normal.Count > 0)
                {
                    change += Log(before * block[own.Shared.Draws.Precision + j] / (variance * block[precisions + j]));
                }
            }

            block[own.Trial.Variance + j] = variance;
            block[own.Trial.Start + j] = T.Sqrt(variance / before) * block[own.Current.Start + j];
        }

        WideSystem<T, TBlock, TTerms>.Image(block, own, own.Trial.Start, own.Trial.StartImage);
        WideSystem<T, TBlock, TTerms>.Kernel(block, own, own.Trial);
        return 0.5 * block.Sum(change);
    }

    [MethodImpl(Optimized)]
    private static void TakeScales(TBlock block, in WideLayout own, T a, T b)
    {
        int count = block.Model().Coefficients,
            padded = PackedMatrix.Padded(own.Rows.Rows);

        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Trial.Variance, own.Current.Variance, count);
        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Trial.Start, own.Current.Start, count);
        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Trial.StartImage, own.Current.StartImage, own.Rows.Rows);
        Vectors<T, TBlock>.CopyIfLess(block, a, b, own.Trial.Kernel, own.Current.Kernel, padded * padded);
    }

    [MethodImpl(Optimized)]
    private static void Walk(TBlock block, in WideLayout own, Moment moment, ref T logTau, ref T logSigma)
    {
        ref readonly var shared = ref own.Shared;
        T now = Potential(block, own, shared.Factor, logTau, logSigma);
        for (int n = 0; n < shared.WalkCount * shared.Rounds; n++)
        {
            ref readonly var walk = ref HyperMoves<T, TBlock>.Walk(block, shared, n);
            T tau = logTau,
                sigma = logSigma;
            T logUniform = HyperMoves<T, TBlock>.Propose(block, walk, moment, shared.Steps, n, ref tau, ref sigma, out T step),
                reshaping = 0.0;
            bool shape = walk.Kind == Walked.Shape,
                rescales = shape | (walk.Kind == Walked.Tau & block.Model().Normal.Count > 0);
            Slot precisions = shape ? shared.TrialPrecision : shared.Draws.Precision;

            // It needs a new matrix, so only the first round makes it.
            if (rescales & n >= shared.WalkCount)
            {
                continue;
            }

            if (shape)
            {
                reshaping = Reshaping<T, TBlock>.Propose(block, shared, step, out _);
            }

            if (rescales)
            {
                reshaping += Rescale(block, own, precisions, tau);
            }

            Follow(
                block,
                own,
                rescales ? own.Trial.Kernel : own.Current.Kernel,
                rescales ? own.Trial.StartImage : own.Current.StartImage,
                tau,
                sigma
            );
            T next = Potential(block, own, shared.Trial, tau, sigma),
                logRatio = now - next - reshaping;
            HyperMoves<T, TBlock>.Count(block, walk, rescales ? 1 : shared.Rounds, logRatio);
            if (shape)
            {
                Reshaping<T, TBlock>.Take(block, shared, logUniform, logRatio, step);
            }

            if (rescales)
            {
                TakeScales(block, own, logUniform, logRatio);
            }

            Cholesky<T, TBlock>.CopyIfLess(block, logUniform, logRatio, shared.Trial, shared.Factor);
            Vectors<T, TBlock>.CopyIfLess(block, logUniform, logRatio, own.Weights, own.FirstWeights, own.Rows.Rows);
            Vectors<T, TBlock>.CopyIfLess(block, logUniform, logRatio, own.Image, own.FirstImage, own.Rows.Rows);
            block.Sync();
            logTau = T.IfLess(logUniform, logRatio, tau, logTau);
            logSigma = T.IfLess(logUniform, logRatio, sigma, logSigma);
            now = T.IfLess(logUniform, logRatio, next, now);
        }
    }

    /// <summary>α and x at another τ and σ.</summary>
    [MethodImpl(Optimized)]
    private static void Follow(TBlock block, in WideLayout own, Slot kernel, Slot startImage, T logTau, T logSigma)
    {
        ref readonly var shared = ref own.Shared;
        WideSystem<T, TBlock, TTerms>.Factor(block, own, shared.Trial, kernel, logTau, logSigma);
        T growth = HyperMoves<T, TBlock>.Growth(block, shared, logTau),
            ratio = Exp(logTau - block[block.Model().Hyper.Tau.Log]);
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            block[own.Image + i] = Target(block, own, i, growth) - T.Sqrt(block[shared.Trial.Diagonal + i]) * block[own.FreeRows + i];
            block[shared.Input + i] = block[own.Image + i] - ratio * block[startImage + i];
        }

        WideSystem<T, TBlock, TTerms>.Solve(block, own, shared.Trial, own.Weights);
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            block[own.Image + i] -= block[shared.Trial.Diagonal + i] * block[own.Weights + i];
        }
    }

    /// <summary>−log of: the hyperparameters' prior, times the stand-in's marginal likelihood N(ỹ; 0, M), times the true likelihood over the stand-in.</summary>
    [MethodImpl(Optimized)]
    private static T Potential(TBlock block, in WideLayout own, in FactorLayout factor, T logTau, T logSigma)
    {
        ref readonly var shared = ref own.Shared;
        T growth = HyperMoves<T, TBlock>.Growth(block, shared, logTau),
            twice = 0.0;
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            T target = Target(block, own, i, growth),
                residual = target - block[own.Image + i],
                variance = block[factor.Diagonal + i],
                inverse = block[factor.Inverse + i];
            block[shared.Input + i] = target;
            block[own.Rows.Eta + i] = block[own.Centre + i] + block[own.Image + i];
            twice -= residual * residual / variance + Log(variance * inverse * inverse);
        }

        block.Sync();
        Cholesky<T, TBlock>.Forward(block, factor, shared.Input, own.Zeros, shared.Output);
        twice = block.Sum(twice + Vectors<T, TBlock>.SquaredLength(block, shared.Output, own.Rows.Rows));
        return 0.5 * twice
            + HyperMoves<T, TBlock>.Potential(block, logTau, logSigma, WideSystem<T, TBlock, TTerms>.Evaluate(block, own, true, out _));
    }
}
