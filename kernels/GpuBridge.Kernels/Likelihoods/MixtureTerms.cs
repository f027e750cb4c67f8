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
    public static Loss<T> Evaluate(TBlock block, int firstRow, int rows, int eta, bool withLoss)
    {
        int observations = block.Integer(Slot.Observations),
            latents = block.Integer(Slot.Dimension) - 2 * observations + firstRow;
        int position = block.Integer(Slot.NewPosition) + latents,
            gradient = block.Integer(Slot.NewGradient) + latents;
        T q = block.Constant(Known.Parameters),
            rate = block.Constant(Known.Parameters + 1),
            factor = block[Row.NoiseFactor];
        T logUnit = block[Row.LogSigma] - Log(rate) / q;
        T value = 0.0,
            extra = 0.0;
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            int row = block.Integer(Slot.RowData) + (firstRow + i) * RowChunks.Stride;
            T residual = block[eta + i] - block.Constant(row, RowChunks.Response);
            var density = CenteredMixture<T>.Evaluate(
                q,
                logUnit,
                block.Constant(Known.Parameters + 3),
                residual,
                block[position + i],
                block[position + observations + i]
            );
            block[eta + i] = density.B / factor;
            block[gradient + i] = density.C;
            block[gradient + observations + i] = density.D;

            // The energy reports the marginal loss, so the potential holds it and its log σ already; the mixture takes their place.
            T loss = rate * Pow(T.Abs(residual), q);
            value += loss - block.Constant(row, RowChunks.ReferenceLoss);
            extra += density.A - factor * loss - block[Row.LogSigma];
        }

        return new(value, extra, 0.0);
    }
}
