namespace GpuBridge.Kernels;

/// <summary>Leaves the factor of M, and the point with which a trajectory begins. Where walks follow, it also draws what they hold.</summary>
internal readonly struct WideFactor<T, TBlock, TTerms> : IStage<T, TBlock>
    where T : struct, ILane<T>, IKernelLane<T>
    where TBlock : struct, IBlock<T>
    where TTerms : struct, IRowTerms<T, TBlock>
{
    [MethodImpl(Optimized)]
    public static void Run(TBlock block, Moment moment)
    {
        ref readonly var own = ref block.Own(moment).As<WideLayout>();
        WideSystem<T, TBlock, TTerms>.Factor(block, own, own.Shared.Factor, own.Current.Kernel);
        Vectors<T, TBlock>.Copy(block, own.Current.StartImage, own.Point.Image, own.Rows.Rows);
        Vectors<T, TBlock>.Clear(block, own.Point.Weights, own.Rows.Rows);
        if (own.Shared.Followed.Count > 0)
        {
            Free(block, own, moment);
        }

        block.Sync();
    }

    /// <summary>A row's observation under the stand-in, less c.</summary>
    [MethodImpl(Inline)]
    public static T Target(TBlock block, in WideLayout own, int i, T growth) =>
        growth * block.Constant(own.Observed + i) - block[own.Centre + i];

    /// <summary>Draws (v, f) given w, and makes v the start. Their image Cv + √N f is independent of w, and N(0, M).</summary>
    [MethodImpl(Optimized)]
    private static void Free(TBlock block, in WideLayout own, Moment moment)
    {
        ref readonly var shared = ref own.Shared;
        ref readonly var scaled = ref own.Current;
        int rows = own.Rows.Rows;
        T growth = Rotation<T, TBlock>.Growth(block, shared);
        Variates<T, TBlock>.FillNormal(block, moment, own.Walks.Noises, own.Walks.Noise, rows);
        block.Sync();
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            block[scaled.StartImage + i] = Cholesky<T, TBlock>.RowTimes(block, shared.Factor, i, own.Walks.Noise);
            block[shared.Input + i] = Target(block, own, i, growth) - block[scaled.StartImage + i];
        }

        WideSystem<T, TBlock, TTerms>.Solve(block, own, shared.Factor, own.Point.Weights);
        for (int i = block.Rank; i < rows; i += block.Size)
        {
            T sd = T.Sqrt(block[shared.Factor.Diagonal + i]),
                free = (Target(block, own, i, growth) - block[own.Point.Image + i]) / sd - sd * block[own.Point.Weights + i];
            block[own.Walks.FreeRows + i] = free;
            block[scaled.StartImage + i] -= sd * free;
        }

        WideSystem<T, TBlock, TTerms>.Correct(block, own, own.Point.Weights);
        for (int j = block.Rank; j < block.Model().Coefficients; j += block.Size)
        {
            block[scaled.Start + j] -= block[scaled.Variance + j] * block[own.Correction + j];
        }
    }
}
