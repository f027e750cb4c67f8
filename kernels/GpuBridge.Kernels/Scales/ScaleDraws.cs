namespace GpuBridge.Kernels;

internal struct ScaleDrawLayout
{
    /// <summary>1/s² for each penalized coefficient.</summary>
    public required Slot Precision;

    /// <summary>The logarithm of the root mean square of s/τ.</summary>
    public required Slot Excess;

    /// <summary>After a draw by rejection, what each scale was made of: log E, and U/π.</summary>
    public required Slot LogEnergy,
        Angle;

    /// <summary>Room for the <see cref="Try.Length"/> numbers of a try at each coefficient.</summary>
    public required Slot Tries;
    public required Purpose Stream;
}

/// <summary>
/// Exact draws of the scales s, given which the prior is z ~ N(0, s²). With u = λ^(−1/q), u²/(2s²) is a positive stable variable of index
/// α = q/2, tilted by (z/u)². The cost is bounded however large γ = λ|z|^q is.
/// </summary>
internal static class ScaleDraws<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
{
    /// <summary>Fills the precisions from the proposal's coefficients, and notes the excess. The team is in step afterwards.</summary>
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, in ScaleDrawLayout own, Moment moment)
    {
        T squares = 0.0;
        for (int k = 0; k < block.Model().Hyper.PriorCount; k++)
        {
            ref readonly var prior = ref block.Prior(k);
            if (prior.Halvings < 0)
            {
                ScaleRejection<T, TBlock>.Run(block, own, prior, moment);
            }
            else
            {
                ByHalving(block, own, prior, moment);
            }

            T sum = 0.0;
            for (int j = prior.From(block.Rank, block.Size); j < prior.End; j += block.Size)
            {
                sum += 1.0 / block[own.Precision + j];
            }

            squares += sum / block[prior.Tau.Square];
        }

        squares = block.Sum(squares);
        if (block.Rank == 0)
        {
            block[own.Excess] = 0.5 * Log(squares / T.FromSingle(block.Model().Penalized));
        }

        block.Sync();
    }

    /// <summary>A stable variable of index 2^−k is a chain of k of index ½, and each of those, tilted, is inverse Gaussian.</summary>
    [MethodImpl(Optimized)]
    private static void ByHalving(TBlock block, in ScaleDrawLayout own, in PriorLayout prior, Moment moment)
    {
        ref readonly var model = ref block.Model();
        T inverseUnit = Exp(-block[prior.LogUnit]),
            height = 2.0 * inverseUnit * inverseUnit;
        for (int j = prior.From(block.Rank, block.Size); j < prior.End; j += block.Size)
        {
            var uniforms = Variates<T, TBlock>.Uniforms(block, moment, own.Stream, j);
            T first = Variates<T, TBlock>.Normals(uniforms.A, uniforms.B, out T second);
            T tilt = T.Abs(block[model.Proposed.Coefficient + j]) * inverseUnit,
                stable = 1.0;
            if (prior.Halvings > 1)
            {
                stable = HalfStable(T.Sqrt(tilt), second, uniforms.D);
                tilt *= stable;
            }

            if (prior.Halvings > 0)
            {
                stable *= stable * HalfStable(tilt, first, uniforms.C);
            }

            block[own.Precision + j] = T.Min(height * stable, 1e37);
        }
    }

    /// <summary>A stable variable of index ½, tilted by γ², by the two roots of Michael, Schucany and Haas (1976).</summary>
    [MethodImpl(Inline)]
    private static T HalfStable(T gamma, T normal, T uniform)
    {
        T half = 0.5 * normal * normal,
            root = gamma + half + T.Sqrt(half * (half + gamma + gamma));
        T bar = uniform * (root + gamma);
        return 0.5 * T.IfLess(root, bar, root, 1.0) / T.IfLess(root, bar, gamma * gamma, root);
    }
}
