namespace GpuBridge.Kernels;

/// <summary>
/// For a quadratic loss: given the scales, an exact draw of all coefficients given them. Back substitution draws each coefficient given the
/// later ones, with the earlier integrated out. Its scale is then needed no more, so a Metropolis move on the true prior can take it
/// between spike and slab while all the earlier ones make up for it: a partially collapsed Gibbs sampler (van Dyk and Park 2008).
/// </summary>
internal readonly struct GibbsStage<T, TBlock, TLikelihood> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TLikelihood : struct, ILikelihood<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<TallLayout>();
        ref readonly var shared = ref own.Shared;
        int count = shared.Factor.Size;
        Entry order = TallSystem<T, TBlock, TLikelihood>.Order(block, own, moment);
        Variates<T, TBlock>.FillNormal(block, moment, shared.Momenta, own.Momentum, count);
        T factor = block[block.Model().Hyper.Sigma.Factor];
        for (int i = block.Rank; i < count; i += block.Size)
        {
            block[shared.Input + i] = NormalFactors<T, TBlock>.Pull(block, block.Table(order + i)) - factor * block[own.Slope + i];
            block[shared.Extra + i] = -block[own.Value + i] * block[shared.Factor.Diagonal + i];
        }

        block.Sync();
        Cholesky<T, TBlock>.Forward(block, shared.Factor, shared.Input, shared.Extra, shared.Output);
        Vectors<T, TBlock>.Clear(block, shared.Output, count);
        block.Sync();
        Cholesky<T, TBlock>.Backward<Draw>(block, shared.Factor, shared.Output, moment);
        T loss = TallSystem<T, TBlock, TLikelihood>.Evaluate(block, order, own.Proposal, true, out T mismatch);

        // An exact draw always passes, unless it is not a number or rounding has spoilt it.
        T logRatio = T.IfLess(T.Abs(TallSystem<T, TBlock, TLikelihood>.Trusted(block, own, order, loss)), 1e30, 0.0, -1e30),
            logUniform = Rotation<T, TBlock>.Decide(block, shared, moment, logRatio, mismatch);
        TallSystem<T, TBlock, TLikelihood>.Take(block, own, order, logUniform, logRatio, loss, mismatch);
        TallSystem<T, TBlock, TLikelihood>.End(block, own, order);
    }

    /// <summary>The unknown is the coefficient's change. The prior's pull is kept apart, since a tiny scale would swamp the likelihood's.</summary>
    private readonly struct Draw : IUnknown<T, TBlock>
    {
        [MethodImpl(Optimized)]
        public static T Solve(TBlock block, Moment moment, int row, T remainder, T inverse)
        {
            ref readonly var model = ref block.Model();
            ref readonly var own = ref block.Own(moment).As<TallLayout>();
            T old = block[own.Value + row],
                curvature = block[own.Shared.Factor.At(row, row)],
                pull = block[own.Shared.Input + row] + remainder / inverse;
            T z = inverse * T.MultiplyAdd(inverse, T.MultiplyAdd(old, curvature, pull), block[own.Momentum + row]);
            if (own.Hops > 0 & row >= model.Coefficients - model.Penalized)
            {
                int j = block.Table(TallSystem<T, TBlock, TLikelihood>.Order(block, own, moment) + row);
                ref readonly var prior = ref block.PriorOf(j);
                T slab = NormalFactors<T, TBlock>.Precision(block, j),
                    share = SpikeSlabProposal<T, TBlock>.Share(block, prior, T.MultiplyAdd(old, curvature, pull), curvature + slab);
                for (int n = 0; n < own.Hops; n++)
                {
                    z = Hop(
                        block,
                        prior,
                        z,
                        T.MultiplyAdd(curvature, z - old, slab * z - pull),
                        curvature + slab,
                        share,
                        Variates<T, TBlock>.Uniforms(block, moment, own.Proposals, own.Hops * row + n)
                    );
                }
            }

            block[own.Proposal + row] = z;
            return z - old;
        }

        [MethodImpl(Optimized)]
        private static T Hop(TBlock block, in PriorLayout prior, T z, T slope, T curvature, T share, Four<T> uniforms)
        {
            // A flat direction's slab still needs a width.
            T proposed = SpikeSlabProposal<T, TBlock>.Draw(
                    block,
                    prior,
                    z,
                    slope,
                    T.Max(curvature, 1e-12),
                    share,
                    uniforms,
                    out T logRatio
                ),
                delta = proposed - z;
            return T.IfLess(Log(uniforms.D), logRatio - delta * T.MultiplyAdd(curvature * 0.5, delta, slope), proposed, z);
        }
    }
}
