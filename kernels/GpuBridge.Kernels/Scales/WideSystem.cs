namespace GpuBridge.Kernels;

/// <summary>The scales, the matrix CC′ and its factor, and the way back from the rows to the coefficients. See <see cref="WideLayout"/>.</summary>
internal readonly struct WideSystem<T, TBlock, TTerms> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    /// <summary>CC′ is summed over this many columns a member at a time, which stay in a CPU's first cache.</summary>
    private const int CachedColumns = 96;

    /// <summary>In standard deviations of log|z|.</summary>
    private const double LargerDraws = 2.5;

    /// <summary>Moves τ and σ where that needs no matrix, draws the scales, and forms c, x and CC′.</summary>
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<WideLayout>();
        ref readonly var model = ref block.Model();
        Load(block, own);
        if (own.Shared.Held.Count > 0)
        {
            T loss = Evaluate(block, own, true, out _);
            HeldWalks<T, TBlock>.Run(block, own.Shared, moment, loss);
            WideScaling<T, TBlock, TTerms>.Run(block, own, moment, loss);
        }

        ScaleDraws<T, TBlock>.Run(block, own.Shared.Draws, moment);
        Variates<T, TBlock>.FillNormal(block, moment, own.Anchors, own.AnchorNoise, model.Coefficients - model.Penalized);
        if (block.Rank == 0)
        {
            block[own.DrawnAt] = block[block.Prior(0).Tau.Log];
        }

        block.Sync();
        Spread(block, own);
        Split(block, own);
        Kernel(block, own, own.Current);
    }

    /// <summary>output = X · input. The team is in step before and after.</summary>
    [MethodImpl(Optimized)]
    public static void Image(TBlock block, in WideLayout own, Slot input, Slot output)
    {
        Vectors<T, TBlock>.Clear(block, output, PackedMatrix.Padded(own.Rows.Rows));
        block.Sync();
        Product<T, TBlock>.Run(block, own.Rows.Design, own.Rows.Rows, block.Model().Coefficients, input, output, true);
        block.Sync();
    }

    /// <summary>Fills the correction from some weights. The team is in step before and after.</summary>
    [MethodImpl(Optimized)]
    public static void Correct(TBlock block, in WideLayout own, Slot weights)
    {
        int count = block.Model().Coefficients,
            rows = own.Rows.Rows;
        for (int first = 0; first < rows; first += own.Rows.Chunk)
        {
            int length = ILGPU.IntrinsicMath.Min(own.Rows.Chunk, rows - first);
            Product<T, TBlock>.Run(
                block,
                RowChunks.Transposed(own.Rows, first, count),
                count,
                length,
                weights + first,
                own.Correction,
                first > 0
            );
        }

        block.Sync();
    }

    /// <summary>The loss and the rows' slopes at the linear predictors. The team is in step before and after.</summary>
    [MethodImpl(Optimized)]
    public static T Evaluate(TBlock block, in WideLayout own, bool withLoss, out T mismatch)
    {
        var loss = TTerms.Evaluate(block, own.Rows, 0, own.Rows.Rows, withLoss);
        mismatch = block.Sum(loss.Mismatch);
        return block.Sum(loss.Value);
    }

    /// <summary>By how much walks have multiplied τ, and with it the scales, since those were drawn.</summary>
    [MethodImpl(Inline)]
    public static T Ratio(TBlock block, in WideLayout own) => Exp(block[block.Prior(0).Tau.Log] - block[own.DrawnAt]);

    /// <summary>
    /// The spread of an unpenalized coefficient about its anchor, at the τ of the scales. It grows with τ. But at the smallest q, τ lies orders
    /// of magnitude beyond every coefficient, and would swamp M; so it stops at the size of the prior's larger draws.
    /// </summary>
    [MethodImpl(Optimized)]
    public static T Leash(TBlock block, in WideLayout own, int k)
    {
        ref readonly var prior = ref block.Prior(0);
        T larger = block[prior.SpikeCentre] + LargerDraws * block[prior.SpikeSpread];
        return Exp(block[own.DrawnAt] + T.Min(larger - block[prior.Tau.Log], 0.0)) * block.Constant(own.Leash + k);
    }

    /// <summary>Factors M at the chain's τ and σ.</summary>
    [MethodImpl(Optimized)]
    public static void Factor(TBlock block, in WideLayout own, in FactorLayout factor, Slot kernel)
    {
        int rows = own.Rows.Rows,
            stride = PackedMatrix.Padded(rows);
        T growth = Rotation<T, TBlock>.Growth(block, own.Shared),
            sigma = Exp(block[block.Model().Hyper.Sigma.Log]),
            ratio = Ratio(block, own),
            square = ratio * ratio;
        for (int i = block.Rank; i < ((rows + FactorLayout.Panel - 1) & -FactorLayout.Panel); i += block.Size)
        {
            // A row without weight must stay loose, however small σ gets.
            int row = ILGPU.IntrinsicMath.Min(i, rows - 1);
            T weight = block.Constant(own.Rows.Data + row * RowChunks.Stride, RowChunks.Weight),
                sd = growth * block.Constant(own.Spread + row) * T.IfLess(0.0, weight, sigma, 1.0);
            block[factor.Diagonal + i] = sd * sd;
            Slot to = factor.At(i, 0),
                from = kernel + i * stride;
            for (int k = 0; k <= (i | (FactorLayout.Panel - 1)); k++)
            {
                block[to + k * FactorLayout.Panel] = square * block[from + k];
            }
        }

        block.Sync();
        Cholesky<T, TBlock>.Factor(block, factor);
    }

    /// <summary>output = M⁻¹ · input. The team is in step afterwards.</summary>
    [MethodImpl(Optimized)]
    public static void Solve(TBlock block, in WideLayout own, in FactorLayout factor, Slot output)
    {
        block.Sync();
        Cholesky<T, TBlock>.Forward(block, factor, own.Shared.Input, own.Zeros, output);
        Cholesky<T, TBlock>.Backward(block, factor, output);
    }

    /// <summary>Makes w = a · start + b · e + C′ times the point's weights the current point.</summary>
    [MethodImpl(Optimized)]
    public static void End(TBlock block, in WideLayout own, T a, T b)
    {
        ref readonly var model = ref block.Model();
        int count = model.Coefficients;
        Correct(block, own, own.Point.Weights);
        T ratio = Ratio(block, own);
        for (int j = block.Rank; j < count; j += block.Size)
        {
            T z =
                ratio
                * (
                    a * block[own.Current.Start + j]
                    + b * block[own.Trajectory.Noise + j]
                    + ratio * block[own.Current.Variance + j] * block[own.Correction + j]
                );
            if (j < model.Penalized)
            {
                block[model.Proposed.Coefficient + j] = z;
            }
            else
            {
                block[model.Proposed.Position + j] = z + block[own.Anchor + (j - model.Penalized)];
            }
        }

        block.Sync();
        Density<T, TBlock, PlainForm<T, TBlock>, RowLikelihood<T, TBlock, TTerms>>.Place(block);
        Density<T, TBlock, PlainForm<T, TBlock>, RowLikelihood<T, TBlock, TTerms>>.Evaluate(block);
        Metropolis<T, TBlock>.Accept(block, T.Abs(block[model.Proposed.Potential]), 1e30);
    }

    /// <summary>Copies the coefficients to the proposal, and forms η.</summary>
    [MethodImpl(Optimized)]
    private static void Load(TBlock block, in WideLayout own)
    {
        ref readonly var model = ref block.Model();
        for (int j = block.Rank; j < model.Coefficients; j += block.Size)
        {
            if (j < model.Penalized)
            {
                block[model.Proposed.Coefficient + j] = block[model.Current.Coefficient + j];
                block[model.Deviation + j] = block[model.Current.Coefficient + j] - block.Constant(model.Reference + j);
            }
            else
            {
                block[model.Proposed.Position + j] = block[model.Deviation + j] = block[model.Current.Position + j];
            }
        }

        block.Sync();
        Product<T, TBlock>.Run(block, own.Rows.Design, own.Rows.Rows, model.Coefficients, model.Deviation, own.Rows.Eta, false);
        block.Sync();
    }

    /// <summary>Fills the vectors of one number a coefficient, from the scales and the anchors' normal numbers.</summary>
    [MethodImpl(Optimized)]
    private static void Spread(TBlock block, in WideLayout own)
    {
        ref readonly var model = ref block.Model();
        for (int j = block.Rank; j < model.Coefficients; j += block.Size)
        {
            T variance,
                precision = NormalFactors<T, TBlock>.Precision(block, j);
            if (j < model.Penalized)
            {
                variance = 1.0 / (block[own.Shared.Draws.Precision + j] + precision);
                block[own.Current.Start + j] = block[model.Proposed.Coefficient + j];
            }
            else
            {
                int k = j - model.Penalized;
                T leash = Leash(block, own, k);
                variance = T.IfLess(0.0, precision, 1.0 / precision, leash * leash);
                block[own.Current.Start + j] = T.IfLess(
                    0.0,
                    precision,
                    NormalFactors<T, TBlock>.Distance(block, j),
                    leash * block[own.AnchorNoise + k]
                );
                block[own.Anchor + k] = block[model.Proposed.Position + j] - block[own.Current.Start + j];
            }

            block[own.Current.Variance + j] = variance;
        }

        block.Sync();
    }

    /// <summary>Splits η into c and x.</summary>
    [MethodImpl(Optimized)]
    private static void Split(TBlock block, in WideLayout own)
    {
        ref readonly var model = ref block.Model();
        for (int i = block.Rank; i < own.Rows.Rows; i += block.Size)
        {
            Constant row = PackedMatrix.Row(own.Rows.Design, i, model.Coefficients);
            T centre = block.Constant(own.Bare + i);
            for (int j = model.Penalized; j < model.Coefficients; j++)
            {
                centre = T.MultiplyAdd(block.Constant(row + j * PackedMatrix.Tile), block[own.Anchor + (j - model.Penalized)], centre);
            }

            block[own.Centre + i] = centre;
            block[own.Current.StartImage + i] = block[own.Rows.Eta + i] - centre;
        }

        block.Sync();
    }

    /// <summary>The lower triangle of CC′. Row i is the first rows of X times a vector: row i of X times s².</summary>
    [MethodImpl(Optimized)]
    public static void Kernel(TBlock block, in WideLayout own, in ScaledLayout scaled)
    {
        int count = block.Model().Coefficients,
            stride = PackedMatrix.Padded(own.Rows.Rows);
        Slot weighted = own.Weighted;
        for (int first = 0; first < count; first += CachedColumns * block.Size)
        {
            int columns = ILGPU.IntrinsicMath.Min(CachedColumns * block.Size, count - first);
            Slot variance = scaled.Variance + first;
            Constant design = own.Rows.Design + first * PackedMatrix.Tile;
            for (int i = 0; i < own.Rows.Rows; i++)
            {
                Constant row = PackedMatrix.Row(design, i, count);
                for (int j = block.Rank; j < columns; j += block.Size)
                {
                    block[weighted + j] = block[variance + j] * block.Constant(row + j * PackedMatrix.Tile);
                }

                Vectors<T, TBlock>.Clear(block, scaled.Kernel + i * stride, first == 0 ? PackedMatrix.Padded(i + 1) : 0);
                block.Sync();
                Product<T, TBlock>.Leading(block, design, i + 1, count, columns, weighted, scaled.Kernel + i * stride, true);
                block.Sync();
            }
        }
    }
}
