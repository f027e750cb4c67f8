namespace GpuBridge.Kernels;

/// <summary>
/// Exponential-power errors as a <see cref="CenteredMixture{T}"/>: each residual has its own log ξ and logit(δ/π), the last coordinates.
/// The parameters are Q, λ, and in the fourth place log(Q / Γ(1/Q)). Rows have weight one.
/// </summary>
internal readonly struct MixtureTerms<T, TBlock> : IRowTerms<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    [MethodImpl(Optimized)]
    public static Loss<T> Evaluate(TBlock block, in RowLayout own, int firstRow, int rows, bool withLoss)
    {
        ref readonly var model = ref block.Model();
        int observations = own.Rows,
            latents = model.Dimension - 2 * observations + firstRow;
        Slot position = model.Proposed.Position + latents,
            gradient = model.Proposed.Gradient + latents;
        T q = block.Constant(own.Parameters),
            rate = block.Constant(own.Parameters + 1),
            factor = block[model.Hyper.Sigma.Factor];
        T logUnit = block[model.Hyper.Sigma.Log] - Log(rate) / q;
        T value = 0.0,
            extra = 0.0;
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            Constant row = own.Data + (firstRow + i) * RowChunks.Stride;
            T residual = block[own.Eta + i] - block.Constant(row, RowChunks.Response);
            var density = CenteredMixture<T>.Evaluate(
                q,
                logUnit,
                block.Constant(own.Parameters + 3),
                residual,
                block[position + i],
                block[position + observations + i]
            );
            block[own.Slopes + i] = density.B / factor;
            block[gradient + i] = density.C;
            block[gradient + observations + i] = density.D;

            // The energy reports the marginal loss, so the potential holds it and its log σ already; the mixture takes their place.
            T loss = rate * Pow(T.Abs(residual), q);
            value += loss - block.Constant(row, RowChunks.ReferenceLoss);
            extra += density.A - factor * loss - block[model.Hyper.Sigma.Log];
        }

        return new(value, extra, 0.0);
    }
}
